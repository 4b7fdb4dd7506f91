"""Measures `bnc` beside SCIP and the first release, and writes the tables of docs/bnc.md."""

import argparse
import csv
import json
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bnc
from cpds.campaign import read_runs
from cpds.io.output import csv_text
from experiments.manual import DOCS, Cells, store, with_table

HERE = Path(__file__).parent
_SECONDS = 15
_TREE_MODELS, _TREE_NODES, _REPEATS = ("stein27", "stein45", "lseu", "bell3a"), 3000, 3
_COLUMNS = ("model", "solver", "status", "objective", "bound", "nodes", "seconds", "cpu_seconds")
Row = dict[str, Any]


def with_bnc(path: Path, checkout: Path, **settings: Any) -> Row:
    model = bnc.Model.read(path)
    rows = model.rows
    arrays = {name: getattr(model, name) for name in ("objective", "lower", "upper", "integer")}
    arrays["rows"] = rows.indptr, rows.indices, rows.data, rows.lower, rows.upper
    environment = os.environ | {"PYTHONPATH": str(checkout), "BNC_KERNELS": "compiled"}
    job = pickle.dumps((arrays, {"defaults": True, "time_limit": _SECONDS} | settings))
    command = [sys.executable, str(HERE / "worker.py")]
    return json.loads(
        subprocess.run(command, input=job, env=environment, stdout=subprocess.PIPE, check=True).stdout
    )


def with_scip(path: Path) -> Row:
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(str(path))
    solver.setParams({"limits/time": _SECONDS, "lp/threads": 1})
    solver.optimize()
    return {
        "status": solver.getStatus().replace("limit", "_limit"),
        "objective": solver.getPrimalbound(),
        "bound": solver.getDualbound(),
        "nodes": solver.getNTotalNodes(),
        "seconds": round(solver.getSolvingTime(), 3),
    }


def solves(folder: Path, earlier: Path | None) -> Iterator[Row]:
    for path in sorted(folder.glob("*.mps.gz")):
        name = path.name.removesuffix(".mps.gz")
        yield {"model": name, "solver": "bnc"} | with_bnc(path, HERE.parents[1])
        yield {"model": name, "solver": "SCIP"} | with_scip(path)
        if earlier:
            yield {"model": name, "solver": "earlier"} | with_bnc(path, earlier)


def trees(folder: Path, earlier: Path) -> Iterator[Row]:
    for name in _TREE_MODELS * _REPEATS:
        for kind, defaults in (("bare", False), ("defaults", True)):
            for solver, checkout in (("bnc", HERE.parents[1]), ("earlier", earlier)):
                run = with_bnc(folder / f"{name}.mps.gz", checkout, defaults=defaults, node_limit=_TREE_NODES)
                yield {"model": name, "solver": f"{solver} {kind}"} | run


def stored(name: str) -> list[Row]:
    with (HERE / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def solve_table(rows: list[Row]) -> Cells:
    """Two solvers whose bounds contradict each other end the script."""
    solvers, models = (list(dict.fromkeys(row[key] for row in rows)) for key in ("solver", "model"))
    cells: Cells = [["model", *(f"{solver}, s" for solver in solvers)]]
    for model in models:
        runs = [row for row in rows if row["model"] == model]
        current = [row for row in runs if row["solver"] != "earlier"]
        best = min(float(row["objective"]) for row in current)
        if max(float(row["bound"]) for row in current) > best + 1e-6 * (1 + abs(best)):
            raise SystemExit(f"the solvers contradict each other on {model}")
        cells.append(
            [model, *(f"{float(run['seconds']):.2f}" if run["status"] == "optimal" else "–" for run in runs)]
        )
    proved = (
        sum(row["solver"] == solver and row["status"] == "optimal" for row in rows) for solver in solvers
    )
    return [*cells, ["**proved**", *(f"**{count} of {len(models)}**" for count in proved)]]


def tree_table(rows: list[Row]) -> Cells:
    def pace(model: str, solver: str) -> float:
        runs = [row for row in rows if (row["model"], row["solver"]) == (model, solver)]
        return max(int(run["nodes"]) / float(run["cpu_seconds"]) for run in runs)

    cells: Cells = [
        ["model", "bare tree", "first release", "ratio", "with defaults", "first release", "ratio"]
    ]
    for model in _TREE_MODELS:
        pairs = [
            (pace(model, f"bnc {kind}"), pace(model, f"earlier {kind}")) for kind in ("bare", "defaults")
        ]
        cells.append(
            [model, *(cell for new, old in pairs for cell in (round(new), round(old), f"{new / old:.1f}"))]
        )
    return cells


def paper_table() -> Cells:
    runs = read_runs(HERE / "paper.csv")
    instances = list(dict.fromkeys((run.network, run.k) for run in runs))
    found = {(run.config, run.network, run.k): run for run in runs}

    def cell(model: str, network: str, k: int | None) -> str:
        pair = (found[f"{solver}-{model}", network, k] for solver in ("bnc", "scip"))
        return " / ".join(f"{run.seconds:.1f}" if run.solved else "–" for run in pair)

    models = [
        name.removeprefix("bnc-")
        for name in dict.fromkeys(run.config for run in runs)
        if name.startswith("bnc-")
    ]
    totals = (sum(run.solved for run in runs if run.config.startswith(solver)) for solver in ("bnc", "scip"))
    cells: Cells = [["model", *(f"{network}, k = {k}" for network, k in instances)]]
    cells += [[f"`{model}`", *(cell(model, *instance) for instance in instances)] for model in models]
    return [*cells, [f"**proved: {' / '.join(map(str, totals))}**", *[""] * len(instances)]]


def with_tables(page: str) -> str:
    for name in ("miplib", "others"):
        page = with_table(page, name, solve_table(stored(name)))
    return with_table(with_table(page, "tree", tree_table(stored("tree"))), "paper", paper_table())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["miplib", "others", "tree", "paper", "tables"])
    parser.add_argument(
        "folder", type=Path, nargs="?", help="of .mps.gz files, or of the campaign paper.toml"
    )
    parser.add_argument("--earlier", type=Path, help="a checkout of the first release")
    args = parser.parse_args()
    if args.what == "tables":
        page = DOCS / "bnc.md"
        page.write_text(with_tables(page.read_text(encoding="utf-8")), encoding="utf-8")
    elif args.folder is None or (args.what == "tree" and args.earlier is None):
        parser.error("a folder is needed, and for tree also --earlier")
    elif args.what == "paper":
        store(args.folder, HERE / "paper.csv", [])
    else:
        runs = (trees if args.what == "tree" else solves)(args.folder, args.earlier)
        rows = [dict.fromkeys(_COLUMNS) | run for run in runs]
        (HERE / f"{args.what}.csv").write_text(csv_text(_COLUMNS, rows), encoding="utf-8")


if __name__ == "__main__":
    main()

"""Measures `bnc` beside SCIP, and writes the tables of docs/bnc.md."""

import argparse
import csv
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bnc
from bnc.jit import set_mode
from bnc.text import csv_text
from cpds.campaign import read_runs
from experiments.manual import DOCS, Cells, store, with_table

HERE = Path(__file__).parent
_SECONDS = 15
_TREE_MODELS, _TREE_NODES, _REPEATS = ("stein27", "stein45", "lseu", "bell3a"), 3000, 3
_COLUMNS = ("model", "solver", "status", "objective", "bound", "nodes", "seconds", "cpu_seconds")
Row = dict[str, Any]


def with_bnc(path: Path, defaults: bool = True, node_limit: int | None = None) -> Row:
    model = bnc.Model.read(path)
    bnc.Solver(model, bnc.Parameters(node_limit=3, time_limit=0.3)).solve()  # loads the kernels
    solver = bnc.Solver(model, bnc.Parameters(time_limit=_SECONDS, node_limit=node_limit), defaults=defaults)
    started = time.process_time()
    result = solver.solve()
    return {
        "status": result.status,
        "objective": result.objective,
        "bound": result.bound,
        "nodes": result.stats.nodes,
        "seconds": round(result.seconds, 3),
        "cpu_seconds": round(time.process_time() - started, 3),
    }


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


def solves(folder: Path) -> Iterator[Row]:
    for path in sorted(folder.glob("*.mps.gz")):
        name = path.name.removesuffix(".mps.gz")
        yield {"model": name, "solver": "bnc"} | with_bnc(path)
        yield {"model": name, "solver": "SCIP"} | with_scip(path)


def trees(folder: Path) -> Iterator[Row]:
    for name in _TREE_MODELS * _REPEATS:
        for kind, defaults in (("bare", False), ("defaults", True)):
            yield {"model": name, "solver": kind} | with_bnc(folder / f"{name}.mps.gz", defaults, _TREE_NODES)


def stored(name: str) -> list[Row]:
    with (HERE / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def solve_table(rows: list[Row]) -> Cells:
    """Two solvers whose bounds contradict each other end the script."""
    solvers, models = (list(dict.fromkeys(row[key] for row in rows)) for key in ("solver", "model"))
    cells: Cells = [["model", *(f"{solver}, s" for solver in solvers)]]
    for model in models:
        runs = [row for row in rows if row["model"] == model]
        best = min(float(row["objective"]) for row in runs)
        if max(float(row["bound"]) for row in runs) > best + 1e-6 * (1 + abs(best)):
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

    paces = [[model, *(round(pace(model, kind)) for kind in ("bare", "defaults"))] for model in _TREE_MODELS]
    return [["model", "bare tree", "with defaults"], *paces]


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
    args = parser.parse_args()
    set_mode("compiled")
    if args.what == "tables":
        page = DOCS / "bnc.md"
        page.write_text(with_tables(page.read_text(encoding="utf-8")), encoding="utf-8")
    elif args.folder is None:
        parser.error("a folder is needed")
    elif args.what == "paper":
        store(args.folder, HERE / "paper.csv", [])
    else:
        runs = (trees if args.what == "tree" else solves)(args.folder)
        rows = [dict.fromkeys(_COLUMNS) | run for run in runs]
        (HERE / f"{args.what}.csv").write_text(csv_text(_COLUMNS, rows), encoding="utf-8")


if __name__ == "__main__":
    main()

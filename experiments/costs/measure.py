"""Measure the default solver and HiGHS's MIP solver with PMU types, and rewrite the table of docs/costs.md.

All limits and times are CPU seconds. POSIX only.
"""

import argparse
import csv
import multiprocessing
import signal
import time
import tomllib
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from bnc.text import csv_text
from cpds.config import make_config
from cpds.instance import Instance
from cpds.io import load
from cpds.reductions import simplify
from experiments import peers
from experiments.costs import cpu_limit
from experiments.manual import DOCS, Cells, with_table

HERE = Path(__file__).parent
TYPES = "1=10,3=14,unlimited=25"
SECONDS = 60
MISSES = 3
"""HiGHS meets the models from small to large, until it has failed on this many in a row."""
Row = dict[str, Any]


def networks() -> dict[str, Instance]:
    listed = tomllib.loads((HERE.parent / "paper" / "instances.toml").read_text())["networks"]
    loaded = (load(entry["network"], types=TYPES) for entry in listed)
    return {network.record["name"]: network.instance for network in loaded}


def own_runs() -> list[Row]:
    instances, rows = networks(), []
    cpu_limit.solve(instances["case_GB2224"], make_config({}))  # loads the kernels
    for name, instance in instances.items():
        started = time.process_time()
        result = cpu_limit.solve(instance, make_config({"time_limit": SECONDS}))
        rows.append(
            {
                "network": name,
                "buses_left": result.stats["reductions"]["buses_after"],
                "columns": result.stats["variables"],
                "cost": result.objective,
                "bound": result.lower_bound,
                "pmus": " + ".join(str(result.type_counts.get(kind, 0)) for kind in (1, 3, "unlimited")),
                "seconds": round(time.process_time() - started, 3),
            }
        )
        print(rows[-1], flush=True)
    return rows


def highs_runs(reductions: bool) -> list[Row]:
    instances, context = networks(), multiprocessing.get_context("spawn")
    rows: list[Row] = []
    for name in (row["network"] for row in sorted(read("cpds"), key=lambda row: int(row["columns"]))):
        if len(rows) >= MISSES and all(row["cost"] is None for row in rows[-MISSES:]):
            break
        answers, end = context.Pipe(duplex=False)
        process = context.Process(target=_highs, args=(instances[name].with_k(None), reductions, end))
        process.start()
        process.join()
        if process.exitcode not in (0, -signal.SIGPROF):
            raise SystemExit(f"HiGHS failed on {name}")
        cost, seconds = (None, SECONDS) if process.exitcode else answers.recv()
        rows.append({"network": name, "cost": cost, "seconds": round(seconds, 3)})
        print(rows[-1], flush=True)
    return rows


def _highs(instance: Instance, reductions: bool, answers: Connection) -> None:
    config = make_config({"reductions": reductions, "decomposition": False})
    peers.highs(load("case57", types=TYPES).instance.with_k(None), config)  # loads the kernels
    simplified = simplify(instance, config)
    signal.setitimer(signal.ITIMER_PROF, SECONDS)  # which ends the process
    started = time.process_time()
    answer = peers.highs(simplified.parts[0], config)
    assert answer.status == "optimal" and answer.lower_bound is not None
    answers.send((instance.amount(simplified.offset + answer.lower_bound), time.process_time() - started))


def read(name: str) -> list[Row]:
    with open(HERE / f"{name}.csv", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def table() -> Cells:
    others = [{row["network"]: row for row in read(name)} for name in ("highs", "highs-reduced")]
    cells: Cells = [["network", "buses left", "cost", "PMUs", "gap", "s", "HiGHS, s", "HiGHS reduced, s"]]
    for row in read("cpds"):
        cost, bound, seconds = int(row["cost"]), int(row["bound"]), float(row["seconds"])
        gap = f"{1 - bound / cost:.3%}" if bound < cost else ""
        compared = [_compared(runs.get(row["network"]), cost, seconds) for runs in others]
        cells.append([row["network"], row["buses_left"], cost, row["pmus"], gap, f"{seconds:.2f}", *compared])
    return cells


def _compared(run: Row | None, cost: int, seconds: float) -> str:
    if run is None or not run["cost"]:
        return "" if run is None else "open"
    assert int(run["cost"]) == cost, run
    return f"{float(run['seconds']):.2f} ({float(run['seconds']) / seconds:.0f}×)"


def main() -> None:
    studies = {
        "cpds": own_runs,
        "highs": lambda: highs_runs(False),
        "highs-reduced": lambda: highs_runs(True),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--run", nargs="+", choices=list(studies), default=[], help="measure these again")
    for name in parser.parse_args().run:
        rows = studies[name]()
        (HERE / f"{name}.csv").write_text(csv_text(list(rows[0]), rows), encoding="utf-8")
    page = DOCS / "costs.md"
    page.write_text(with_table(page.read_text(encoding="utf-8"), "benchmark", table()), encoding="utf-8")


if __name__ == "__main__":
    main()

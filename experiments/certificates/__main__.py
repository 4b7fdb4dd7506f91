"""`python -m experiments.certificates [NETWORKS_DIR]`: certify the 262 instances, and rewrite the tables.

Instances that results.csv has already are skipped. Times and limits are CPU seconds.
"""

import argparse
import csv
import shutil
import signal
import statistics
import subprocess
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import cpds
from bnc.text import csv_text
from cpds.campaign.job import Network
from cpds.campaign.spec import read_campaign
from cpds.verify import verify
from experiments.manual import DOCS, Cells, with_table

HERE = Path(__file__).parent
RESULTS = HERE / "results.csv"
_LIMIT = 60
_Row = dict[str, Any]
_Outcome = TypeVar("_Outcome")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "networks_dir", nargs="?", help="with the GraphML files; by default they are downloaded"
    )
    campaign = read_campaign(HERE.parent / "paper" / "instances.toml", parser.parse_args().networks_dir)
    rows = _read(RESULTS) if RESULTS.exists() else []
    done = {(row["network"], int(row["k"])) for row in rows}
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it
    signal.signal(signal.SIGPROF, lambda *_: signal.raise_signal(signal.SIGINT))
    with tempfile.TemporaryDirectory() as folder:
        for reduces in (False, True):  # loads the kernels
            cpds.solve("case300", 2, certificate=Path(folder) / "proof.zip", reductions=reduces)
        for entry in campaign.networks:
            assert isinstance(entry.network, Network)
            for k in entry.ks or ():
                if (entry.network.name, k) not in done:
                    rows.append(
                        {"network": entry.network.name, "k": k}
                        | _measure(entry.network.instance, k, Path(folder))
                    )
                    RESULTS.write_text(csv_text(list(rows[0]), rows), encoding="utf-8")
    page = (DOCS / "certificates.md").read_text(encoding="utf-8")
    page = with_table(
        with_table(page, "summary", _summary(_read(RESULTS))), "uncertified", _uncertified(_read(RESULTS))
    )
    (DOCS / "certificates.md").write_text(page, encoding="utf-8")


def _read(path: Path) -> list[_Row]:
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def _timed(work: Callable[[], _Outcome], limit: float = 0) -> tuple[_Outcome, float]:
    """At the limit, a solve is interrupted as by Ctrl-C. That timer makes the process's clock coarse."""
    started = time.thread_time()
    signal.setitimer(signal.ITIMER_PROF, limit)
    outcome = work()
    signal.setitimer(signal.ITIMER_PROF, 0)
    return outcome, round(time.thread_time() - started, 4)


def _measure(instance: cpds.Instance, k: int | None, folder: Path) -> _Row:
    path = folder / "proof.zip"
    result, seconds = _timed(lambda: cpds.solve(instance, k, certificate=path), _LIMIT)
    plain, plain_seconds = _timed(lambda: cpds.solve(instance, k), _LIMIT)
    verdict, check_seconds = _timed(lambda: verify(instance, result, certificate=path))
    with zipfile.ZipFile(path) as archive:
        searches = [archive.extract(name, folder) for name in archive.namelist() if name.endswith(".vipr")]
    viprchk = shutil.which("viprchk")
    runs = [subprocess.run([viprchk, name], capture_output=True) for name in searches] if viprchk else []
    return {
        "lower_bound": result.lower_bound,
        "objective": result.objective,
        "accepted": int(verdict.valid),
        "nodes": result.stats["nodes"],
        "bytes": path.stat().st_size,
        "seconds": seconds,
        "check_seconds": check_seconds,
        "plain_lower_bound": plain.lower_bound,
        "plain_objective": plain.objective,
        "plain_seconds": plain_seconds,
        "searches": len(searches),
        "viprchk_accepted": sum(run.returncode == 0 for run in runs) if viprchk else None,
    }


def _is_optimal(row: _Row) -> bool:
    return row["accepted"] == "1" and row["lower_bound"] == row["objective"]


def _summary(rows: list[_Row]) -> Cells:
    proved = list(filter(_is_optimal, rows))
    measures: dict[str, Callable[[_Row], float]] = {
        "archive, kB": lambda row: int(row["bytes"]) / 1000,
        "plain solve, s": lambda row: float(row["plain_seconds"]),
        "solve with a certificate, s": lambda row: float(row["seconds"]),
        "their ratio": lambda row: float(row["seconds"]) / float(row["plain_seconds"]),
        "check, s": lambda row: float(row["check_seconds"]),
    }
    cells: Cells = [[f"{len(proved)} certified optima of {len(rows)}", "median", "9 in 10", "most"]]
    for name, measure in measures.items():
        values = list(map(measure, proved))
        figures = statistics.median(values), statistics.quantiles(values, n=10)[-1], max(values)
        cells.append([name, *(f"{figure:.0f}" if figure >= 100 else f"{figure:.2g}" for figure in figures)])
    return cells


def _uncertified(rows: list[_Row]) -> Cells:
    cells: Cells = [["network", "k", "certified bounds"]]
    for row in (row for row in rows if not _is_optimal(row)):
        bounds = f"{row['lower_bound']}–{row['objective']}" if row["accepted"] == "1" else "refused"
        cells.append([row["network"], row["k"], bounds])
    return cells


if __name__ == "__main__":
    main()

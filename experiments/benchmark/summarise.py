"""Rewrite the tables of docs/performance.md.

With a folder of campaign folders as argument, first replace the stored results of those, and the placements.
"""

import csv
import json
import sys
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from pathlib import Path
from statistics import geometric_mean, median

from cpds.campaign import Run, read_runs
from cpds.report.comparison import Comparison
from cpds.report.contradictions import contradictions
from cpds.report.sources import read_bounds
from cpds.report.study import Case, Study
from cpds.report.table import Column
from experiments.manual import DOCS, Cells, store, with_table

HERE = Path(__file__).parent
PAGE = DOCS / "performance.md"
ABLATIONS = ("hard", "continental", "dense", "costs")
CAMPAIGNS = (
    *("all", "long", "continental", "usa", "hour", "everywhere", "perturbed", "threads", "uncapacitated"),
    *("scale", "peers", "parts", "cut-loop", "ablation-endgame", *(f"ablation-{name}" for name in ABLATIONS)),
)
_OTHER_PROBLEMS = ("everywhere", "ablation-costs", "ablation-endgame")
OPEN = read_bounds(HERE / "open.csv")


def runs_of(campaign: str) -> list[Run]:
    return read_runs(HERE / f"{campaign}.csv")


def grouped(runs: Iterable[Run], key: Callable[[Run], Hashable]) -> dict[Hashable, list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return groups


def charged(run: Run) -> float:
    """A run without a proof counts as its time limit."""
    return run.seconds if run.status == "optimal" else run.time_limit or run.seconds


def proved(runs: list[Run]) -> int:
    return sum(run.status == "optimal" for run in runs)


def gap(run: Run) -> float:
    return 1 - (run.lower_bound or 0) / run.objective if run.objective else 1.0


def bounds(run: Run) -> str:
    return f"**{run.objective}**" if run.status == "optimal" else f"{run.lower_bound}–{run.objective}"


def seeds() -> Cells:
    cells: Cells = [["seed", "proved", "within 1 s", "within 10 s", "median, s", "largest gap", "peak MB"]]
    for seed, runs in grouped(runs_of("all"), lambda run: run.seed).items():
        times = [charged(run) for run in runs]
        cells.append(
            [
                seed,
                f"{proved(runs)} of {len(runs)}",
                *(sum(time <= limit for time in times) for limit in (1, 10)),
                f"{median(times):.3f}",
                f"{max(map(gap, runs)):.2%}",
                round(max(run.memory_mb or 0 for run in runs)),
            ]
        )
    return cells


def networks() -> Cells:
    cells: Cells = [["network", "buses", "proved", "median, s", "longest, s", "at k"]]
    for name, runs in grouped(
        (run for run in runs_of("all") if not run.seed), lambda run: run.network
    ).items():
        worst, middle = max(runs, key=charged), median(map(charged, runs))
        solved = f"{proved(runs)} of {len(runs)}"
        cells.append([name, worst.buses, solved, f"{middle:.3f}", f"{charged(worst):.2f}", worst.k])
    return cells


def hard() -> Cells:
    """The instances that the authors left open, and those that take over 10 s."""
    long = {Case(run.network, run.k): run for run in runs_of("long")}
    cells: Cells = [["network", "k", "authors' bounds", "ours", "seconds"]]
    for first in runs_of("all"):
        case = Case(first.network, first.k)
        if first.seed == 0 and (case in OPEN or charged(first) > 10):
            run, known = first if first.status == "optimal" else long.get(case, first), OPEN.get(case)
            theirs = f"{known.lower:.0f}–{known.upper:.0f}" if known else "closed"
            cells.append([run.network, run.k, theirs, bounds(run), f"{charged(run):.2f}"])
    return cells


def _channels(run: Run) -> object:
    return "unlimited" if run.k is None else run.k


def _single_runs(*campaigns: str) -> Cells:
    cells: Cells = [["network", "k", "bounds", "seconds", "peak MB"]]
    for run in (run for name in campaigns for run in runs_of(name)):
        cells.append(
            [run.network, _channels(run), bounds(run), f"{charged(run):.1f}", round(run.memory_mb or 0)]
        )
    return cells


def continental() -> Cells:
    return _single_runs("continental", "hour", "usa")


def everywhere() -> Cells:
    return _single_runs("everywhere")


def perturbed() -> Cells:
    return _single_runs("perturbed")


def _pairs(campaign: str, headings: list[object], configs: tuple[str, str]) -> Cells:
    """Each instance's times, in the geometric mean over its seeds, and the second divided by the first."""
    cells, ratios = [["network", "k", *headings]], []
    for runs in grouped(runs_of(campaign), lambda run: Case(run.network, run.k)).values():
        samples = [[run for run in runs if run.config == config] for config in configs]
        times = [geometric_mean(map(charged, sample)) for sample in samples]
        ratios.append(times[1] / times[0])
        shown = [
            f"{'> ' * (proved(own) < len(own))}{time:.2f}" for own, time in zip(samples, times, strict=True)
        ]
        cells.append([runs[0].network, runs[0].k, *shown, f"{ratios[-1]:.1f}"])
    return [*cells, ["**geometric mean**", "", "", "", f"**{geometric_mean(ratios):.1f}**"]]


def threads() -> Cells:
    return _pairs("threads", ["two threads, s", "one thread, s", "speed-up"], ("two", "one"))


def parts() -> Cells:
    return _pairs("parts", ["ours, s", "HiGHS, s", "speed-up"], ("default", "highs"))


def published() -> Cells:
    """Against Bläsius and Göttlicher's results."""
    runs = {run.network: run for run in runs_of("uncapacitated") + runs_of("continental") if run.k is None}
    cells: Cells = [["network", "buses", "their optimum", "ours", "their seconds", "ours, s"]]
    for row in csv.DictReader((HERE / "published.csv").read_text(encoding="utf-8").splitlines()):
        run = runs[row["network"]]
        if not (run.lower_bound or 0) <= int(row["optimum"]) <= (run.objective or 0):
            raise SystemExit(f"{run} contradicts the published optimum {row['optimum']}")
        times = f"{float(row['seconds']):.3f}", f"{charged(run):.3f}"
        cells.append([run.network, run.buses, row["optimum"], bounds(run), *times])
    return cells


def peers() -> Cells:
    cells: Cells = [["network", "k", "ours, s", "SCIP, s", "HiGHS, s", "speed-up"]]
    columns = []
    for runs in grouped(runs_of("peers"), lambda run: Case(run.network, run.k)).values():
        by_config = {run.config: run for run in runs}
        ours, *others = (charged(by_config[config]) for config in ("default", "scip", "highs"))
        columns.append([ours, *others, min(others) / ours])
        cells.append([runs[0].network, runs[0].k, *_times_and_ratio(columns[-1])])
    means = [geometric_mean(column) for column in zip(*columns, strict=True)]
    return [*cells, ["**geometric mean**", "", *(f"**{cell}**" for cell in _times_and_ratio(means))]]


def _times_and_ratio(values: list[float]) -> list[str]:
    return [f"{values[0]:.3f}", f"{values[1]:.1f}", f"{values[2]:.1f}", f"{values[3]:.0f}"]


def ablation() -> Cells:
    return _work_ratios({name: runs_of(f"ablation-{name}") for name in ABLATIONS})


def endgame() -> Cells:
    runs = grouped(runs_of("ablation-endgame"), lambda run: run.network.endswith("-types"))
    return _work_ratios({"without costs": runs[False], "with types": runs[True]})


def _work_ratios(columns: dict[str, list[Run]]) -> Cells:
    samples = [grouped(runs, lambda run: run.config) for runs in columns.values()]
    cells: Cells = [["configuration", *columns]]
    for config in samples[0]:
        cells.append([config])
        for sample in samples:
            work, usual = (
                geometric_mean(run.work or 0 for run in sample[name]) for name in (config, "default")
            )
            unproved = len(sample[config]) - proved(sample[config])
            cells[-1].append(f"{work / usual:.2f}" + f" ({unproved})" * bool(unproved))
    return cells


def cut_loop() -> Cells:
    runs = runs_of("cut-loop")
    study = Study(runs, list(grouped(runs, lambda run: run.config)))  # type: ignore[arg-type]
    ratios = Column("", [None, *Comparison(study, "default", "work", 1.0).ratios()], 2)
    rows: Cells = [
        [name, f"{own.sum()} of {len(own)}", ratios.cell(row)]
        for row, (name, own) in enumerate(zip(study.configs, study.solved, strict=True))
    ]
    return [["configuration", "proved", "work ratio"], *rows]


def work() -> Cells:
    """How well work predicts CPU time, in the runs on one thread that take over half a second."""
    cells: Cells = [["runs", "count", "median work per CPU second", "within a factor of 2"]]
    samples = {
        "the benchmark": ["all"],
        "perturbed, continental and dense grids": ["perturbed", "continental", "everywhere", "scale"],
        "costs, in the ablation": ["ablation-costs"],
    }
    for title, names in samples.items():
        runs = [run for name in names for run in runs_of(name) if (run.cpu_seconds or 0) > 0.5]
        ratios = [(run.work or 0) / (run.cpu_seconds or 1) for run in runs]
        near = sum(0.5 <= ratio <= 2 for ratio in ratios) / len(ratios)
        cells.append([title, len(ratios), f"{median(ratios):.2f}", f"{near:.0%}"])
    return cells


def scale() -> Cells:
    cells: Cells = [["network", "buses", "k", "bounds", "gap", "seconds", "peak MB"]]
    for run in runs_of("scale"):
        k, memory = _channels(run), round(run.memory_mb or 0)
        cells.append(
            [run.network, run.buses, k, bounds(run), f"{gap(run):.2%}", f"{run.seconds:.1f}", memory]
        )
    return cells


TABLES = (
    seeds,
    networks,
    hard,
    perturbed,
    continental,
    scale,
    everywhere,
    threads,
    published,
    peers,
    parts,
    ablation,
    endgame,
    work,
)


def keep_placements(folder: Path) -> None:
    """The best placement of each instance that the authors left open, in a form that `cpds verify` reads."""
    (HERE / "placements").mkdir(exist_ok=True)
    runs = [(run, folder / name) for name in ("all", "long") for run in read_runs(folder / name)]
    for case in OPEN:
        own = [(run, source) for run, source in runs if Case(run.network, run.k) == case]
        run, source = min(own, key=lambda pair: (pair[0].objective, gap(pair[0])))
        record = json.loads((source / "runs" / f"{run.key}.json").read_text(encoding="utf-8"))
        keys = ("format_version", "k", "status", "objective", "lower_bound", "placement")
        text = json.dumps({key: record[key] for key in keys}, separators=(",", ":"))
        (HERE / "placements" / f"{run.network}-k{run.k}.json").write_text(text + "\n", encoding="utf-8")


def updated(page: str) -> str:
    runs = [run for campaign in CAMPAIGNS for run in runs_of(campaign)]
    comparable = [run for name in CAMPAIGNS if name not in _OTHER_PROBLEMS for run in runs_of(name)]
    if faults := contradictions(comparable, OPEN) + [f"{run}: {run.status}" for run in runs if run.failed]:
        raise SystemExit("\n".join(faults))
    for table in TABLES:
        page = with_table(page, table.__name__, table())
    return page


if __name__ == "__main__":
    for folder in map(Path, sys.argv[1:2]):
        for name in CAMPAIGNS:
            if (folder / name).is_dir():
                store(folder / name, HERE / f"{name}.csv", ["memory_mb", "root_bound", "work", "work_limit"])
        if (folder / "all").is_dir() and (folder / "long").is_dir():
            keep_placements(folder)
    PAGE.write_text(updated(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
    loop_page = DOCS / "cut-loop.md"
    loop_page.write_text(
        with_table(loop_page.read_text(encoding="utf-8"), "cut_loop", cut_loop()), encoding="utf-8"
    )

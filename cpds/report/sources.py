"""What a report is made from: campaign folders, result tables and known bounds."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from cpds.campaign.folder import Contents, read_contents
from cpds.campaign.run import Run
from cpds.campaign.table import parse_k, parse_number, read_rows
from cpds.errors import InputError
from cpds.report.study import Case, Known


def merged(paths: Sequence[str | Path]) -> Contents:
    """Two sources' configurations of one name stay apart if they share a run; different grids always do."""
    parts = [read_contents(path) for path in paths]
    holders = defaultdict(set)
    for number, part in enumerate(parts):
        for run in part.runs:
            holders[run.config, run.network, run.k, run.seed].add(number)
    clashing = {slot[0] for slot, numbers in holders.items() if len(numbers) > 1}
    names = [Path(path).resolve().name for path in paths]
    if len(set(names)) < len(names):
        names = [str(number + 1) for number in range(len(names))]
    runs = [
        replace(run, config=f"{run.config} ({name})", label=run.label and f"{run.label} ({name})")
        if run.config in clashing
        else run
        for name, part in zip(names, parts, strict=True)
        for run in part.runs
    ]
    if not runs:
        raise InputError(f"{', '.join(map(str, paths))}: no finished runs to report")
    title = " + ".join(dict.fromkeys(part.title for part in parts))
    every = _with_distinct_networks(runs + [run for part in parts for run in part.references])
    return Contents(title, every[: len(runs)], sum(part.missing for part in parts), every[len(runs) :])


def _with_distinct_networks(runs: list[Run]) -> list[Run]:
    hashes = defaultdict(set)
    for run in runs:
        if run.instance:
            hashes[run.network].add(run.instance)
    return [
        replace(run, network=f"{run.network} #{run.instance[:6]}") if len(hashes[run.network]) > 1 else run
        for run in runs
    ]


def on_cpu_clock(runs: Sequence[Run]) -> list[Run]:
    if lacking := [run for run in runs if run.cpu_seconds is None and not run.failed]:
        raise InputError(f"the run {lacking[0]} has no cpu_seconds")
    return [run if run.cpu_seconds is None else _lasting(run, run.cpu_seconds) for run in runs]


def _lasting(run: Run, seconds: float) -> Run:
    """Its rounds are taken to shrink in proportion."""
    scale = seconds / max(run.seconds, 1e-9)
    trace = [entry | {"seconds": scale * entry["seconds"]} for entry in run.details.get("trace", ())]
    return replace(run, seconds=seconds, details=run.details and run.details | {"trace": trace})


def display_names(runs: Sequence[Run]) -> dict[str, str]:
    """By configuration: its label, unless it has none. Those that would look alike show their names too."""
    labels = {run.config: run.label or run.config for run in runs}
    uses = Counter(labels.values())
    return {
        config: label if uses[label] == 1 or label == config else f"{label} ({config})"
        for config, label in labels.items()
    }


def choose(shown: Mapping[str, str], patterns: Sequence[str]) -> list[str]:
    """Display names, in the order of `patterns`: each a name, a display name or a shell pattern of either."""
    chosen: list[str] = []
    for pattern in patterns:
        found = [label for name, label in shown.items() if pattern in (name, label)] or [
            label
            for name, label in shown.items()
            if fnmatchcase(name, pattern) or fnmatchcase(label, pattern)
        ]
        if not found:
            raise InputError(f"no configuration matches {pattern!r}; there are: {'; '.join(shown.values())}")
        chosen += found
    return list(dict.fromkeys(chosen))


def bounds_beside(paths: Sequence[str | Path]) -> dict[Case, Known]:
    """Those that campaigns wrote next to their `results.csv`, where that file stands for the folder."""
    files = [Path(path).with_name("references.csv") for path in paths if Path(path).name == "results.csv"]
    return {case: bounds for file in files if file.is_file() for case, bounds in read_bounds(file).items()}


def read_bounds(path: str | Path) -> dict[Case, Known]:
    def parse(row: dict[str, str]) -> tuple[Case, Known]:
        return Case(row["network"], parse_k(row["k"])), Known(
            *map(parse_number, (row["lower"], row["upper"]))
        )

    return dict(read_rows(path, ("network", "k", "lower", "upper"), parse))

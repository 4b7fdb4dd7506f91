"""What a report is made from: campaign folders, result tables and known bounds."""

from collections import defaultdict
from collections.abc import Sequence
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
        replace(run, config=f"{run.config} ({name})") if run.config in clashing else run
        for name, part in zip(names, parts, strict=True)
        for run in part.runs
    ]
    if not runs:
        raise InputError(f"{', '.join(map(str, paths))}: no finished runs to report")
    title = " + ".join(dict.fromkeys(part.title for part in parts))
    return Contents(title, _with_distinct_networks(runs), sum(part.missing for part in parts))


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
    return [run if run.cpu_seconds is None else replace(run, seconds=run.cpu_seconds) for run in runs]


def choose(available: Sequence[str], patterns: Sequence[str]) -> list[str]:
    """In the order of `patterns`, each a name or a shell pattern."""
    chosen: list[str] = []
    for pattern in patterns:
        found = (
            [pattern] if pattern in available else [name for name in available if fnmatchcase(name, pattern)]
        )
        if not found:
            raise InputError(f"no configuration matches {pattern!r}; there are: {'; '.join(available)}")
        chosen += found
    return list(dict.fromkeys(chosen))


def read_bounds(path: str | Path) -> dict[Case, Known]:
    def parse(row: dict[str, str]) -> tuple[Case, Known]:
        return Case(row["network"], parse_k(row["k"])), Known(
            *map(parse_number, (row["lower"], row["upper"]))
        )

    return dict(read_rows(path, ("network", "k", "lower", "upper"), parse))

"""The tables and the figures about whole solves, which are compared by work."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from cpds.campaign import Run, read_runs
from cpds.report.comparison import Comparison
from cpds.report.contradictions import contradictions
from cpds.report.sources import read_bounds
from cpds.report.statistics import Estimate, holm, paired_difference, paired_ratio, shifted_geometric_mean
from cpds.report.study import Study
from cpds.report.style import RC
from cpds.report.table import Column
from experiments.manual import Cells

HERE = Path(__file__).parent
CAMPAIGNS = ("solve", "bare", "steps", "loop", "gurobi")
SHIFT = 0.1
"""Units of work; most runs are too short for the usual 1."""


@cache
def studies(name: str) -> dict[str, Study]:
    """By the value of the campaign's grid. The first configuration of each is its baseline."""
    runs, known = read_runs(HERE / f"{name}.csv"), read_bounds(HERE / "bounds.csv")
    if faults := contradictions(runs, known) + [f"{run}: {run.status}" for run in runs if run.failed]:
        raise SystemExit("\n".join(faults))
    groups: dict[str, list[Run]] = {}
    for run in runs:
        groups.setdefault(run.config.partition("=")[2].removesuffix("]"), []).append(run)
    return {
        key: Study(own, list(dict.fromkeys(run.config for run in own)), known) for key, own in groups.items()
    }


def _names(study: Study) -> list[str]:
    return [config.partition("[")[0] for config in study.configs]


def _ratios(study: Study) -> list[Estimate]:
    return Comparison(study, study.configs[0], "work", SHIFT).ratios()


def _shown(values: Sequence[object], digits: int) -> list[str]:
    return [Column("", values, digits).cell(row) for row in range(len(values))]


def table(name: str) -> Cells:
    headings = (
        "strategy",
        "solved",
        "work",
        "work ratio",
        "p, corrected",
        "against the row above",
        "change in gap, %",
    )
    cells: Cells = [["", *headings]]
    for key, study in studies(name).items():
        cost, groups, ratios = study.cost("work"), study.network_of, _ratios(study)
        steps = [
            paired_ratio(own, before, groups, SHIFT) for own, before in zip(cost[1:], cost, strict=False)
        ]
        columns = [
            [key and f"`{key}`"] + [""] * len(ratios),
            [f"`{own}`" for own in _names(study)],
            [f"{own.sum()} of {len(own)}" for own in study.solved],
            _shown([shifted_geometric_mean(own, SHIFT) for own in cost], 2),
            _shown([None, *ratios], 2),
            _shown([None, *holm(ratio.p for ratio in ratios)], 3),
            _shown([None, *steps], 2),
            _shown([None, *(paired_difference(own, study.gap[0], groups) for own in study.gap[1:])], 2),
        ]
        cells += map(list, zip(*columns, strict=True))
    return cells


def _forest(axes: Axes, name: str, title: str) -> None:
    groups = studies(name)
    for position, (key, study) in enumerate(groups.items()):
        value, low, high = np.array([(own.value, own.low, own.high) for own in _ratios(study)]).T
        rows = np.arange(len(value)) + 0.22 * (position - (len(groups) - 1) / 2)
        axes.errorbar(value, rows, xerr=[value - low, high - value], fmt="osD"[position], ms=4, label=key)
        axes.set_yticks(range(len(value)), _names(study)[1:])
    axes.axvline(1, color="0.3", linewidth=0.8)
    axes.set(
        xscale="log",
        title=title,
        xlabel=f"work, relative to {_names(study)[0]}",
        ylim=(len(value) - 0.5, -0.5),
    )
    ticks = [
        tick
        for tick in (0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2)
        if axes.get_xlim()[0] <= tick <= axes.get_xlim()[1]
    ]
    axes.set_xticks(ticks, map(str, ticks))
    axes.xaxis.set_minor_formatter(NullFormatter())
    if len(groups) > 1:
        axes.legend(fontsize=8)


def draw() -> None:
    panels = {
        "strategies": {"solve": "With generic cuts", "bare": "Without"},
        "steps": {"steps": "From the authors' scheme to ours", "loop": "The cut loop, with lifted rows"},
        "lp-solvers": {"gurobi": "The model efps on two LP solvers"},
    }
    for stem, titles in panels.items():
        with matplotlib.rc_context(RC):
            figure = Figure(figsize=(4.6 * len(titles), 3.2), layout="constrained")
            for axes, (name, title) in zip(
                figure.subplots(1, len(titles), squeeze=False)[0], titles.items(), strict=True
            ):
                _forest(axes, name, title)
            figure.savefig(HERE / f"{stem}.png", dpi=110)

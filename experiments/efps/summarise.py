"""Rewrite the tables and the figure of docs/efps-study.md.

With the folders of root.toml and solve.toml as arguments, first replace root.csv and solve.csv.
"""

import sys
from pathlib import Path

import matplotlib
import numpy as np

from bnc.arrays import Floats
from cpds.campaign import read_runs
from cpds.report.contradictions import contradictions
from cpds.report.gaps import RootGaps
from cpds.report.sources import on_cpu_clock, read_bounds
from cpds.report.statistics import mean, paired_difference, paired_ratio, shifted_geometric_mean
from cpds.report.study import Study
from cpds.report.style import RC, line_style, with_legend
from cpds.report.table import Column, Table
from cpds.report.tables import NODE_SHIFT
from experiments.manual import DOCS, store, with_table

HERE = Path(__file__).parent
PAGE = DOCS / "efps-study.md"
MODELS = ("efps", "efps-outp", "efps-outp-init")
SHIFT = 0.1
"""Seconds; the limit is too short for the usual 1."""


def studies(name: str, bare: bool = False) -> dict[str, Study]:
    """By model. The first configuration of each is the one without fractional separation."""
    runs, known = on_cpu_clock(read_runs(HERE / f"{name}.csv")), read_bounds(HERE / "bounds.csv")
    if faults := contradictions(runs, known) + [f"{run}: {run.status}" for run in runs if run.failed]:
        raise SystemExit("\n".join(faults))
    configs = [config for config in dict.fromkeys(run.config for run in runs) if ("bare" in config) == bare]
    return {model: Study(runs, [c for c in configs if c.endswith(f"={model}]")], known) for model in MODELS}


def strategies(study: Study) -> list[str]:
    return [config.partition("[")[0].removeprefix("bare-") for config in study.configs]


def root_gap(study: Study) -> Floats:
    return study.best - study.values("root_bound")


def closed(study: Study) -> Floats:
    """Of the gap that the root leaves without fractional separation."""
    return RootGaps(study, study.values("root_bound")[0]).closed


def root_table(by_model: dict[str, Study], selection: bool) -> Table:
    """Either the strategies that vary which cuts are taken, or all the others."""
    names = strategies(by_model["efps"])
    rows = [row for row, name in enumerate(names) if name.startswith(("by-", "exhaustive")) == selection]
    columns = [Column("strategy", [f"`{names[row]}`" for row in rows])]
    for model, study in by_model.items():
        columns += [
            Column(f"`{model}`: gap", [mean(row) for row in root_gap(study)[rows]], 1),
            Column("closed %", [mean(row) for row in closed(study)[rows]], 1),
            Column("ms", [1000 * shifted_geometric_mean(row, SHIFT) for row in study.time[rows]], 0),
        ]
    return Table("", "", "", columns)


def search_table(by_model: dict[str, Study]) -> Table:
    rows = []
    for model, study in by_model.items():
        time, nodes, groups = study.time, study.values("nodes"), study.network_of
        by_all = np.logical_and.reduce(study.solved)
        for row, strategy in enumerate(strategies(study)):
            rows.append(
                (
                    "" if row else f"`{model}` ({by_all.sum()})",
                    f"`{strategy}`",
                    study.solved[row].sum(),
                    mean(root_gap(study)[row]),
                    mean(study.best - study.lower[row]),
                    shifted_geometric_mean(nodes[row, by_all], NODE_SHIFT),
                    shifted_geometric_mean(time[row], SHIFT),
                    paired_ratio(time[row], time[0], groups, SHIFT) if row else None,
                    paired_difference(study.lower[row], study.lower[0], groups) if row else None,
                )
            )
    digits = {"model": None, "strategy": None, "solved": 0, "root gap": 1, "final gap": 1, "nodes": 1}
    digits |= {"time (s)": 2, "time ratio": 2, "final bound gain": 1}
    return Table(
        "", "", "", [Column(h, [row[i] for row in rows], d) for i, (h, d) in enumerate(digits.items())]
    )


def updated(page: str) -> str:
    tables = {
        "root": root_table(studies("root"), selection=False),
        "selection": root_table(studies("root"), selection=True),
        "search": search_table(studies("solve")),
        "bare": search_table(studies("solve", bare=True)),
    }
    for name, table in tables.items():
        cells = [[column.heading for column in table.columns], *table.cells]
        page = with_table(page, name, cells, sum(column.digits is None for column in table.columns))
    return page


def draw(by_model: dict[str, Study]) -> None:
    shown = ("exact", "cycle-entry-slack", "entry")
    styles = [line_style(index) | {"linestyle": ""} for index in range(len(shown))]
    with matplotlib.rc_context(RC):
        figure = with_legend(2.7, shown, styles)
        panels = figure.subplots(1, len(MODELS), sharey=True)
        for axes, (model, study) in zip(panels, by_model.items(), strict=True):
            k = np.array([case.k for case in study.cases])
            for index, name in enumerate(shown):
                share = closed(study)[strategies(study).index(name)]
                axes.plot(k + 0.2 * (index - 1), share, alpha=0.75, markersize=3.5, **styles[index])
            axes.set(title=model, xlabel="k", xticks=range(0, k.max() + 1, 2))
        panels[0].set_ylabel("Root gap closed (%)")
        figure.savefig(HERE / "root-gap.png", dpi=130)


if __name__ == "__main__":
    if sys.argv[1:]:
        for folder, name in zip(sys.argv[1:], ("root", "solve"), strict=True):
            store(folder, HERE / f"{name}.csv", ["lp_bound", "root_bound", "cuts"])
    PAGE.write_text(updated(PAGE.read_text("utf-8")), "utf-8")
    draw(studies("root"))

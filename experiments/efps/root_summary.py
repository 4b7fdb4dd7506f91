"""The tables and the figure about the root."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np

from cpds.campaign import Run, read_runs
from cpds.campaign.run import k_text
from cpds.report.contradictions import contradictions
from cpds.report.gaps import NO_GAP, RootGaps
from cpds.report.root_figures import closed_by_k
from cpds.report.sources import on_cpu_clock, read_bounds
from cpds.report.statistics import row_means, shifted_geometric_mean
from cpds.report.study import Study
from cpds.report.style import RC
from cpds.report.table import Column, Table
from experiments.manual import Cells

HERE = Path(__file__).parent
CAMPAIGNS = ("root", "joint", "everywhere", "variants", "subsets")
BEST_MODEL = "efps-outp-init"
SHIFT = 0.1
"""Seconds; most runs are too short for the usual 1."""


@cache
def studies(name: str) -> dict[str, Study]:
    """By model, with strategies for configurations. The first separates nothing at fractional points."""
    runs = on_cpu_clock(read_runs(HERE / f"{name}.csv"))
    known = read_bounds(HERE / "bounds.csv") | read_bounds(HERE / "everywhere-bounds.csv")
    if faults := contradictions(runs, known) + [f"{run}: {run.status}" for run in runs if run.failed]:
        raise SystemExit("\n".join(faults))
    by_model: dict[str, list[Run]] = {}
    for run in runs:
        strategy, _, model = run.config.removesuffix("]").partition("[model=")
        model = model or ("efps" if name == "variants" else BEST_MODEL)
        by_model.setdefault(model, []).append(replace(run, config=strategy))
    return {
        model: Study(own, list(dict.fromkeys(run.config for run in own)), known)
        for model, own in by_model.items()
    }


def gaps_of(study: Study) -> RootGaps:
    return RootGaps(study, start=study.values("root_bound")[0])


def root_columns(model: str, study: Study) -> list[Column]:
    gaps = gaps_of(study)
    return [
        *naming_columns(model, study),
        Column("gap", row_means(gaps.counted(study.best - gaps.bound)), 1),
        Column("closed %", row_means(gaps.counted(gaps.closed)), 1),
        Column("raised", list((gaps.bound > gaps.start + NO_GAP).sum(axis=1)), 0),
        Column("cuts", row_means(np.nan_to_num(study.values("cuts"))), 0),
        Column("ms", [1000 * shifted_geometric_mean(row, SHIFT) for row in study.time], 0),
    ]


def subset_columns(_: str, study: Study) -> list[Column]:
    figures = {"variables": ("columns", 0), "lp_bound": ("first LP", 3), "root_bound": ("root", 3)}
    return [
        Column("network", [case.network for case in study.cases]),
        Column("k", [k_text(case.k) for case in study.cases]),
        *(
            Column(f"{heading}, {symbol}", list(row), digits)
            for name, (heading, digits) in figures.items()
            for symbol, row in zip("wλ", study.values(name), strict=True)
        ),
        Column("best known", list(study.best), 0),
    ]


def naming_columns(model: str, study: Study) -> list[Column]:
    return [
        Column("model", [f"`{model}`"] + [""] * (len(study.configs) - 1)),
        Column("strategy", [f"`{name}`" for name in study.configs]),
    ]


def tables() -> dict[str, Cells]:
    found: dict[str, Cells] = {}
    for name in CAMPAIGNS:
        columns_of = subset_columns if name == "subsets" else root_columns
        parts = [Table("", "", "", columns_of(model, study)) for model, study in studies(name).items()]
        rows: Cells = [list(row) for part in parts for row in part.cells]
        found[name] = [[column.heading for column in parts[0].columns], *rows]
    return found


def draw(study: Study) -> None:
    with matplotlib.rc_context(RC):
        chart = closed_by_k(gaps_of(study), range(1, len(study.configs)))
        chart.figure.savefig(HERE / "root-gap.png", dpi=110)

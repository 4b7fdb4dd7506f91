"""The tables about the root node."""

from collections import defaultdict

import numpy as np

from bnc.arrays import Floats
from cpds.campaign.run import k_text
from cpds.report.gaps import NO_GAP, RootGaps
from cpds.report.statistics import mean, paired_difference, paired_ratio, row_means
from cpds.report.table import Column, Table


def root(gaps: RootGaps) -> Table:
    study = gaps.study
    reference = "the proved optimum" if study.proved.any() else "the best placement, as no optimum is proved"

    def means(values: Floats) -> list[float]:
        return row_means(gaps.counted(values))

    return Table(
        "root",
        "Root gap closed",
        f"Means over {gaps.counts.sum()} of each configuration's {len(gaps.counts)} runs. Gaps are in PMUs "
        f"or costs, from {reference}. "
        "“Closed” is the share of the gap of the weakest first LP, where that has one. Bounds are not "
        "rounded up; “Reached” counts the runs whose bound then leaves no gap. Times are of the whole run."
        + " A run may leave its root at any such bound, so those count as 100 %."
        * gaps.ends_at_proof,
        [
            Column("Configuration", study.configs),
            Column("Closed (%)", means(gaps.closed), 1),
            Column("First LP gap", means(study.best - gaps.first), 2),
            Column("Root gap", means(study.best - gaps.bound), 2),
            Column("Reached", list((gaps.reaches & gaps.counts).sum(axis=1)), 0),
            Column("Runs", list((~np.isnan(study.values("root_bound")) & gaps.counts).sum(axis=1)), 0),
            Column("Cuts", means(study.values("cuts")), 0),
            Column("Separation (s)", means(study.values("cut_seconds")), 3),
            Column("Time (s)", means(study.time), 3),
        ],
    )


def paired(gaps: RootGaps, baseline: str, shift: float) -> Table:
    study = gaps.study
    base, (groups, unit) = study.configs.index(baseline), study.independent_groups()
    others = [row for row in range(len(study.configs)) if row != base]
    closed, merit, time = gaps.counted(gaps.closed), study.by_case(gaps.merit), study.time
    return Table(
        "root-paired",
        f"The root against {baseline}",
        f"Brackets are 95 % intervals over the {unit}, each for itself, and are left out where all runs "
        "agree. “Higher” and “Lower” count instances by their root bound. The time ratio is that of the "
        "shifted geometric means.",
        [
            Column("Configuration", [study.configs[row] for row in others]),
            Column(
                "More closed (%)", [paired_difference(closed[r], closed[base], groups) for r in others], 1
            ),
            Column("Higher", [(merit[row] > merit[base] + NO_GAP).sum() for row in others], 0),
            Column("Lower", [(merit[row] < merit[base] - NO_GAP).sum() for row in others], 0),
            Column("Time ratio", [paired_ratio(time[row], time[base], groups, shift) for row in others], 2),
        ],
    )


def instances(gaps: RootGaps) -> Table:
    study, slots = gaps.study, gaps.study.first_slots
    proofs = zip(study.proved[slots], study.best_bound[slots], strict=True)
    start, *closed = study.by_case(np.vstack([gaps.start, gaps.closed]))
    return Table(
        "root-instances",
        "Root gap closed by instance",
        "In percent, averaged over the seeds. Where the optimum is not proved, the best placement stands in, "
        "so the true share can be higher. A dash: the first LP left no gap.",
        [
            Column("Network", [case.network for case in study.cases]),
            Column("k", [k_text(case.k) for case in study.cases]),
            Column("Optimum", list(study.best[slots]), study.digits),
            Column("Proved", ["yes" if proved else f"NO, at least {bound:g}" for proved, bound in proofs]),
            Column("First LP", list(start), 2),
            *(Column(f"{name} (%)", list(row), 1) for name, row in zip(study.configs, closed, strict=True)),
        ],
    )


def families(gaps: RootGaps) -> Table:
    study, labels, rows = gaps.study, [], []
    for config, runs in zip(study.configs, study.runs, strict=True):
        figures: dict[str, Floats] = defaultdict(lambda: np.zeros((5, len(study.case_of))))
        for slot, run in enumerate(runs):
            for name, plugin in run.details.get("plugins", {}).items():
                if plugin.get("kind") in ("separator", "lazy") and name != "pool":
                    keys = ("calls", "found", "kept", "seconds", "gain")
                    figures[name][:, slot] = [plugin.get(key) or 0 for key in keys]
        total = max(sum(run.seconds for run in runs), 1e-9)
        for name, (calls, found, kept, seconds, gain) in figures.items():
            labels.append((config, name))
            shares = 100 * seconds.sum() / total, mean(gaps.counted(gaps.share(gain)))
            rows.append((*row_means([calls, found, kept, seconds, gain]), *shares))
    headings = {
        "Calls": 0,
        "Found": 0,
        "Kept": 0,
        "Time (s)": 3,
        "Gain": 2,
        "Of run time (%)": 1,
        "Closed (%)": 1,
    }
    return Table(
        "families",
        "Cut families",
        "Means per run. The gain is the rise of the root bound that the engine credits to a family. Families "
        "that cut in the same round share it, so switch one off to see what it alone is worth. Cuts that "
        "return from the pool are not counted again, nor is their gain.",
        [
            Column(heading, [label[i] for label in labels])
            for i, heading in enumerate(("Configuration", "Family"))
        ]
        + [Column(h, [row[i] for row in rows], digits) for i, (h, digits) in enumerate(headings.items())],
    )

"""The tables of a report."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from bnc.arrays import Floats, Ints
from cpds.campaign.run import k_text
from cpds.report.statistics import (
    mean,
    paired_difference,
    paired_ratio,
    shifted_geometric_mean,
)
from cpds.report.study import Study
from cpds.report.table import Column, Table

NODE_SHIFT = 10
MARGIN = 1.1
"""A time must beat another by this factor to count as faster."""
MIN_NETWORKS = 8
"""With fewer, intervals resample instances: there are too few networks to show their spread."""
NO_GAP = 1e-6


def summary(study: Study) -> Table:
    return Table(
        "summary",
        "Summary",
        "Means over all runs, as in the paper's table. A time-out or a failed run is charged its time limit. "
        "The gap is (objective − bound) / objective over the unsolved runs.",
        [
            Column("Configuration", study.configs),
            Column("Variables", _means(study.values("variables")), 0),
            Column("Initial rows", _means(study.values("constraints")), 0),
            Column("Lazy rows", _means(study.values("lazy_rows")), 0),
            Column("Optimality (%)", list(100 * study.solved.mean(axis=1)), 1),
            Column("Time (s)", _means(study.time), 2),
            Column("Lazy time (s)", _means(study.values("lazy_seconds")), 3),
            Column("Gap (%)", _means(np.where(study.solved, np.nan, study.gap)), 2),
        ],
    )


def means(study: Study, shift: float) -> Table:
    by_all, nodes = np.logical_and.reduce(study.solved), study.values("nodes")
    timed_out = [sum(run.status == "time_limit" for run in row) for row in study.runs]
    failed, solved = study.values("failed").sum(axis=1), study.solved.sum(axis=1)
    return Table(
        "means",
        "Shifted geometric means",
        f"Shifts: {shift:g} s and {NODE_SHIFT} nodes. Time and nodes are over all {len(by_all)} runs of a "
        f"configuration; “common” is over the {by_all.sum()} that every configuration solved. "
        "“Other limit” is a node or gap limit. Memory is the highest peak of a worker process.",
        [
            Column("Configuration", study.configs),
            Column("Solved", list(solved), 0),
            Column("Time-outs", timed_out, 0),
            Column("Other limit", list(len(by_all) - solved - timed_out - failed), 0),
            Column("Failed", list(failed), 0),
            Column("Time (s)", _geometric_means(study.time, shift), 2),
            Column("Nodes", _geometric_means(nodes, NODE_SHIFT), 1),
            Column("Common time (s)", _geometric_means(study.time[:, by_all], shift), 2),
            Column("Common nodes", _geometric_means(nodes[:, by_all], NODE_SHIFT), 1),
            Column("Memory (MB)", list(np.fmax.reduce(study.values("memory_mb"), axis=1)), 0),
        ],
    )


def paired(study: Study, baseline: str, shift: float) -> Table:
    base = study.configs.index(baseline)
    others = [row for row in range(len(study.configs)) if row != base]
    groups, unit = resampling_groups(study)
    time, solved, root = study.time, study.solved, study.values("root_bound")
    case_time = study.by_case(time)
    return Table(
        "paired",
        f"Paired comparison with {baseline}",
        "The time ratio is that of the shifted geometric means; below 1 is faster than the baseline. "
        f"Brackets are 95 % bootstrap intervals that resample whole {unit}, not adjusted for the number "
        f"of rows. “Faster” and “Slower” count instances whose mean times differ by over {MARGIN - 1:.0%}.",
        [
            Column("Configuration", [study.configs[row] for row in others]),
            Column("Time ratio", [paired_ratio(time[row], time[base], groups, shift) for row in others], 2),
            Column("Faster", [(MARGIN * case_time[row] < case_time[base]).sum() for row in others], 0),
            Column("Slower", [(case_time[row] > MARGIN * case_time[base]).sum() for row in others], 0),
            Column("Only it solves", [(solved[row] & ~solved[base]).sum() for row in others], 0),
            Column("Only baseline solves", [(~solved[row] & solved[base]).sum() for row in others], 0),
            Column(
                "Root bound gain", [paired_difference(root[row], root[base], groups) for row in others], 2
            ),
        ],
    )


def resampling_groups(study: Study) -> tuple[Ints, str]:
    enough = len(study.networks) >= MIN_NETWORKS
    return (study.network_of, "networks") if enough else (study.case_of, "instances")


def gap_closed(study: Study, gain: Floats, start: Floats) -> Floats:
    """`gain` as a percentage of the distance from `start` to the best known value; NaN if there is none."""
    gap = study.best - start
    return 100 * gain / np.where(gap > NO_GAP, gap, np.nan)


def root(study: Study) -> Table:
    first, last = study.values("lp_bound"), study.values("root_bound")
    closed = gap_closed(study, last - first, first)
    return Table(
        "root",
        "Root gap",
        "Means over the runs that report a root bound. Gaps are in PMUs, from the best placement of any run "
        "or of the bounds file. “Closed” is the share of the first LP's gap that the root removed, over the "
        "runs that had one. Bounds are not rounded up, so a root can prove optimality below 100 %.",
        [
            Column("Configuration", study.configs),
            Column("Runs", list((~np.isnan(last)).sum(axis=1)), 0),
            Column("First LP gap", _means(study.best - first), 2),
            Column("Root gap", _means(study.best - last), 2),
            Column("Closed (%)", _means(closed), 1),
            Column("Cuts", _means(study.values("cuts")), 0),
            Column("Separation (s)", _means(study.values("cut_seconds")), 3),
        ],
    )


def families(study: Study) -> Table:
    labels, rows = [], []
    for config, runs, first in zip(study.configs, study.runs, study.values("lp_bound"), strict=True):
        figures: dict[str, Floats] = defaultdict(lambda: np.zeros((5, len(study.case_of))))
        for slot, run in enumerate(runs):
            for name, plugin in run.details.get("plugins", {}).items():
                if plugin.get("kind") in ("separator", "lazy"):
                    keys = ("calls", "found", "kept", "seconds", "gain")
                    figures[name][:, slot] = [plugin.get(key) or 0 for key in keys]
        total = max(sum(run.seconds for run in runs), 1e-9)
        for name, (calls, found, kept, seconds, gain) in figures.items():
            labels.append((config, name))
            shares = 100 * seconds.sum() / total, mean(gap_closed(study, gain, first))
            rows.append((*_means([calls, found, kept, seconds, gain]), *shares))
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
        "that cut in the same round share it, so switch one off to see what it alone is worth.",
        [
            Column(heading, [label[i] for label in labels])
            for i, heading in enumerate(("Configuration", "Family"))
        ]
        + [Column(h, [row[i] for row in rows], digits) for i, (h, digits) in enumerate(headings.items())],
    )


def instances(study: Study) -> Table:
    first_slot = np.unique(study.case_of, return_index=True)[1]
    bound = np.maximum.reduceat(study.lower.max(axis=0), first_slot)
    return Table(
        "instances",
        "Instances",
        "The best bounds of any run, and each configuration's charged seconds, averaged over the seeds.",
        [
            Column("Network", [case.network for case in study.cases]),
            Column("k", [k_text(case.k) for case in study.cases]),
            Column("Bound", list(bound), 0),
            Column("Best", list(np.fmin.reduceat(np.fmin.reduce(study.values("objective")), first_slot)), 0),
            *(
                Column(f"{c} (s)", list(row), 2)
                for c, row in zip(study.configs, study.by_case(study.time), strict=True)
            ),
        ],
    )


def failures(study: Study) -> Table:
    failed = [run for run in study.all_runs if run.failed and run.config in study.configs]
    return Table(
        "failures",
        "Failed runs",
        "Each counts as unsolved. Its file under runs/ has the end of the worker's output.",
        [
            Column("Run", failed),
            Column("Status", [run.status for run in failed]),
            Column("Message", [run.message for run in failed]),
            Column("Key", [run.key for run in failed]),
        ],
    )


def environments(study: Study) -> Table:
    def text(parts: dict[str, Any]) -> str:
        return ", ".join(f"{name} {value}" for name, value in parts.items() if name != "host")

    details = [run.details for row in study.runs for run in row if run.details.get("machine")]
    counts = Counter((text(run["machine"]), text(run["versions"])) for run in details)
    return Table(
        "environments",
        "Machines and versions",
        "“source” is a hash of the solver's code.",
        [
            Column("Runs", list(counts.values()), 0),
            Column("Machine", [machine for machine, _ in counts]),
            Column("Versions", [versions for _, versions in counts]),
        ],
    )


def _means(rows: Iterable[Floats]) -> list[float]:
    return [mean(row) for row in rows]


def _geometric_means(rows: Floats, shift: float) -> list[float]:
    return [shifted_geometric_mean(row, shift) for row in rows]

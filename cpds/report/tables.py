"""The tables about whole runs."""

from collections import Counter
from typing import Any

import numpy as np

from bnc.arrays import Floats
from cpds.campaign.run import k_text
from cpds.report.statistics import row_means, shifted_geometric_mean
from cpds.report.study import Study
from cpds.report.table import Column, Table

NODE_SHIFT = 10


def summary(study: Study) -> Table:
    return Table(
        "summary",
        "Summary",
        "Means over all runs, as in the paper's table. A time-out or a failed run is charged its time limit. "
        "The gap is (objective − bound) / objective over the unsolved runs. “Lazy rows” were added at "
        "integer points; the next column counts EFPS rows, entry cuts and lazy rows separated at fractional "
        "ones.",
        [
            Column("Configuration", study.configs),
            Column("Variables", row_means(study.values("variables")), 0),
            Column("Initial rows", row_means(study.values("constraints")), 0),
            Column("Lazy rows", row_means(study.values("lazy_rows")), 0),
            Column("At fractional points", row_means(study.values("fractional_rows")), 0),
            Column("Optimality (%)", list(100 * study.solved.mean(axis=1)), 1),
            *_certified(study),
            Column("Time (s)", row_means(study.time), 2),
            Column("Lazy time (s)", row_means(study.values("lazy_seconds")), 3),
            Column("Gap (%)", row_means(np.where(study.solved, np.nan, study.gap)), 2),
        ],
    )


def means(study: Study, shift: float) -> Table:
    by_all, nodes = np.logical_and.reduce(study.solved), study.values("nodes")
    timed_out = [sum(run.timed_out for run in row) for row in study.runs]
    failed, solved = study.values("failed").sum(axis=1), study.solved.sum(axis=1)
    return Table(
        "means",
        "Shifted geometric means",
        f"Shifts: {shift:g} s and {NODE_SHIFT} nodes. Time and nodes are over all {len(by_all)} runs of a "
        f"configuration; “common” is over the {by_all.sum()} that every configuration solved. "
        "Time-outs include work limits, and “Other limit” is a node or gap limit. "
        "The primal-dual integral is the relative gap integrated over a run's time, in the plain mean. "
        "Memory is the highest peak of a worker process.",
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
            Column("Work", _geometric_means(study.values("work"), shift), 2),
            Column("Primal-dual integral (s)", row_means(study.values("gap_integral")), 3),
            Column("Memory (MB)", list(np.fmax.reduce(study.values("memory_mb"), axis=1)), 0),
        ],
    )


def _certified(study: Study) -> list[Column]:
    """The runs whose certificate the checker accepted, for the configurations that ask for one."""
    answers = [[run.certified for run in row] for row in study.runs]
    counts = [row.count("yes") if any(row) else None for row in answers]
    return [Column("Certified", counts, 0)] if any(map(any, answers)) else []


def instances(study: Study) -> Table:
    first_slot = study.first_slots
    lower, upper = (
        np.where(study.is_foreign, np.nan, own) for own in (study.lower, study.values("objective"))
    )
    bound = np.fmax.reduceat(np.fmax.reduce(lower), first_slot)
    return Table(
        "instances",
        "Instances",
        "The best bounds of any run, and each configuration's charged seconds, averaged over the seeds.",
        [
            Column("Network", [case.network for case in study.cases]),
            Column("k", [k_text(case.k) for case in study.cases]),
            Column("Bound", list(bound), study.digits),
            Column(
                "Best",
                list(np.fmin.reduceat(np.fmin.reduce(upper), first_slot)),
                study.digits,
            ),
            *(
                Column(f"{c} (s)", list(row), 2)
                for c, row in zip(study.configs, study.by_case(study.time), strict=True)
            ),
        ],
    )


def techniques(study: Study) -> Table:
    def listed(kind: str) -> list[str]:
        plugins = [[run.details.get("plugins", {}) for run in row] for row in study.runs]
        found = [(name for own in row for name in own if own[name].get("kind") == kind) for row in plugins]
        return [
            ", ".join(name for name in dict.fromkeys(names) if name != "pool") or "none" for names in found
        ]

    roots = [Counter(run.details.get("root_algorithm") for run in row) for row in study.runs]
    columns = [
        Column("Configuration", study.configs),
        Column("Families of cuts", listed("separator")),
        Column("Heuristics", listed("heuristic")),
        Column("First-order roots", [count["first-order"] if any(count) else None for count in roots], 0),
    ]
    is_known = any(run.details.get("plugins") for row in study.runs for run in row)
    return Table(
        "techniques",
        "What was on",
        "In any run. Some families follow others by default, and the heuristics depend on the instance. "
        "The last column counts the runs in which a root began with the first-order method.",
        columns if is_known else [Column("Configuration", [])],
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


def _geometric_means(rows: Floats, shift: float) -> list[float]:
    return [shifted_geometric_mean(row, shift) for row in rows]

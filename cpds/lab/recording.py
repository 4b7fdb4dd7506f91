"""Keeping the LP points of a run."""

import sys
from dataclasses import dataclass, fields, replace
from types import EllipsisType
from typing import Any

import numpy as np

import bnc
from cpds.io.text import warn
from cpds.lab.points import Points, SavedLp, SavedPoint
from cpds.models import Formulation
from cpds.solving.pipeline import prepare, run, whole_number


def record(
    network: Any,
    k: int | EllipsisType | None = ...,
    *,
    limit: int = 50,
    max_depth: int = 0,
    log: bool = False,
    **options: Any,
) -> Points:
    """Solve, and keep up to `limit` fractional points of each part, down to `max_depth`.

    `options` are the network options and settings of `cpds.solve`. At depth 0, only the root is solved.
    """
    recorder = _Recorder(whole_number("limit", limit), whole_number("max_depth", max_depth), {})
    loaded, k, config = prepare(network, k, **options)
    if max_depth == 0 and config.node_limit is None:
        config = replace(config, node_limit=1)
    result = run(loaded, k, config, log=log, attachments=[recorder])
    points = [point for _, kept in sorted(recorder.parts.items()) for point in kept]
    if not points:
        warn("there was no fractional point: the reductions or the first LP solve this instance")
    return Points(points, k, result.config, result.network)


@dataclass(frozen=True)
class _Recorder:
    limit: int
    max_depth: int
    parts: dict[int, list[SavedPoint]]

    def attach(self, solver: bnc.Solver, formulation: Formulation, part: int) -> None:
        never = sys.maxsize
        always = bnc.Schedule(
            max_depth=self.max_depth, root_rounds=never, node_rounds=never, stall_rounds=never
        )
        kept = self.parts.setdefault(part, [])
        keeper = _Keeper(formulation, part, kept, self.limit)
        solver.add_separator(keeper, always, name="record")
        solver.add_heuristic(keeper, bnc.Schedule(every=0), name="record first")


@dataclass(frozen=True)
class _Keeper:
    """A plug-in that finds nothing."""

    formulation: Formulation
    part: int
    kept: list[SavedPoint]
    limit: int

    def propose(self, point: bnc.Point) -> None:
        """Heuristics come first, and may end the search before any separator has seen its first point."""
        if not self.kept:
            self.separate(point)

    def separate(self, point: bnc.Point) -> None:
        if point.is_integral or len(self.kept) >= self.limit:
            return
        lp = point.lp
        is_dive = point.depth == 0 and not np.array_equal(
            (lp.lower, lp.upper), (lp.global_lower, lp.global_upper)
        )
        if is_dive or (self.kept and np.array_equal(self.kept[-1].x, point.x)):
            return
        saved = SavedLp(
            **{entry.name: getattr(lp, entry.name) for entry in fields(SavedLp) if entry.name != "lazy"}
        )
        values = point.x.copy(), point.active.copy(), point.reduced_costs
        self.kept.append(SavedPoint(self.part, point.depth, point.round, self.formulation, *values, saved))

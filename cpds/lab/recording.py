"""Keeping the LP points of a run."""

from dataclasses import dataclass, replace
from types import EllipsisType
from typing import Any

import bnc
from bnc.lab.recording import Recorder
from cpds.io.text import warn
from cpds.lab.points import Points, SavedPoint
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
    recorder = _Recorders(whole_number("limit", limit), whole_number("max_depth", max_depth), {})
    loaded, k, config = prepare(network, k, **options)
    if max_depth == 0 and config.node_limit is None:
        config = replace(config, node_limit=1)
    result = run(loaded, k, config, log=log, attachments=[recorder])
    points = [
        SavedPoint(part, formulation=formulation, **vars(point))
        for part, (formulation, own) in sorted(recorder.parts.items())
        for point in own.points
    ]
    if not points:
        warn("there was no fractional point: the reductions or the first LP solve this instance")
    return Points(points, k, result.config, result.network)


@dataclass(frozen=True)
class _Recorders:
    limit: int
    max_depth: int
    parts: dict[int, tuple[Formulation, Recorder]]

    def attach(self, solver: bnc.Solver, formulation: Formulation, part: int) -> None:
        self.parts.setdefault(part, (formulation, Recorder(self.limit, self.max_depth)))[1].attach(solver)

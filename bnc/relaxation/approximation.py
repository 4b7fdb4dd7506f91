"""The relaxation of a large model, solved approximately. Any duals give a valid bound."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bnc.arrays import Floats, Ints, dot
from bnc.cuts.pool import fingerprints
from bnc.domain.box import Box
from bnc.lp import LpFactory
from bnc.lp.first_order import FirstOrderLp
from bnc.model import Model
from bnc.relaxation.relaxation import Relaxation, Stopped, places
from bnc.relaxation.safe_bounds import lagrangian_bound
from bnc.relaxation.vertex import Vertex, WarmStart
from bnc.rows import Rows
from bnc.statistics import Statistics

_TOLERANCE = 0.01
_PASSES, _FIRST_PASSES = 3, 10
_CONVERGED = 1e-6
_IDLE_DUAL = 1e-4


class _Iterate(NamedTuple):
    x: Floats
    duals: Floats
    row_ids: Ints


class ApproximateRelaxation(Relaxation):
    """The simplex method takes LPs that look integral or infeasible, and all unless `is_approximate`."""

    is_approximate = True

    def __init__(
        self, model: Model, factory: LpFactory, seed: int, should_stop: Callable[[], bool], stats: Statistics
    ) -> None:
        super().__init__(model, factory, seed, should_stop, stats)
        self._iterate = _Iterate(np.clip(0.0, model.lower, model.upper), np.empty(0), self.row_ids[:0])
        self._method: tuple[Rows, FirstOrderLp] | None = None
        self._stand_ins: list[tuple[Rows, Ints]] = []

    def inherit(self, parent: Relaxation, vertex: Vertex, box: Box) -> None:
        super().inherit(parent, vertex, box)
        self._iterate = _Iterate(vertex.x[box.kept], vertex.duals[box.keeps(vertex.rows)], self.row_ids)

    def stand_in(self, cuts: Rows, replaced: Ints) -> None:
        if self.is_approximate:
            self._stand_ins.append((cuts, replaced))

    def warm_start(self, start: WarmStart) -> None:
        if isinstance(start.snapshot, _Iterate):
            self._iterate = start.snapshot
        else:
            super().warm_start(start)

    def solve(self, cutoff: float, first_cold: int | None = None) -> Vertex | None:
        if first_cold is not None or not self.is_approximate:
            return super().solve(cutoff, first_cold)
        bound, reduced = self._advance(cutoff)
        if bound > cutoff:
            return None
        if self._should_stop():
            raise Stopped(bound)
        x, duals, _ = self._iterate
        fractional = np.flatnonzero(self.model.integer & (np.abs(x - np.rint(x)) > _TOLERANCE))
        costs = self.model.objective
        seems_infeasible = bound > np.maximum(costs * self.lower, costs * self.upper).sum()
        if not len(fractional) or seems_infeasible:
            return super().solve(cutoff)
        place = self.rows, self.row_ids, self.lower, self.upper, WarmStart(self._iterate, self.row_ids)
        basic = np.minimum(x - self.lower, self.upper - x) > _TOLERANCE, np.abs(duals) < _IDLE_DUAL
        return Vertex(x, fractional, bound, bound, 0.0, duals, reduced, *place, basic, None, _TOLERANCE)

    def _advance(self, cutoff: float) -> tuple[float, Floats]:
        """The bound and the reduced costs after a few passes."""
        objective, box, started = self.model.objective, (self.lower, self.upper), time.perf_counter()
        if self._method is None or self._method[0] is not self.rows:
            self._method = self.rows, FirstOrderLp(objective, self.rows)
        method, x, duals = self._method[1], self._iterate.x, self._warm_duals()
        for _ in range(_PASSES if len(self._iterate.row_ids) else _FIRST_PASSES):
            x, duals = method.improved(x, duals, *box)
            bound, reduced, _ = lagrangian_bound(objective, self.rows, duals, *box)
            self._stats.work += method.work
            if (
                bound > cutoff
                or self._should_stop()
                or abs(dot(objective, x) - bound) < _CONVERGED * abs(bound)
            ):
                break
        self._stats.count_lp(0, 0, time.perf_counter() - started)
        self._iterate, self.evidence = _Iterate(x, duals, self.row_ids), (duals, False)
        return bound, reduced

    def _warm_duals(self) -> Floats:
        duals, origin = np.append(self._iterate.duals, 0.0), places(self._iterate.row_ids, self.row_ids)
        new, stands_in = np.flatnonzero(origin < 0), np.zeros(len(origin), np.bool_)
        for cuts, replaced in self._stand_ins:
            duals[places(self._iterate.row_ids, replaced)] = 0
            stands_in[new] |= np.isin(fingerprints(self.rows.take(new)), fingerprints(cuts))
        self._stand_ins = []
        return duals[origin] + stands_in

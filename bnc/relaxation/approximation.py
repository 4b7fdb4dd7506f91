"""The relaxation of a large model, solved approximately. Any duals give a valid bound."""

import numpy as np

from bnc.arrays import Floats, dot
from bnc.cuts.pool import fingerprints
from bnc.jit import clock
from bnc.lp.first_order import STEPS, FirstOrderLp
from bnc.relaxation.relaxation import Relaxation, Stopped, places
from bnc.relaxation.safe_bounds import lagrangian_bound
from bnc.relaxation.vertex import Vertex, WarmStart
from bnc.rows import Rows

_TOLERANCE = 0.01  # about how far values are off after a round
_FIRST_PASSES = 10  # from a cold start
_CONVERGED = 1e-6  # single precision gives no smaller relative gap
_IDLE_DUAL = 1e-4  # a row with a smaller one ages as if it were slack


class Approximation:
    """LPs that look integral or infeasible go to the simplex method, since those answers must be exact."""

    def __init__(self, relaxation: Relaxation, passes: int) -> None:
        self.relaxation, self._passes = relaxation, passes
        start: tuple[Floats, Floats] = np.clip(0.0, relaxation.lower, relaxation.upper), np.empty(0)
        self._x, self._duals = relaxation.inherited or start
        self._row_ids = relaxation.row_ids[: len(self._duals)]
        self._replacements: list[tuple[Rows, Rows]] = []
        self._method: tuple[Rows, FirstOrderLp] | None = None

    def solve(self, cutoff: float) -> Vertex | None:
        lp, (bound, reduced) = self.relaxation, self._advance(cutoff)
        if bound > cutoff:
            return None
        if lp.should_stop():
            raise Stopped(bound)
        x, costs = self._x, lp.model.objective
        fractional = np.flatnonzero(lp.model.integer & (np.abs(x - np.rint(x)) > _TOLERANCE))
        if not len(fractional) or bound > np.maximum(costs * lp.lower, costs * lp.upper).sum():
            return lp.solve(cutoff)
        place = lp.table, lp.lower, lp.upper, WarmStart(None, lp.row_ids)
        vertex = Vertex(x, fractional, bound, bound, 0.0, self._duals, reduced, *place, tolerance=_TOLERANCE)
        vertex.basic = vertex.guessed_basis(_TOLERANCE, _IDLE_DUAL)
        self._replacements = vertex.replacements
        return vertex

    def _advance(self, cutoff: float) -> tuple[float, Floats]:
        """The bound and the reduced costs after a few passes."""
        lp, started = self.relaxation, clock()
        objective, box = lp.model.objective, (lp.lower, lp.upper)
        if self._method is None or self._method[0] is not lp.rows:
            self._method = lp.rows, FirstOrderLp(objective, lp.rows)
        method, x, duals = self._method[1], self._x, self._warm_duals()
        for _ in range(self._passes if len(self._row_ids) else max(self._passes, _FIRST_PASSES)):
            x, duals = method.improved(x, duals, *box)
            bound, reduced, _ = lagrangian_bound(objective, lp.rows, duals, *box)
            lp.stats.first_order_steps += STEPS
            lp.stats.work += method.work
            if bound > cutoff or lp.should_stop() or abs(dot(objective, x) - bound) < _CONVERGED * abs(bound):
                break
        lp.stats.count_lp(0, len(lp.rows.data), clock() - started, len(lp.rows))
        self._x, self._duals, self._row_ids, lp.evidence = x, duals, lp.row_ids, (duals, False)
        return bound, reduced

    def _warm_duals(self) -> Floats:
        """The last ones on the present rows. The steps alone would take many rounds to make a replacement."""
        origin, duals = places(self._row_ids, self.relaxation.row_ids), np.append(self._duals, 0.0)
        new, replaces = np.flatnonzero(origin < 0), np.zeros(len(origin), np.bool_)
        while self._replacements:
            cuts, rows = self._replacements.pop()
            entered = np.equal.outer(fingerprints(cuts), fingerprints(self.relaxation.rows.take(new)))
            duals[rows.take(np.nonzero(entered)[0]).indices] = 0
            replaces[new] |= entered.any(axis=0)
        return duals[origin] + replaces

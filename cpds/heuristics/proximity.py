"""Improving the incumbent in the window where it differs from the nearest good LP point."""

import numpy as np

import bnc
from bnc.arrays import Floats
from cpds.heuristics.neighbourhood import Attempt, SolveSubproblem, Turn
from cpds.heuristics.windows import solve_window
from cpds.instance import adjacency
from cpds.models import Formulation

_FIRST_PENALTY, _LEAST_PENALTY, _MOST_PENALTY = 0.004, 1e-4, 0.5  # for a change, in the column's cost
_EASING, _RAISING = 0.87, 1.33  # of the penalty, after a window within its work and after one beyond
_PASSES = 4  # of the first-order method
_HEAD_START = 0.3  # it begins this far from the placement, on the way to the LP point
_MOVED = 0.02  # a column that changes by less stays
_MOST_WORK, _WORK_PER_BUS = 1e8, 1e4  # on one window
_THOROUGHNESS = 0.5


class Proximity:
    """The LP is solved again, with a small random penalty on each change from the placement.

    Its optimum then keeps the placement wherever that is as good as anything else. What does change are the
    wasteful places and the chains of PMUs that would have to shift with them, which balls would cut through.
    """

    def __init__(self, formulation: Formulation, solve: SolveSubproblem) -> None:
        self._formulation, self._solve, self._penalty = formulation, solve, _FIRST_PENALTY

    def attempt(self, turn: Turn) -> Attempt:
        layout, solution = self._formulation.layout, self._formulation.encode(turn.placement)
        grid, (nearby, lp_work) = layout.instance, self._nearby_point(turn, solution)
        has_moved, inside = np.abs(nearby - solution) > _MOVED, np.zeros(grid.num_buses, np.bool_)
        inside[layout.ends[has_moved]] = True
        inside |= adjacency(grid) @ inside > 0
        most_work = _MOST_WORK + _WORK_PER_BUS * grid.num_buses
        found, work = solve_window(grid, turn, inside, ~has_moved[layout.s], self._solve, most_work)
        factor = _RAISING if work >= most_work else _EASING
        self._penalty = float(np.clip(self._penalty * factor, _LEAST_PENALTY, _MOST_PENALTY))
        return Attempt(found, lp_work + work, _THOROUGHNESS)

    def _nearby_point(self, turn: Turn, solution: Floats) -> tuple[Floats, float]:
        """And the work on it. The duals hardly change, so a few passes suffice."""
        guide, costs, point = turn.guide, self._formulation.model.objective, turn.guide.point
        penalties = 2 * self._penalty * turn.rng.random(len(costs)) * costs
        lp = bnc.FirstOrderLp(costs + penalties * (1 - 2 * solution), guide.rows)
        lower, upper = np.where(point.active, 0.0, point.x), np.where(point.active, 1.0, point.x)
        x, duals = solution + _HEAD_START * (point.x - solution), guide.duals
        for _ in range(_PASSES):
            x, duals = lp.improved(x, duals, lower, upper)
        return x, _PASSES * lp.work

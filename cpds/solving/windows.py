"""Improving the incumbent window by window, each solved as an instance of its own."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

import bnc
from bnc.arrays import Bools, Floats
from cpds.instance import Instance
from cpds.models import Formulation
from cpds.monitoring import Placement, directly_monitored

SolveApart = Callable[[Instance, int, Callable[[bnc.Point], bool]], tuple[Placement | None, int]]
"""From an instance, a seed and a test that ends the search: the best placement found, and its work."""

_FIRST_SIZE, _SMALLEST, _LARGEST = 400, 30, 1500
_GROWTH, _SHRINKAGE = 1.1, 0.7
_PATIENCE = 3e8  # work, about half a second: most searches are over before a window could pay
_MOST_WORK = 5e8  # on one window
_WORK_PER_WINDOW, _WORK_PER_BUS = 5e6, 300  # for the reductions and the set-up
_CEILING = 5  # times the effort, however well it goes: the bound needs its turn
_REWARD = 3  # a window that saves a PMU is free, and so are this many after it
_FRUITLESS_SWEEPS = 3  # so many halve the effort


class Windows:
    """Outside a ball of buses, PMUs and channels stay. Inside, the reductions and a short search decide.

    An equally good answer is kept too, so that slack drifts until two halves of a PMU meet. On a small part
    the ball grows to all of it, which restarts a search whose tree has gone astray.
    """

    def __init__(self, formulation: Formulation, effort: float, solve: SolveApart) -> None:
        self._formulation, self._effort, self._solve = formulation, effort, solve
        self._grid = grid = formulation.layout.instance
        self._placement: Placement | None = None
        self._visits = np.zeros(grid.num_buses)
        self._size, self._debt, self._work = float(_FIRST_SIZE), 0.0, 0
        self._sweeps = 0.0  # over the part, since the last success

    def propose(self, point: bnc.Point) -> Floats | None:
        earned, lp = self._effort * (point.work - _PATIENCE), point.lp
        if earned <= self._debt or lp.incumbent is None or not lp.has_lazy:
            return None
        best = self._formulation.layout.decode(lp.incumbent)
        if self._placement is None or best.cost(self._grid) < self._placement.cost(self._grid):
            self._placement = best
        while earned > self._debt and self._work < _CEILING * earned and lp.cutoff >= lp.bound:
            before = self._placement
            self._placement, work = self._improved(before, point)
            self._work += work
            if self._placement.cost(self._grid) < before.cost(self._grid):
                self._debt, self._sweeps = min(self._debt, earned - _REWARD * work), 0.0
                lp.enforce(self._formulation.encode(self._placement))
            else:
                self._debt += work * (1 + self._sweeps / _FRUITLESS_SWEEPS)
                self._sweeps += self._size / self._grid.num_buses
            lp.check_stop()
        return None

    def _improved(self, placement: Placement, point: bnc.Point) -> tuple[Placement, int]:
        grid, inside = self._grid, self._next_ball(point.rng)
        outside = Placement(placement.pmu & ~inside, placement.channel & ~inside[grid.tails])
        window = replace(
            grid,
            monitored=directly_monitored(grid, outside),
            installed=grid.installed & inside,
            forbidden=grid.forbidden | ~inside,
            labels=range(grid.num_buses),
        )

        def is_enough(inner: bnc.Point) -> bool:
            point.lp.check_stop()
            return inner.work > _MOST_WORK

        found, work = self._solve(window, int(point.rng.integers(2**31)), is_enough)
        factor = _SHRINKAGE if work > _MOST_WORK / 2 else _GROWTH
        self._size = float(np.clip(self._size * factor, _SMALLEST, min(_LARGEST, grid.num_buses)))
        work += int(_WORK_PER_WINDOW + _WORK_PER_BUS * grid.num_buses)
        if found is None:
            return placement, work
        joined = Placement(found.pmu | outside.pmu, found.channel | outside.channel)
        return joined if joined.cost(grid) <= placement.cost(grid) else placement, work

    def _next_ball(self, rng: np.random.Generator) -> Bools:
        """Around a bus that has been in the middle of the fewest."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import breadth_first_order

        grid, size = self._grid, int(self._size)
        graph = csr_array((np.ones(len(grid.indices)), grid.indices, grid.indptr), (grid.num_buses,) * 2)
        centre = int(np.argmin(self._visits + rng.random(grid.num_buses)))
        ball = breadth_first_order(graph, centre, return_predecessors=False)[:size]
        self._visits[ball[: size // 2]] += 1
        inside = np.zeros(grid.num_buses, np.bool_)
        inside[ball] = True
        return inside

"""Improving the incumbent window by window, each solved as an instance of its own."""

from dataclasses import replace

import numpy as np

import bnc
from bnc.arrays import Bools
from cpds.models import Formulation
from cpds.monitoring import Placement, directly_monitored
from cpds.solving.neighbourhoods import Neighbourhoods, SolveApart

_FIRST_SIZE, _SMALLEST, _LARGEST = 400, 30, 1500
_GROWTH, _SHRINKAGE = 1.1, 0.7
_PATIENCE = 3e8  # work, about half a second: most searches are over before a window could pay
_MOST_WORK = 5e8  # on one window


class Windows(Neighbourhoods):
    """Outside a ball of buses, PMUs and channels stay. Inside, the reductions and a short search decide.

    On a small part the ball grows to all of it, which restarts a search whose tree has gone astray.
    """

    def __init__(self, formulation: Formulation, effort: float, solve: SolveApart) -> None:
        super().__init__(formulation, effort, solve, _PATIENCE)
        self._visits, self._size = np.zeros(self._grid.num_buses), float(_FIRST_SIZE)

    def _neighbour(self, placement: Placement, point: bnc.Point) -> tuple[Placement | None, int, float]:
        grid, inside = self._grid, self._next_ball(point.rng)
        outside = Placement(placement.pmu & ~inside, placement.channel & ~inside[grid.tails])
        window = replace(
            grid,
            monitored=directly_monitored(grid, outside),
            installed=grid.installed & inside,
            forbidden=grid.forbidden | ~inside,
            labels=range(grid.num_buses),
        )
        found, work = self._solved(window, point, _MOST_WORK)
        factor = _SHRINKAGE if work > _MOST_WORK / 2 else _GROWTH
        self._size = float(np.clip(self._size * factor, _SMALLEST, min(_LARGEST, grid.num_buses)))
        joined = found and Placement(found.pmu | outside.pmu, found.channel | outside.channel)
        return joined, work, self._size / grid.num_buses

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

"""Improving the incumbent window by window, each solved as an instance of its own."""

from dataclasses import replace

import numpy as np

import bnc
from cpds.heuristics.waste import surroundings, waste
from cpds.models import Formulation
from cpds.monitoring import Placement, directly_monitored
from cpds.solving.neighbourhoods import Neighbourhoods, SolveApart

_FIRST_BALL, _SMALLEST, _LARGEST = 150, 10, 300  # buses
_MOST_BUSES = 10_000
_GROWTH, _SHRINKAGE = 1.15, 0.7
_PATIENCE = 3e8  # work, about half a second: most searches are over before a window could pay
_MOST_WORK, _WORK_PER_BUS = 1.2e8, 3e4  # on one window
_TRUSTS = (0.02, 0.0), (0.3, 0.1), (0.4, 0.1), (0.5, 0.15)  # within this of 0 or of 1, an LP value may fix a site that agrees
_SWEEP = 2  # see `Neighbourhoods`


class Windows(Neighbourhoods):
    """A window is a few balls of buses where the placement wastes the most.

    Outside, PMUs and channels stay. Inside, so do some sites on which the LP point agrees with the placement.
    The reductions and a short search decide the rest.
    """

    def __init__(self, formulation: Formulation, effort: float, solve: SolveApart) -> None:
        super().__init__(formulation, effort, solve, _PATIENCE)
        self._ball = float(_FIRST_BALL)

    def _neighbour(self, placement: Placement, point: bnc.Point) -> tuple[Placement | None, int, float]:
        grid, layout, rng = self._grid, self._formulation.layout, point.rng
        wasted = waste(layout, point, self._formulation.encode(placement))
        inside = surroundings(grid, wasted, int(self._ball), _MOST_BUSES, rng)
        outside = Placement(placement.pmu & ~inside, placement.channel & ~inside[grid.tails])
        trust = np.where(placement.pmu, *rng.choice(_TRUSTS)[::-1]) * rng.random(grid.num_buses)
        agrees = np.abs(point.x[layout.s] - placement.pmu) < trust
        window = replace(
            grid,
            monitored=directly_monitored(grid, outside),
            installed=(grid.installed | (agrees & placement.pmu)) & inside,
            forbidden=grid.forbidden | (agrees & ~placement.pmu) | ~inside,
            labels=range(grid.num_buses),
        )
        most_work = _MOST_WORK + _WORK_PER_BUS * inside.sum()
        found, work = self._solved(window, point, most_work)
        factor = _SHRINKAGE if work - self._set_up_work > most_work else _GROWTH
        self._ball = float(np.clip(self._ball * factor, _SMALLEST, _LARGEST))
        joined = found and Placement(found.pmu | outside.pmu, found.channel | outside.channel)
        return joined, work, _SWEEP * inside.mean() ** 2

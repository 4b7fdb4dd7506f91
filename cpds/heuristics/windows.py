"""Improving the incumbent window by window, each solved as an instance of its own."""

from dataclasses import replace

import numpy as np

from cpds.heuristics.neighbourhood import Attempt, Turn
from cpds.heuristics.subproblem import SolveApart, set_up_work, solved
from cpds.models import Formulation
from cpds.monitoring import Placement, directly_monitored

_FIRST_BALL, _SMALLEST, _LARGEST = 150, 10, 300  # buses
_MOST_BUSES = 10_000
_GROWTH, _SHRINKAGE = 1.15, 0.7
_PATIENCE = 3e8  # work, about half a second: most searches are over before a window could pay
_MOST_WORK, _WORK_PER_BUS = 1.2e8, 3e4  # on one window
# A site stays if a random share of this exceeds the LP's disagreement: with a PMU on it, and without.
_TRUSTS = (0.0, 0.02), (0.1, 0.3), (0.1, 0.4), (0.15, 0.5)
_OVERHEAD = 1.7  # a search does not count the work of its local search, nor of its first rounds
_THOROUGHNESS = 2  # of a window that holds the whole part


class Windows:
    """A window is a few balls of buses where the placement wastes the most.

    Outside, PMUs and channels stay. Inside, so do some sites on which the LP point agrees with the placement.
    The reductions and a short search decide the rest.
    """

    def __init__(self, formulation: Formulation, solve: SolveApart) -> None:
        self._formulation, self._solve = formulation, solve
        self.patience, self._ball = _PATIENCE, float(_FIRST_BALL)

    def attempt(self, turn: Turn) -> Attempt:
        layout, grid, (placement, guide, rng, _) = (
            self._formulation.layout,
            self._formulation.layout.instance,
            turn,
        )
        inside = guide.focus(self._formulation.encode(placement), int(self._ball), _MOST_BUSES, rng)
        outside = Placement(placement.pmu & ~inside, placement.channel & ~inside[grid.tails])
        trust = np.where(placement.pmu, *rng.choice(_TRUSTS)) * rng.random(grid.num_buses)
        agrees = np.abs(guide.point.x[layout.s] - placement.pmu) < trust
        window = replace(
            grid,
            monitored=directly_monitored(grid, outside),
            installed=(grid.installed | (agrees & placement.pmu)) & inside,
            forbidden=grid.forbidden | (agrees & ~placement.pmu) | ~inside,
            labels=range(grid.num_buses),
        )
        most_work = _MOST_WORK + _WORK_PER_BUS * inside.sum()
        found, work = solved(self._solve, window, turn, most_work)
        factor = _SHRINKAGE if work > most_work else _GROWTH
        self._ball = float(np.clip(self._ball * factor, _SMALLEST, _LARGEST))
        joined = found and Placement(found.pmu | outside.pmu, found.channel | outside.channel)
        return Attempt(joined, _OVERHEAD * work + set_up_work(grid), _THOROUGHNESS * inside.mean() ** 3)

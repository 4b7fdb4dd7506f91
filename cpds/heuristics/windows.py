"""Improving the incumbent window by window, each solved as an instance of its own."""

from dataclasses import replace

import numpy as np

from bnc.arrays import Bools
from cpds.heuristics.crossing import cross, owners_of
from cpds.heuristics.neighbourhood import Attempt, SolveSubproblem, Turn
from cpds.instance import Instance
from cpds.models import Formulation
from cpds.monitoring import Placement, directly_monitored

_FIRST_BALL, _SMALLEST, _LARGEST = 150, 10, 300  # buses
_GROWTH, _SHRINKAGE = 1.15, 0.7  # of the balls, after a window within its work and after one beyond
_MOST_WORK, _WORK_PER_BUS = 2e8, 5e4  # on one window
# A site stays if a random share of this exceeds the LP's disagreement: with a PMU on it, and without.
_TRUSTS = (0.0, 0.02), (0.1, 0.3), (0.1, 0.4), (0.15, 0.5)
_THOROUGHNESS = 2  # of a window that holds the whole part


class Windows:
    """A window is a few balls of buses where the placement wastes the most.

    Outside, PMUs and channels stay. Inside, so do some sites on which the LP point agrees with the placement.
    The reductions and a short search decide the rest.
    """

    def __init__(self, formulation: Formulation, solve: SolveSubproblem, most_buses: int) -> None:
        self._formulation, self._solve, self._most_buses = formulation, solve, most_buses
        self._ball = float(_FIRST_BALL)

    def attempt(self, turn: Turn) -> Attempt:
        layout, (placement, guide, rng) = self._formulation.layout, turn
        grid = layout.instance
        inside = guide.focus(self._formulation.encode(placement), int(self._ball), self._most_buses, rng)
        trust = np.where(placement.pmu, *rng.choice(_TRUSTS)) * rng.random(grid.num_buses)
        agrees = np.abs(guide.point.x[layout.s] - placement.pmu) < trust
        most_work = _MOST_WORK + _WORK_PER_BUS * inside.sum()
        found, work = solve_window(grid, turn, inside, agrees, self._solve, most_work)
        factor = _SHRINKAGE if work >= most_work else _GROWTH
        self._ball = float(np.clip(self._ball * factor, _SMALLEST, _LARGEST))
        return Attempt(found, work, _THOROUGHNESS * inside.mean() ** 3)


def solve_window(
    grid: Instance, turn: Turn, inside: Bools, stays: Bools, solve: SolveSubproblem, most_work: float
) -> tuple[Placement | None, float]:
    """A placement that differs only `inside`, and the work on it. A site that `stays` is not changed."""
    placement = turn.placement
    outside = Placement(placement.pmu & ~inside, placement.channel & ~inside[grid.tails])
    window = replace(
        grid,
        monitored=directly_monitored(grid, outside),
        installed=(grid.installed | (stays & placement.pmu)) & inside,
        forbidden=grid.forbidden | (stays & ~placement.pmu) | ~inside,
        labels=range(grid.num_buses),
    )
    found, work = solve(window, turn.rng, most_work)
    if found is None:
        return None, work
    joined = Placement(found.pmu | outside.pmu, found.channel | outside.channel)
    if work >= most_work:  # an unfinished search may have done better in some places, and worse in others
        joined = cross(grid, owners_of(grid, joined), owners_of(grid, placement))
    return joined, work

"""What the heuristics share that solve a restricted instance around the incumbent."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

import bnc
from bnc.arrays import Floats
from cpds.instance import Instance
from cpds.models import Formulation
from cpds.monitoring import Placement, calculate

SolveApart = Callable[[Instance, int, Callable[[bnc.Point], bool]], tuple[Placement | None, int]]
"""From an instance, a seed and a test that ends the search: the best placement found, and its work."""

_WORK_PER_SOLVE, _WORK_PER_BUS = 5e6, 1000  # for the reductions and the set-up
_CEILING = 3  # times the effort, however well it goes: the bound needs its turn
_DOUBT = (0.2, 0.5, 0.8), (0.3, 0.8, 1.6)
_EARLY = 20
_REWARD = 3  # an attempt that saves a PMU is free, and so are this many after it
_FRUITLESS_SWEEPS = 3  # so many halve the effort


class Neighbourhoods(ABC):
    """Spends `effort` times the search's work beyond `patience`, more while that saves PMUs, else less.

    An equally good answer is kept too, so that slack drifts until the fractions of a PMU meet.
    """

    accepts_approximate = True

    def __init__(self, formulation: Formulation, effort: float, solve: SolveApart, patience: float) -> None:
        self._formulation, self._grid = formulation, formulation.layout.instance
        self._effort, self._solve = effort, solve
        self._paid, self._earned = patience, 0.0  # the search's work so far, and what it has given
        self._placement: Placement | None = None
        self._set_up_work = int(_WORK_PER_SOLVE + _WORK_PER_BUS * self._grid.num_buses)
        self._debt, self._work, self._calls = 0.0, 0, 0
        self._sweeps = 0.0  # over the part, since the last success

    def propose(self, point: bnc.Point) -> Floats | None:
        lp, grid = point.lp, self._grid
        doubt = np.interp((lp.cutoff - lp.bound) / grid.typical_price, *_DOUBT) if self._calls > _EARLY or lp.is_slow else _DOUBT[1][0]
        self._calls += 1
        self._earned += doubt * self._effort * max(0, point.work - self._paid)
        self._paid, earned = max(self._paid, point.work), self._earned
        if earned <= self._debt or lp.incumbent is None:
            return None
        placement = self._formulation.layout.decode(lp.incumbent)
        is_whole = lp.has_lazy or calculate(grid, placement).monitored.all()  # not so for a split-off part
        if self._placement is not None and not (
            is_whole and placement.cost(grid) < self._placement.cost(grid)
        ):
            placement = self._placement
        elif not is_whole:
            return None
        while earned > self._debt and self._work < _CEILING * earned:
            found, work, swept = self._neighbour(placement, point)
            saving = -1 if found is None else placement.cost(grid) - found.cost(grid)
            self._placement = placement = found if found is not None and saving >= 0 else placement
            self._work += work
            if saving > 0:
                self._debt, self._sweeps = min(self._debt, earned - _REWARD * work), 0.0
                solution = self._formulation.encode(placement)
                if not lp.has_lazy:
                    return solution
                lp.enforce(solution)
                if lp.cutoff < lp.bound:
                    break
            else:
                self._debt += work * (1 + self._sweeps / _FRUITLESS_SWEEPS)
                # Far above the bound, failing says little about the incumbent.
                self._sweeps += swept / max(1, (lp.cutoff - lp.bound) / grid.typical_price) ** 2
            lp.check_stop()
        return None

    @abstractmethod
    def _neighbour(self, placement: Placement, point: bnc.Point) -> tuple[Placement | None, int, float]:
        """Another placement, the work on it, and how much of a thorough look at the part that was."""

    def _solved(self, instance: Instance, point: bnc.Point, most_work: float) -> tuple[Placement | None, int]:
        def is_enough(inner: bnc.Point) -> bool:
            point.lp.check_stop()
            return inner.work > most_work

        found, work = self._solve(instance, int(point.rng.integers(2**31)), is_enough)
        return found, work + self._set_up_work

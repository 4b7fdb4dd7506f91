"""How much work a neighbourhood gets, beside that on the bound."""

from collections.abc import Callable

import numpy as np

import bnc
from bnc.arrays import Floats
from cpds.heuristics.guide import Guide, gap
from cpds.heuristics.neighbourhood import Neighbourhood, Turn
from cpds.models import Formulation
from cpds.monitoring import Placement, calculate
from cpds.solving.crew import Crew

# The nearer the bound is to proving the incumbent, the less likely is a better one.
_GAPS, _DOUBTS = (0.3, 0.5, 0.75), (0.15, 0.6, 1.6)
_EARLY_CALLS = 20  # until then, or until the cuts slow down, a better LP point is worth waiting for
_EARLY_DOUBT = 0.3
_CREW_BOOST = 2.0
_CEILING = 3  # times the effort, however well it goes: the bound needs its turn
_REWARD = 3  # an attempt that saves a PMU is free, and so are this many after it
_LEAST_WORK = 1e6  # of an attempt, so that one with nothing to move uses up its credit too
_FRUITLESS_LOOKS = 3  # so many halve the effort


class Paced:
    """A heuristic that spends about `effort` times the search's work, more while that saves PMUs, else less.

    An equally good answer is kept too, so that waste drifts until it adds up to a PMU. Once the `crew` has
    threads, they make the attempts, and a call only trades placements and the LP point with them.
    """

    accepts_approximate = True

    def __init__(
        self, neighbourhood: Neighbourhood, formulation: Formulation, effort: float, crew: Crew
    ) -> None:
        self._neighbourhood, self._formulation, self._effort, self._crew = (
            neighbourhood,
            formulation,
            effort,
            crew,
        )
        self._grid = formulation.layout.instance
        self._placement: Placement | None = None
        self._has_news = False
        self._guide: Guide | None = None
        self._paid_for, self._calls = neighbourhood.patience, 0  # the search's work so far
        self._earned = self._debt = self._spent = 0.0
        self._looks = 0.0  # since the last success

    @property
    def credit(self) -> float:
        """The work that it may still do."""
        return min(self._earned - self._debt, _CEILING * self._earned - self._spent)

    def propose(self, point: bnc.Point) -> Floats | None:
        lp, is_helped = point.lp, self._crew.has_threads
        self._earn(point, is_helped)
        if (is_helped or self.credit > 0) and self._catch_up(lp):
            self._guide = Guide.at(self._formulation.layout, point)
            self._crew.wake()
            while not is_helped and self.credit > 0 and lp.bound <= lp.cutoff:
                self.work(point.rng, lp.check_stop)
                if lp.has_lazy:
                    self._announce(lp)
                elif self._has_news:
                    break
                lp.check_stop()
        return self._announce(lp)

    def work(self, rng: np.random.Generator, check_stop: Callable[[], None]) -> None:
        """One attempt, at the latest LP point."""
        start, guide = self._placement, self._guide
        if start is None or guide is None:
            self._debt = self._earned
            return
        found, work, thoroughness = self._neighbourhood.attempt(Turn(start, guide, rng, check_stop))
        work = max(work, _LEAST_WORK)
        self._spent += work
        if found is not None and self._keep(found, is_own=True) > 0:
            self._debt, self._looks = min(self._debt, self._earned - _REWARD * work), 0.0
        else:
            self._debt += work * (1 + self._looks / _FRUITLESS_LOOKS)
            self._looks += thoroughness / max(1, guide.gap) ** 2  # far above the bound, failing says little

    def _earn(self, point: bnc.Point, is_helped: bool) -> None:
        self._calls += 1
        if point.work > self._paid_for:
            is_late = is_helped or self._calls > _EARLY_CALLS or point.lp.is_slow
            late_doubt = float(np.interp(gap(self._formulation.layout, point.lp), _GAPS, _DOUBTS))
            doubt = late_doubt if is_late else _EARLY_DOUBT
            self._earned += (
                (_CREW_BOOST if is_helped else 1) * doubt * self._effort * (point.work - self._paid_for)
            )
            self._paid_for = point.work

    def _catch_up(self, lp: bnc.LpView) -> bool:
        """Take over the incumbent if it is better. False if there is no placement to start from."""
        if (incumbent := lp.incumbent) is not None:
            placement = self._formulation.layout.decode(incumbent)
            if lp.has_lazy or calculate(self._grid, placement).monitored.all():  # not so for a split-off part
                self._keep(placement, is_own=False)
        return self._placement is not None

    def _keep(self, placement: Placement, is_own: bool) -> float:
        """What it saves."""
        with self._crew.lock:
            saving = self._placement.cost(self._grid) - placement.cost(self._grid) if self._placement else 1
            if saving > 0 or (saving == 0 and is_own):
                self._placement = placement
                self._has_news |= is_own and saving > 0
            return saving

    def _announce(self, lp: bnc.LpView) -> Floats | None:
        """A better placement, unless the search can take it at once."""
        with self._crew.lock:
            news, self._has_news = self._placement if self._has_news else None, False
        solution = None if news is None else self._formulation.encode(news)
        if solution is None or not lp.has_lazy:
            return solution
        lp.enforce(solution)
        return None

"""How much work a neighbourhood gets, beside that on the bound."""

import threading
from collections.abc import Callable

import numpy as np

import bnc
from bnc.arrays import Floats
from cpds.heuristics.guide import Guide
from cpds.heuristics.neighbourhood import Neighbourhood, Turn
from cpds.models import Formulation
from cpds.monitoring import Placement, calculate

# The effort's factor at these gaps: the nearer the bound to the incumbent, the less likely a better one.
_GAPS, _FACTORS = (0.3, 0.5, 0.75), (0.12, 0.5, 1.25)
_SAVING_PER_PRICE = 0.15  # the gaps' unit under costs, where a change of type saves less than a PMU
_EARLY_CALLS, _EARLY_FACTOR = 20, 0.25  # until then, or until cuts slow down, the LP point is a poor guide
# Cuts that have crept along the last step for so long may never get there, as a better placement may exist.
_STALL_WORK, _STALL_GAP, _STALL_FACTOR = 5 * bnc.TICKS_PER_UNIT, 0.25, 1.0
_HELPER_FACTOR = 2.0  # on a thread of its own, it costs the search little
_CEILING = 3  # times the effort, however well it goes: the bound needs its turn
_REWARD = 3  # an attempt that saves a PMU is free, and so are this many after it
_LEAST_WORK = 1e6  # of an attempt, so that one with nothing to move uses up its credit too
_FRUITLESS_LOOKS = 3  # so many halve the effort
_LEAST_LOOK = 0.5  # an attempt goes where the waste is, so it sees much of that in a huge part too


class BudgetedHeuristic:
    """It spends about `effort` times the work on the bound after `delay`, and more while that saves PMUs.

    An equally good answer is kept too, so that waste drifts until it adds up to a PMU. Once `wake` finds
    helper threads, they make the attempts, and a call only trades placements and the LP point with them.
    """

    accepts_approximate = True

    def __init__(
        self,
        neighbourhood: Neighbourhood,
        formulation: Formulation,
        effort: float,
        delay: float,
        wake: Callable[[], bool],
    ) -> None:
        self._neighbourhood, self._formulation, self._effort = neighbourhood, formulation, effort
        self._grid, self._wake, self._lock = formulation.layout.instance, wake, threading.Lock()
        self._placement: Placement | None = None
        self._has_news = self._is_helped = False
        self._guide: Guide | None = None
        self._paid_for, self._calls = delay * bnc.TICKS_PER_UNIT, 0  # the work on the bound so far
        self._earned = self._debt = self._spent = self._counted = 0.0
        self._looks = self._stalled = 0.0  # since the last success

    @property
    def credit(self) -> float:
        """The work that it may still do."""
        return min(self._earned - self._debt, _CEILING * self._earned - self._spent)

    def propose(self, point: bnc.Point) -> Floats | None:
        lp = point.lp
        self._earn(point)
        if (self._is_helped or self.credit > 0) and self._catch_up(lp):
            self._guide = Guide.at(self._formulation.layout, point)
            self._is_helped = self._wake()
            while not self._is_helped and self.credit > 0 and lp.bound <= lp.cutoff:
                self.attempt(point.rng)
                if (solution := self._report(point)) is not None:
                    return solution
                lp.check_stop()
        return self._report(point)

    def attempt(self, rng: np.random.Generator) -> None:
        """At the latest LP point."""
        start, guide = self._placement, self._guide
        if start is None or guide is None:
            self._debt = self._earned
            return
        found, work, thoroughness = self._neighbourhood.attempt(Turn(start, guide, rng))
        work = max(work, _LEAST_WORK)
        self._spent += work
        if found is not None and self._keep(found, is_own=True) > 0:
            self._debt, self._looks = min(self._debt, self._earned - _REWARD * work), 0.0
        else:
            self._debt += work * (1 + self._looks / _FRUITLESS_LOOKS)
            distance = max(1, guide.gap)  # far above the bound, failing says little
            self._looks += max(thoroughness / distance, _LEAST_LOOK) / distance

    def _earn(self, point: bnc.Point) -> None:
        self._calls += 1
        if (work := point.work - point.heuristic_work) > self._paid_for:
            factor = self._factor(point.lp, work - self._paid_for)
            if self._is_helped:
                factor *= _HELPER_FACTOR
            elif self._calls <= _EARLY_CALLS and not point.lp.is_slow:
                factor = _EARLY_FACTOR
            self._earned += factor * self._effort * (work - self._paid_for)
            self._paid_for = work

    def _factor(self, lp: bnc.LpView, work: float) -> float:
        """Of the effort, for this much further work on the bound."""
        steps = lp.cutoff - lp.bound
        gap = steps / max(1.0, _SAVING_PER_PRICE * self._grid.typical_price)
        if lp.is_slow and gap > _STALL_GAP and steps < 1:
            self._stalled += work
            if self._stalled > _STALL_WORK:
                self._looks = 0.0
                return _STALL_FACTOR
        return float(np.interp(gap, _GAPS, _FACTORS))

    def _catch_up(self, lp: bnc.LpView) -> bool:
        """Take over the incumbent if it is better. False if there is no placement to start from."""
        if (incumbent := lp.incumbent) is not None:
            placement = self._formulation.layout.decode(incumbent)
            if lp.has_lazy or calculate(self._grid, placement).monitored.all():  # not so for a split-off part
                self._keep(placement, is_own=False)
        return self._placement is not None

    def _keep(self, placement: Placement, is_own: bool) -> float:
        """What it saves."""
        with self._lock:
            saving = self._placement.cost(self._grid) - placement.cost(self._grid) if self._placement else 1
            if saving > 0 or (saving == 0 and is_own):
                self._placement, self._stalled = placement, self._stalled * (saving == 0)
                self._has_news |= is_own and saving > 0
            return saving

    def _report(self, point: bnc.Point) -> Floats | None:
        """Count the work so far. Returns a better placement, unless the search can take it at once."""
        with self._lock:
            news, self._has_news, spent = self._placement if self._has_news else None, False, self._spent
        point.count_work(spent - self._counted)
        self._counted, solution = spent, None if news is None else self._formulation.encode(news)
        if solution is None or not point.lp.has_lazy:
            return solution
        point.lp.enforce(solution)
        return None

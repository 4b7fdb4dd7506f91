"""Passes over the closed sets of a part, each wider than the last, until one has left out no state."""

from collections.abc import Generator, Iterator
from itertools import islice
from typing import NamedTuple, Protocol

import numpy as np

from bnc.arrays import Ints
from cpds.closed_sets.distances import NO_TABLES, TINY_BUSES, make_tables, tables_work
from cpds.closed_sets.masks import MAX_BUSES, NEVER, Masks, members
from cpds.closed_sets.placing import Placing, choices
from cpds.closed_sets.states import BEST, CEILING, COUNT, NO_SITE, STEPS, States, reach
from cpds.closed_sets.wavefront import Wavefront

_FIRST_CHILDREN, _WIDENING = 2000, 6  # of a layer in the first pass, and the growth from pass to pass
_FIRST_CALLS = 150  # of the wavefront before the first pass with channels: enough for about 35 buses
_CHILDREN_AT_ONCE = 500_000  # about 20 ms, so that limits are kept
_WORK_PER_STEP, _WORK_PER_CALL = 15, 10_000
_WORK_PER_CHILD = 3000  # about, for each child of a state that a pass admits to every layer


class Steps(Protocol):
    masks: Masks
    most_children: int

    def estimates(self, states: States, chosen: Ints) -> Ints:
        """64 times a lower bound on the cost of a placement through each state, plus a tie-breaker."""

    def expand(self, states: States, chosen: Ints) -> int:
        """Reach the children of these states, as long as there is room. Returns how many are done."""


class _Pass(NamedTuple):
    bound: int
    steps: list[tuple[int, int]] | None
    """The site and the dominated buses of each, if they cost less than the ceiling."""
    is_full: bool


class ClosedSetSearch:
    """Iterating goes on with it: it yields its work in ticks, and ends at a proof or at `max_states`."""

    def __init__(self, masks: Masks, max_states: int) -> None:
        self._masks, self._max_states, self._once = masks, max_states, 0
        self.bound, self.ceiling = 0, int((masks.prices * (masks.prices < NEVER)).max(axis=1).sum()) + 1
        """It looks for placements that cost less than `ceiling`, which the caller may lower at any time."""
        self.best: dict[int, int] | None = None
        """The last one that it found: for each PMU, the buses that it dominates."""
        self._progress = self._widen()

    def __iter__(self) -> Iterator[int]:
        return self._progress

    def _widen(self) -> Iterator[int]:
        masks = self._masks
        if Wavefront.suits(masks):
            yield from self._widen_wavefront()
            return
        if (children := choices(masks)) > self._max_states:
            return
        counting, width = (
            ClosedSetSearch(_counting(masks), self._max_states),
            max(1, _FIRST_CHILDREN // children),
        )
        tables, is_tiny = NO_TABLES, len(masks.near) <= TINY_BUSES
        while self.bound < self.ceiling:
            yield from islice(counting, width + _FIRST_CALLS)
            if is_tiny and tables is NO_TABLES and width * children * _WORK_PER_CHILD > tables_work(masks):
                tables, width = (yield from make_tables(masks)), 1
            once = self._once
            if (
                yield from self._run(
                    Placing(masks, min(counting.bound, len(masks.near)), once, tables), width
                )
            ):
                return
            width *= _WIDENING if once == self._once else 1

    def _widen_wavefront(self) -> Iterator[int]:
        steps, width = Wavefront(self._masks), _FIRST_CHILDREN // MAX_BUSES
        while self.bound < self.ceiling and not (yield from self._run(steps, width)):
            width *= _WIDENING

    def _run(self, steps: Steps, width: int) -> Generator[int, None, bool]:
        """One pass. True if it ran out of room."""
        outcome = yield from self._sweep(steps, width)
        self.bound = max(self.bound, outcome.bound)
        if outcome.steps is not None:
            self._take(outcome.steps)
        return outcome.is_full

    def _sweep(self, steps: Steps, width: int) -> Generator[int, None, _Pass]:
        """From large dark sets to small ones; of each size, the `width` most promising are expanded."""
        states, bound, is_full = States.empty(self.ceiling, self._max_states), NEVER, False
        counters, at_once = states.counters, max(1, _CHILDREN_AT_ONCE // steps.most_children)
        reach(states, steps.masks.dark, 0, 0, 0, 0, NO_SITE)
        for size in range(steps.masks.dark.bit_count(), 0, -1):
            layer = np.flatnonzero(states.sizes[: counters[COUNT]] == size)
            if not len(layer):
                continue
            counters[CEILING] = min(counters[CEILING], self.ceiling)
            estimates, room = steps.estimates(states, layer), 0 if is_full else width
            is_hopeful = estimates >> 6 < counters[CEILING]
            layer, estimates = layer[is_hopeful], estimates[is_hopeful]
            if len(layer) > room:
                order = np.argsort(estimates, kind="stable")
                layer, bound = layer[order[:room]], min(bound, int(estimates[order[room]] >> 6))
            while len(layer) and not is_full:
                if counters[COUNT] + steps.most_children > len(states.sizes):
                    if is_full := len(states.sizes) >= self._max_states:
                        bound = min(bound, int(estimates.min() >> 6))
                        break
                    states = states.grown(min(4 * len(states.sizes), self._max_states))
                layer = layer[steps.expand(states, layer[:at_once]) :]
                yield _WORK_PER_CALL + _WORK_PER_STEP * int(counters[STEPS])
                counters[STEPS] = 0
        found = states.steps_to(counters[BEST]) if counters[BEST] >= 0 else None
        return _Pass(min(bound, int(counters[CEILING])), found, is_full)

    def _take(self, steps: list[tuple[int, int]]) -> None:
        """Two PMUs on one site become one. Where that costs more, later passes buy the site only once."""
        prices, pmus = self._masks.prices, dict[int, int]()
        for step_site, bought in steps:
            for site in members(bought) if step_site == NO_SITE else [step_site]:
                own = 1 << site if step_site == NO_SITE else bought
                if site in pmus and _price(prices, site, pmus[site] | own) > _price(
                    prices, site, pmus[site]
                ) + _price(prices, site, own):
                    self._once |= 1 << site
                pmus[site] = pmus.get(site, 0) | own
        if (cost := sum(_price(prices, site, own) for site, own in pmus.items())) < self.ceiling:
            self.ceiling, self.best = cost, pmus


def _price(prices: Ints, site: int, dominated: int) -> int:
    return int(prices[site, (dominated & ~(1 << site)).bit_count()])


def _counting(masks: Masks) -> Masks:
    """The problem of dominating the fewest buses, if each that some PMU can dominate costs 1."""
    watched = np.bitwise_or.reduce(masks.near[masks.prices[:, 1] < NEVER])
    is_in_reach = (masks.prices[:, 0] < NEVER) | (watched >> np.arange(len(masks.near)) & 1 > 0)
    return masks._replace(prices=np.where(is_in_reach, 1, NEVER)[:, None])

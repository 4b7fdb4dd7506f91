"""Steps where PMUs have no channels: buy all dark buses around a zero-injection bus but one."""

import numpy as np

from bnc.arrays import Ints
from bnc.jit import leaf_kernel
from cpds.closed_sets.masks import NEVER, Masks, first_of, left_dark, members, size_of
from cpds.closed_sets.states import CEILING, COST, COUNT, DARK, NO_SITE, STEPS, States, reach

_MAX_WATCHERS = 8  # each may double the states


class Wavefront:
    """It also allows for a few PMUs that watch all their neighbours, such as those of gadgets."""

    def __init__(self, masks: Masks) -> None:
        self.masks, self._prices, self._watchers = masks, masks.prices[:, 0].copy(), _watchers(masks)
        self.most_children = len(masks.near) + len(self._watchers) + 1
        useful = [*members(masks.dark), *self._watchers[:, 0].tolist()]
        self._cheapest = int(self._prices[useful].min(initial=NEVER))

    @staticmethod
    def suits(masks: Masks) -> bool:
        watchers = _watchers(masks).tolist()
        return len(watchers) <= _MAX_WATCHERS and all(
            masks.prices[site, seen.bit_count() - 1] == masks.prices[site, 0] for site, seen in watchers
        )

    def estimates(self, states: States, chosen: Ints) -> Ints:
        return 64 * (states.fields[chosen, COST] + self._cheapest)

    def expand(self, states: States, chosen: Ints) -> int:
        return _expand(self.masks, self._prices, self._watchers, self._cheapest, states, chosen)


def _watchers(masks: Masks) -> Ints:
    """Each site with channels, and what it must dominate to monitor its whole neighbourhood."""
    found = []
    for site in np.flatnonzero((masks.prices[:, 1:] < NEVER).any(axis=1)).tolist():
        others = int(masks.near[site]) ^ 1 << site
        found.append(
            (site, 1 << site | (others & (others - 1) if masks.zero_injection >> site & 1 else others))
        )
    return np.array(found, np.int64).reshape(-1, 2)


@leaf_kernel
def _price(prices: Ints, buses: int) -> tuple[int, int]:
    """Their total, and the dearest of them."""
    total, dearest = 0, first_of(buses)
    while buses:
        bus = first_of(buses)
        buses &= buses - 1
        total += prices[bus]
        if prices[bus] > prices[dearest]:
            dearest = bus
    return total, dearest


@leaf_kernel
def _expand(masks: Masks, prices: Ints, watchers: Ints, cheapest: int, states: States, chosen: Ints) -> int:
    near, counters = masks.near, states.counters
    for done in range(len(chosen)):
        if counters[COUNT] + len(near) + len(watchers) + 1 > len(states.sizes):
            return done
        state = chosen[done]
        dark, cost = states.fields[state, DARK], states.fields[state, COST]
        counters[STEPS] += 2
        if cost + size_of(dark) * cheapest < counters[CEILING]:
            total = cost + _price(prices, dark)[0]
            if total < counters[CEILING]:
                reach(states, 0, 0, total, state, dark, NO_SITE)
        for watcher in range(len(watchers)):
            site, seen = watchers[watcher, 0], watchers[watcher, 1]
            left = left_dark(near, masks.zero_injection, dark, seen, 0)
            if left != dark and cost + prices[site] < counters[CEILING]:
                reach(states, left, 0, cost + prices[site], state, seen, site)
        for source in range(len(near)):
            around = near[source] & dark
            targets = around & ~(1 << source)
            if cost + (size_of(around) - 1) * cheapest >= counters[CEILING]:
                continue
            if not (targets and masks.zero_injection >> source & 1):
                continue
            total, spared = _price(prices, targets)
            total += cost - prices[spared] + (prices[source] if around != targets else 0)
            if total < counters[CEILING]:
                left = left_dark(near, masks.zero_injection, dark, around, 0)
                counters[STEPS] += 1
                if not left or total + cheapest < counters[CEILING]:
                    counters[STEPS] += 2
                    reach(states, left, 0, total, state, around ^ (1 << spared), NO_SITE)
    return len(chosen)

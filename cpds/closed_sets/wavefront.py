"""Steps for PMUs without channels: buy all dark buses around a zero-injection bus but one."""

import numpy as np

from bnc.arrays import Ints
from bnc.jit import leaf_kernel
from cpds.closed_sets.masks import Masks, first_of, left_dark, size_of
from cpds.closed_sets.states import CEILING, COST, COUNT, DARK, NO_SITE, STEPS, States, reach


class Wavefront:
    def __init__(self, masks: Masks) -> None:
        prices = masks.prices[:, 0].copy()
        self.masks, self._prices, self.most_children = masks, prices, len(prices) + 1
        is_dark = (masks.dark >> np.arange(len(prices))) & 1 > 0
        self._cheapest = int(prices[is_dark].min()) if masks.dark else 0

    def estimates(self, states: States, chosen: Ints) -> Ints:
        return 64 * (states.fields[chosen, COST] + self._cheapest)

    def expand(self, states: States, chosen: Ints) -> int:
        return _expand(self.masks, self._prices, self._cheapest, states, chosen, self.most_children)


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
def _expand(masks: Masks, prices: Ints, cheapest: int, states: States, chosen: Ints, children: int) -> int:
    near, counters = masks.near, states.counters
    for done in range(len(chosen)):
        if counters[COUNT] + children > len(states.sizes):
            return done
        state = chosen[done]
        dark, cost = states.fields[state, DARK], states.fields[state, COST]
        counters[STEPS] += 2
        if cost + size_of(dark) * cheapest < counters[CEILING]:
            total = cost + _price(prices, dark)[0]
            if total < counters[CEILING]:
                reach(states, 0, 0, total, state, dark, NO_SITE)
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

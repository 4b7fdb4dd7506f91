"""Steps for PMUs with channels: buy one PMU that dominates a bus of a minimal fort."""

import math
from typing import NamedTuple

import numpy as np

from bnc.arrays import Ints
from bnc.jit import kernel, leaf_kernel
from cpds.closed_sets.distances import is_within
from cpds.closed_sets.masks import NEVER, Masks, first_of, left_dark, size_of
from cpds.closed_sets.states import CEILING, COST, COUNT, DARK, DETAILS, STEPS, USED, States, reach


class _Knowledge(NamedTuple):
    least: Ints
    """`least[z]` is a lower bound on the price of dominating z buses."""
    needed: int
    """Every placement dominates at least this many of the buses that are dark at first."""
    once: int
    """The sites that are kept from being bought twice."""
    tables: Ints
    """Those of `distances`, if they have been made."""


class Placing:
    def __init__(self, masks: Masks, needed: int, once: int, tables: Ints) -> None:
        self.masks, self.most_children = masks, choices(masks)
        least, bargains = _least_prices(masks.prices)
        self._knowledge = _Knowledge(least, needed, once | bargains, tables)

    def estimates(self, states: States, chosen: Ints) -> Ints:
        return _estimates(self.masks, self._knowledge, states, chosen)

    def expand(self, states: States, chosen: Ints) -> int:
        return _expand(self.masks, self._knowledge, states, chosen, self.most_children)


def _least_prices(prices: Ints) -> tuple[Ints, int]:
    """Of each number of dominated buses if no PMUs overlap, and the sites whose second PMU beats that."""
    buses = np.arange(len(prices) + 1)
    others = (buses[:, None] - buses - 1).clip(0)
    least = np.where(buses == 0, 0, NEVER)
    for own in prices:
        least = np.minimum(least, (least[others] + own).min(axis=1))
    return least, sum(
        1 << site for site, own in enumerate(prices) if ((least[others] + own).min(axis=1) < least).any()
    )


def choices(masks: Masks) -> int:
    """The most PMUs, with their channels, that a step can choose from."""
    total = 1
    for around, prices in zip(masks.near.tolist(), masks.prices, strict=True):
        neighbours = around.bit_count() - 1
        steps = np.flatnonzero(np.diff(prices)).tolist()
        total += 1 + sum(math.comb(neighbours, channels) for channels in steps)
    return total


@leaf_kernel
def _still_needed(masks: Masks, dark: int) -> tuple[int, int]:
    """Buses to dominate: at least so many in all, and so many before the next propagation."""
    first = spare = size_of(dark)
    for source in range(len(masks.near)):
        around = masks.near[source] & dark
        if masks.zero_injection >> source & 1 and around & ~(1 << source):
            spare, first = spare - 1, min(first, size_of(around) - 1)
    return max(spare, first), first


@kernel
def _estimates(masks: Masks, knowledge: _Knowledge, states: States, chosen: Ints) -> Ints:
    estimates = np.empty(len(chosen), np.int64)
    for position, state in enumerate(chosen):
        buses, first = _still_needed(masks, states.fields[state, DARK])
        buses = max(buses, knowledge.needed - (states.fields[state, DETAILS] >> 6))
        while not is_within(knowledge.tables, buses, states.fields[state, DARK]):
            buses += 1
        estimates[position] = 64 * (states.fields[state, COST] + knowledge.least[buses]) + first
    return estimates


@leaf_kernel
def _minimal_fort(masks: Masks, dark: int) -> int:
    untried = dark
    while untried:
        bus = untried & -untried
        dark = left_dark(masks.near, masks.zero_injection, dark, bus, 0) or dark
        untried &= dark ^ bus if dark & bus else dark
    return dark


@leaf_kernel
def _picked(buses: int, pattern: int) -> int:
    """Those of `buses` whose rank is a bit of `pattern`."""
    picked = 0
    while pattern:
        picked |= (buses & -buses) * (pattern & 1)
        buses, pattern = buses & (buses - 1), pattern >> 1
    return picked


@leaf_kernel
def _buy(
    masks: Masks, knowledge: _Knowledge, states: States, state: int, site: int, bought: int, cost: int
) -> None:
    fields, counters = states.fields, states.counters
    dark = left_dark(masks.near, masks.zero_injection, fields[state, DARK], bought, 0)
    counters[STEPS] += 2
    if dark and cost + knowledge.least[1] >= counters[CEILING]:
        return
    if cost + knowledge.least[_still_needed(masks, dark)[0]] >= counters[CEILING]:
        return
    used = taken = (fields[state, USED] | 1 << site) & knowledge.once
    while taken:  # a site without dark neighbours is of no further use anyway
        if not masks.near[first_of(taken)] & dark:
            used ^= taken & -taken
        taken &= taken - 1
    counters[STEPS] += 2
    reach(
        states, dark, used, cost, state, bought, ((fields[state, DETAILS] >> 6) + size_of(bought) << 6) + site
    )


@leaf_kernel
def _try_site(masks: Masks, knowledge: _Knowledge, states: States, state: int, site: int, fort: int) -> None:
    dark, cost, prices = states.fields[state, DARK], states.fields[state, COST], masks.prices[site]
    own, neighbours = dark & 1 << site, masks.near[site] & dark & ~(1 << site)
    count, missing = (
        size_of(neighbours),
        knowledge.needed - (states.fields[state, DETAILS] >> 6) - size_of(own),
    )
    at_best = _still_needed(masks, left_dark(masks.near, masks.zero_injection, dark, masks.near[site], 0))[0]
    states.counters[STEPS] += 3
    for channels in range(count, -1, -1):
        if channels < count and prices[channels] == prices[channels + 1]:
            continue
        total, pattern = cost + prices[channels], (1 << channels) - 1
        fewest = most = max(at_best, missing - channels)
        while most < len(masks.near) and total + knowledge.least[most + 1] < states.counters[CEILING]:
            most += 1
        if not is_within(knowledge.tables, most, dark & ~masks.near[site]):
            continue
        while not pattern >> count and total + knowledge.least[fewest] < states.counters[CEILING]:
            states.counters[STEPS] += pattern & 1
            bought = own | _picked(neighbours, pattern)
            if bought & fort and is_within(knowledge.tables, most, dark ^ bought):
                _buy(masks, knowledge, states, state, site, bought, total)
            if not pattern:
                break
            carried = pattern + (pattern & -pattern)  # on to the next number with as many bits
            pattern = carried | (1 << channels - size_of(carried)) - 1


@leaf_kernel
def _expand(masks: Masks, knowledge: _Knowledge, states: States, chosen: Ints, children: int) -> int:
    for done in range(len(chosen)):
        if states.counters[COUNT] + children > len(states.sizes):
            return done
        state = chosen[done]
        fort = _minimal_fort(masks, states.fields[state, DARK])
        states.counters[STEPS] += states.sizes[state]
        for site in range(len(masks.near)):
            if masks.near[site] & fort and not states.fields[state, USED] >> site & 1:
                _try_site(masks, knowledge, states, state, site, fort)
    return len(chosen)

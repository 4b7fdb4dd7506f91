"""A search for grids in which propagations run far, so that a PMU is worth what its avalanche lights.

With one PMU fewer than the best placement has, each step takes a PMU away, recomputes all that is monitored,
and puts it back wherever a sample of sites lights the most, give or take some noise. Buses that stay
dark gain weight, and sites pay for their reduced costs.
"""

import numpy as np

from bnc.arrays import Bools, Floats, Ints
from bnc.jit import kernel, leaf_kernel
from cpds.heuristics.neighbourhood import Attempt, Turn
from cpds.instance import Instance
from cpds.layout import Layout
from cpds.monitoring import Placement
from cpds.separation.closure import darkness, switch_on, undo

_SAMPLES = 30  # sites tried in a step; each costs a propagation
_NOISES = 1.5, 2.5  # in buses, like the next three
_PUSHES, _PULL = (40.0, 70.0), 3.0  # the price of a unit of reduced cost, and of an LP value of 0
_DEAR = 10.0  # a site of a higher price is seldom tried
_WEIGHT_STEP, _FADE_PER_BUS = 0.0015, 1e-9  # a dark bus gains the first in a step; the second is per bus lit
_WORK_PER_BUS = 6
_LEAST_WORK, _GROWTH, _MOST_WORK = 1e7, 1.5, 1e8  # of an attempt
_THOROUGHNESS = 0.5  # see `Attempt`: it roams the whole part, but at random
_MODULUS = 2**31 - 1


class Swaps:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._work = layout, _LEAST_WORK
        self._current: Placement | None = None
        self._weights = np.ones(layout.instance.num_buses)

    def attempt(self, turn: Turn) -> Attempt:
        sites, (best, guide, rng) = self._layout.s, turn
        if self._current is None or best.size <= self._current.size:
            self._current = best
        prices = rng.choice(_PUSHES) * guide.point.reduced_costs[sites] + _PULL * (1 - guide.point.x[sites])
        budget, self._work = int(self._work / _WORK_PER_BUS), min(_GROWTH * self._work, _MOST_WORK)
        self._current, found, steps = swap(
            self._layout.instance, self._current, budget, rng, self._weights, prices
        )
        self._weights = 1 + (self._weights - 1) * np.exp(-_FADE_PER_BUS * steps)
        return Attempt(found, _WORK_PER_BUS * steps, _THOROUGHNESS)


def swap(
    grid: Instance, start: Placement, budget: int, rng: np.random.Generator, weights: Floats, prices: Floats
) -> tuple[Placement, Placement | None, int]:
    """Where the search stands, the last placement on its way that monitors every bus, and its steps.

    It raises the `weights` in place.
    """
    current = Placement(start.pmu.copy(), start.channel.copy())
    best = Placement(np.zeros_like(start.pmu), np.zeros_like(start.channel))
    dark, around = darkness(grid, grid.monitored)
    sites = np.concatenate([np.flatnonzero(grid.installed), np.flatnonzero(start.pmu & ~grid.installed)])
    is_found, steps = _swap(
        grid.indptr,
        grid.indices,
        grid.zero_injection,
        np.where(grid.forbidden, -1, grid.capacity),
        grid.monitored,
        dark,
        around,
        int(dark.sum()),
        sites,
        int(grid.installed.sum()),
        current.pmu,
        current.channel,
        best.pmu,
        best.channel,
        weights,
        prices,
        float(rng.choice(_NOISES)),
        int(rng.integers(1, _MODULUS)),
        budget,
    )
    return current, best if is_found else None, steps


@leaf_kernel
def _draw_channels(
    indptr: Ints,
    indices: Ints,
    dark: Bools,
    given: Bools,
    channel: Bools,
    site: int,
    capacity: int,
    random: int,
) -> None:
    """From a random neighbour on: the dark ones, and then the others, which may turn dark later."""
    degree = indptr[site + 1] - indptr[site]
    for offset in range(2 * degree):
        arc = indptr[site] + (random + offset) % degree
        if offset < degree:
            channel[arc] = False
        if (
            capacity
            and not (channel[arc] or given[indices[arc]])
            and (dark[indices[arc]] or offset >= degree)
        ):
            channel[arc], capacity = True, capacity - 1


@leaf_kernel
def _worth(weights: Floats, lit: Ints, start: int, end: int, noise: float, random: int) -> float:
    worth = noise * (random // 512 % 1000) / 1000
    for place in range(start, end):
        worth += weights[lit[place]]
    return worth


@kernel
def _swap(
    indptr: Ints,
    indices: Ints,
    zero_injection: Bools,
    capacity: Ints,
    given: Bools,
    dark: Bools,
    around: Ints,
    wanted: int,
    sites: Ints,
    installed: int,
    pmu: Bools,
    channel: Bools,
    best_pmu: Bools,
    best_channel: Bools,
    weights: Floats,
    prices: Floats,
    noise: float,
    random: int,
    budget: int,
) -> tuple[bool, int]:
    """The first `installed` of the `sites` stay where they are, and only turn their channels."""
    lit, targets = np.empty(len(dark), np.int64), np.empty(len(dark), np.int64)
    trial, count, steps, is_found = np.zeros(len(channel), np.bool_), len(sites), 0, False
    while steps < budget and count > installed:
        random = random * 48271 % _MODULUS
        moved, size = random % count, 0
        for place in range(count):
            if place != moved:
                size = switch_on(
                    indptr, indices, zero_injection, dark, around, lit, size, channel, sites[place]
                )
        left, home = 0, sites[moved]
        for bus in range(len(dark)):
            targets[left] = bus
            left += dark[bus]
        end = switch_on(indptr, indices, zero_injection, dark, around, lit, size, channel, home)
        for place in range(left):
            weights[targets[place]] += _WEIGHT_STEP * dark[targets[place]]
        undo(indptr, indices, dark, around, lit, size, end)
        top = _worth(weights, lit, size, end, noise, random) - prices[home]
        steps += 2 * len(dark)
        if end == wanted:
            is_found, steps = True, steps + len(channel)
            for bus in range(len(pmu)):
                best_pmu[bus] = pmu[bus]
            for arc in range(len(channel)):
                best_channel[arc] = channel[arc]
            if moved >= installed:
                count -= 1
                pmu[home], sites[moved] = False, sites[count]
                for arc in range(indptr[home], indptr[home + 1]):
                    channel[arc] = False
        winner, turn = -1, 0
        for _ in range(_SAMPLES if end < wanted else 0):
            random = random * 48271 % _MODULUS
            site = target = targets[random % left]
            random = random * 48271 % _MODULUS
            arc = indptr[target] + random % (indptr[target + 1] - indptr[target] + 1)
            site = home if moved < installed else indices[arc] if arc < indptr[target + 1] else target
            if (pmu[site] and site != home) or capacity[site] < (site != target):
                continue
            if prices[site] > _DEAR and random // 64 % 8:
                continue
            _draw_channels(indptr, indices, dark, given, trial, site, capacity[site], random // 8192)
            end = switch_on(indptr, indices, zero_injection, dark, around, lit, size, trial, site)
            undo(indptr, indices, dark, around, lit, size, end)
            score = np.inf if end == wanted else _worth(weights, lit, size, end, noise, random) - prices[site]
            steps += 2 * (end - size) + 2
            if score > top:
                top, winner, turn = score, site, random // 8192
        if winner >= 0:
            pmu[home] = False
            for arc in range(indptr[home], indptr[home + 1]):
                channel[arc] = False
            pmu[winner], sites[moved] = True, winner
            _draw_channels(indptr, indices, dark, given, channel, winner, capacity[winner], turn)
        undo(indptr, indices, dark, around, lit, 0, size)
    return is_found, steps

"""The kernel of the local search under costs, where the number of PMUs says little.

It works on the states of `moves`. Each step takes away a few PMUs that lie close together, and monitors
the dark buses greedily, with noise. The step stands unless it costs more than a threshold, which falls to 0.

A bus has a PMU if it is installed (`pmu`), uses a channel, or is monitored by `ITSELF` alone.
"""

from typing import NamedTuple

import numpy as np

from bnc.arrays import Floats, Ints
from bnc.jit import kernel, leaf_kernel, widen
from cpds.heuristics.moves import ITSELF, NOBODY, Buses, Totals, assign, can_propagate, draw, put

_MAX_UNMONITORED = 24  # no further PMU is taken away beyond this
_NOISE = 0.5  # in the greedy choice, so that it does not rebuild what was removed


class Site(NamedTuple):
    """What does not change during the search."""

    indptr: Ints
    indices: Ints
    prices: Ints
    bias: Floats
    """Per bus: how much dearer than it is a new PMU looks."""


@leaf_kernel
def _price(grid: Site, buses: Buses, u: int, more: int) -> int:
    """Of a PMU at u with this many more channels in use."""
    return grid.prices[grid.indptr[u] + u + buses[u].capacity - buses[u].spare + more]


@leaf_kernel
def _has_pmu(buses: Buses, u: int) -> bool:
    bus = buses[u]
    return bus.pmu or bus.spare < bus.capacity or (bus.owner == ITSELF and not bus.monitored)


@leaf_kernel
def _paid(grid: Site, buses: Buses, u: int) -> int:
    return _price(grid, buses, u, 0) if 0 <= u < len(buses) and _has_pmu(buses, u) else 0


@leaf_kernel
def _set(grid: Site, buses: Buses, totals: Totals, trail: Ints, v: int, owner: int) -> None:
    before = widen(buses[v].owner)
    totals.cost -= _paid(grid, buses, v) + _paid(grid, buses, before) + _paid(grid, buses, owner)
    assign(buses, totals, trail, v, owner)
    totals.cost += _paid(grid, buses, v) + _paid(grid, buses, before) + _paid(grid, buses, owner)


@leaf_kernel
def _has_idle_channel(grid: Site, buses: Buses, u: int) -> bool:
    return (
        buses[u].spare > 0 and _has_pmu(buses, u) and _price(grid, buses, u, 1) == _price(grid, buses, u, 0)
    )


@leaf_kernel
def _take_idle(grid: Site, buses: Buses, totals: Totals, trail: Ints, v: int) -> bool:
    """Monitor v by a propagation or a channel that costs nothing, other than its present one."""
    first, degree = grid.indptr[v], grid.indptr[v + 1] - grid.indptr[v]
    turn = draw(totals, degree)
    for position in range(degree):
        u = grid.indices[first + (position + turn) % degree]
        if buses[v].owner != u and _has_idle_channel(grid, buses, u):
            _set(grid, buses, totals, trail, v, u)
            return True
        is_idle = buses[u].zero_injection and buses[u].target < 0
        if is_idle and can_propagate(grid.indptr, grid.indices, buses, totals, u, v):
            _set(grid, buses, totals, trail, v, len(buses) + u)
            return True
    return False


@leaf_kernel
def _take_freed(grid: Site, buses: Buses, totals: Totals, trail: Ints, v: int) -> bool:
    """Monitor v by a channel or propagation whose present target can do without it."""
    indptr, indices = grid.indptr, grid.indices
    for arc in range(indptr[v], indptr[v + 1]):
        u = indices[arc]
        for other in range(indptr[u], indptr[u + 1] if buses[u].spare < buses[u].capacity else 0):
            if buses[indices[other]].owner == u and _take_idle(grid, buses, totals, trail, indices[other]):
                _set(grid, buses, totals, trail, v, u)
                return True
        target = widen(buses[u].target)
        is_freed = target >= 0 and _take_idle(grid, buses, totals, trail, target)
        if is_freed and can_propagate(indptr, indices, buses, totals, u, v):
            _set(grid, buses, totals, trail, v, len(buses) + u)
            return True
    return False


@leaf_kernel
def _buy(grid: Site, buses: Buses, totals: Totals, trail: Ints, v: int) -> bool:
    """Monitor v by the new or larger PMU that costs the least for each dark bus that it monitors."""
    indptr, indices = grid.indptr, grid.indices
    best, channels, least = -1, 0, np.inf
    for position in range(indptr[v], indptr[v + 1] + 1):
        u = indices[position] if position < indptr[v + 1] else v
        bus, dark = buses[u], 0
        if bus.frozen and not bus.pmu:
            continue
        for arc in range(indptr[u], indptr[u + 1]):
            dark += buses[indices[arc]].owner == NOBODY
        is_new = not _has_pmu(buses, u)
        own = 1.0 if bus.owner == NOBODY else 0.0 if bus.owner == ITSELF else draw(totals, 100) / 100
        extra = is_new * grid.bias[u] - _paid(grid, buses, u)
        noise = 1 + _NOISE * draw(totals, 100) / 100
        for more in range(int(u != v), min(dark, widen(bus.spare)) + 1):
            filled = own + more + (bus.zero_injection and bus.target < 0 and more == dark - 1)
            ratio = noise * (_price(grid, buses, u, more) + extra) / filled
            if ratio <= least:
                best, channels, least = u, more, ratio
    if best < 0:
        return False
    if buses[best].owner != ITSELF:
        _set(grid, buses, totals, trail, best, widen(ITSELF))
    if best != v:
        _set(grid, buses, totals, trail, v, best)
    _use_channels(grid, buses, totals, trail, best, channels - (best != v))
    return True


@leaf_kernel
def _use_channels(grid: Site, buses: Buses, totals: Totals, trail: Ints, u: int, wanted: int) -> None:
    """Watch this many dark buses, and with idle channels then also buses that others monitor."""
    first, degree = grid.indptr[u], grid.indptr[u + 1] - grid.indptr[u]
    turn = draw(totals, degree)
    for position in range(2 * degree):
        v = grid.indices[first + (position + turn) % degree]
        bus = buses[v]
        if position < degree:
            is_taken = bus.owner == NOBODY and wanted > 0
            wanted -= is_taken
        else:
            can_change = bus.owner != u and not bus.monitored and bus.spare == bus.capacity
            is_taken = can_change and _has_idle_channel(grid, buses, u)
        if is_taken:
            _set(grid, buses, totals, trail, v, u)


@leaf_kernel
def _clear(grid: Site, buses: Buses, totals: Totals, trail: Ints, v: int) -> int:
    """Take away what monitors v, mostly with all else that it monitors. Returns where that was."""
    owner = widen(buses[v].owner)
    if owner >= len(buses) or (owner >= 0 and draw(totals, 4) == 0):
        _set(grid, buses, totals, trail, v, widen(NOBODY))
        return v
    u = owner if owner >= 0 else v
    for arc in range(grid.indptr[u], grid.indptr[u + 1]):
        if buses[grid.indices[arc]].owner == u:
            _set(grid, buses, totals, trail, grid.indices[arc], widen(NOBODY))
    if buses[u].owner == ITSELF and not buses[u].monitored:
        _set(grid, buses, totals, trail, u, widen(NOBODY))
    return u


@leaf_kernel
def _step(grid: Site, buses: Buses, totals: Totals, trail: Ints, v: int, threshold: float) -> None:
    cost = totals.cost
    for _ in range(1 + draw(totals, 4)):
        v = _clear(grid, buses, totals, trail, v)
        if totals.dark > _MAX_UNMONITORED or grid.indptr[v] == grid.indptr[v + 1]:
            break
        for _ in range(1 + draw(totals, 3)):
            v = grid.indices[grid.indptr[v] + draw(totals, grid.indptr[v + 1] - grid.indptr[v])]
    room = len(trail) - 4 * len(buses)  # monitoring one bus changes each bus at most twice
    while totals.dark and totals.trail < room and totals.cost <= cost + threshold:
        v = widen(buses[draw(totals, totals.dark)].listed_dark)
        if not (
            _take_idle(grid, buses, totals, trail, v)
            or _take_freed(grid, buses, totals, trail, v)
            or _buy(grid, buses, totals, trail, v)
        ):
            break
    if totals.dark or totals.cost > cost + threshold:
        for entry in range(totals.trail - 2, -1, -2):
            put(buses, totals, trail[entry], trail[entry + 1])
        totals.cost = cost


@kernel
def rebuild(grid: Site, buses: Buses, state: np.ndarray, steps: int, enough: int, heat: float) -> int:
    """Search until the cost is `enough`, and return the steps taken. `heat` is the first threshold."""
    totals = state[0]
    trail = np.empty(2 * len(grid.indices) + 16 * len(buses), np.int64)
    for step in range(steps):
        if totals.cost <= enough:
            return step
        totals.trail, luck = 0, draw(totals, 1000) / 1000
        threshold = heat * max(0.0, 1 - 1.25 * step / steps) * luck * luck * luck
        _step(grid, buses, totals, trail, draw(totals, len(buses)), threshold)
    return steps

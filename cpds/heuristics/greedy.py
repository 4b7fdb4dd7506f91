"""A constructive heuristic, on its own or guided by an LP point."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bnc.arrays import Bools, Floats, Ints
from bnc.jit import kernel
from cpds.costs import price_positions
from cpds.instance import Instance
from cpds.monitoring import Placement, calculate


class _Progress(NamedTuple):
    indptr: Ints
    indices: Ints
    zero_injection: Bools
    monitored: Bools
    dark: Ints
    """Unmonitored buses in each closed neighbourhood."""
    stack: Ints


def construct(
    grid: Instance, pmu_hint: Floats | None = None, channel_hint: Floats | None = None
) -> Placement | None:
    """A placement that monitors every bus. Only forbidden buses can make this fail."""
    for tried in (_of_good_value(grid, pmu_hint, channel_hint), grid) if grid.costs else (grid,):
        placement = attempt(tried, pmu_hint, channel_hint)
        if calculate(grid, placement).monitored.all():
            return placement
    return None


def _of_good_value(grid: Instance, pmu_hint: Floats | None, channel_hint: Floats | None) -> Instance:
    """With one type a bus: that of the hints, or else the cheapest for each bus that it monitors."""
    buses, used = price_positions(grid.degree)
    ratio = np.where(used <= grid.capacity[buses], grid.prices / (used + 1), np.inf)
    channels = used[np.lexsort((-used, ratio, buses))[grid.first_price]]
    if pmu_hint is not None and channel_hint is not None:
        hinted = np.bincount(grid.tails, channel_hint, grid.num_buses) / np.maximum(pmu_hint, 0.5)
        channels = np.where(pmu_hint > 0.5, np.round(hinted).astype(np.int64), channels)
    return replace(grid, capacity=np.minimum(channels, grid.capacity))


def attempt(grid: Instance, pmu_hint: Floats | None = None, channel_hint: Floats | None = None) -> Placement:
    """The hints are LP values per bus and per arc."""
    count = grid.num_buses
    pmu_hint = np.zeros(count) if pmu_hint is None else pmu_hint
    channel_hint = np.zeros(len(grid.indices)) if channel_hint is None else channel_hint
    # Buses with few ways to be monitored go first.
    urgency = grid.degree - count * grid.forbidden
    eager = np.flatnonzero(grid.installed | (pmu_hint > 0.5))
    progress = _Progress(
        grid.indptr,
        grid.indices,
        grid.zero_injection,
        np.zeros(count, np.bool_),
        grid.degree + 1,
        np.empty(2 * count + 1, np.int64),
    )
    placement = Placement(np.zeros(count, np.bool_), np.zeros(len(grid.indices), np.bool_))
    _place(
        progress,
        np.flatnonzero(grid.monitored),
        eager,
        np.argsort(urgency, kind="stable"),
        np.where(grid.forbidden, -1, grid.capacity),
        pmu_hint,
        channel_hint - 0.01 * urgency[grid.indices] / (1 + np.abs(urgency[grid.indices])),
        placement.pmu,
        placement.channel,
    )
    return placement


@kernel
def _monitor(progress: _Progress, first: int) -> None:
    """Monitor a bus and everything that then follows by propagation."""
    indptr, indices, monitored, stack = progress.indptr, progress.indices, progress.monitored, progress.stack
    stack[0], size = first, 1
    while size:
        size -= 1
        bus = stack[size]
        if monitored[bus]:
            continue
        monitored[bus] = True
        for position in range(indptr[bus], indptr[bus + 1] + 1):
            near = indices[position] if position < indptr[bus + 1] else bus
            progress.dark[near] -= 1
            if progress.dark[near] == 1 and monitored[near] and progress.zero_injection[near]:
                for target in indices[indptr[near] : indptr[near + 1]]:
                    if not monitored[target]:
                        stack[size] = target
                        size += 1


@kernel
def _assign(
    progress: _Progress, bus: int, spare: Ints, preference: Floats, least: float, channel: Bools
) -> None:
    """Spend a PMU's spare channels on the unmonitored neighbours it prefers by at least `least`."""
    if spare[bus] >= progress.dark[bus]:  # no choice to make, which keeps large hubs cheap
        for arc in range(progress.indptr[bus], progress.indptr[bus + 1]):
            if not progress.monitored[progress.indices[arc]]:
                channel[arc] = True
                spare[bus] -= 1
                _monitor(progress, progress.indices[arc])
    while spare[bus] > 0:
        best, best_value = -1, least
        for arc in range(progress.indptr[bus], progress.indptr[bus + 1]):
            if not progress.monitored[progress.indices[arc]] and preference[arc] > best_value:
                best, best_value = arc, preference[arc]
        if best < 0:
            return
        channel[best] = True
        spare[bus] -= 1
        _monitor(progress, progress.indices[best])


@kernel
def _place(
    progress: _Progress,
    given: Ints,
    eager: Ints,
    order: Ints,
    spare: Ints,
    pmu_hint: Floats,
    preference: Floats,
    pmu: Bools,
    channel: Bools,
) -> None:
    indptr, indices, monitored = progress.indptr, progress.indices, progress.monitored
    for bus in given:
        _monitor(progress, bus)
    for bus in eager:
        pmu[bus] = True
        _monitor(progress, bus)
    for least in np.array([0.9, 0.45, -1.0]):
        for bus in eager:
            _assign(progress, bus, spare, preference, least, channel)
    for bus in order:
        while not monitored[bus]:
            best, best_score = -1, -1.0
            for position in range(indptr[bus], indptr[bus + 1] + 1):
                site = indices[position] if position < indptr[bus + 1] else bus
                if pmu[site] or spare[site] < (site != bus):
                    continue
                score = min(progress.dark[site], spare[site] + (not monitored[site])) + 2 * pmu_hint[site]
                if score > best_score:
                    best, best_score = site, score
            if best < 0:
                break
            pmu[best] = True
            _monitor(progress, best)
            for arc in range(indptr[best], indptr[best + 1]):
                if indices[arc] == bus:
                    preference[arc] = 2.0
            _assign(progress, best, spare, preference, -1.0, channel)
    # Where a bus may hold no PMU, only propagation from further away is left.
    for bus in order:
        if not pmu[bus] and spare[bus] >= 0 and progress.dark[bus] > 0:
            pmu[bus] = True
            _monitor(progress, bus)
            _assign(progress, bus, spare, preference, -1.0, channel)

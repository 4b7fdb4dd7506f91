"""Finding sets of buses whose entry cut a fractional point violates.

From each seed bus, a depth-first search decides for every propagation that enters the set whether to
cancel it, by taking in another bus that it depends on, or to pay for it. What PMUs contribute only
grows with the set, so together with the propagations paid for it bounds the left side from below.
"""

from typing import NamedTuple

import numpy as np

import bnc
from bnc.arrays import Bools, Floats, Ints
from bnc.jit import kernel, leaf_kernel, widen
from cpds.layout import Layout
from cpds.separation.entry import entry_cuts

_ZERO = 1e-6
_WORK_PER_CALL, _WORK_PER_BUS, _WORK_PER_STEP = 100_000, 30, 60
_PAY = -1  # the option that is no bus
_ARC, _FIRST, _NEXT, _END = range(4)


class _Search(NamedTuple):
    indptr: Ints
    indices: Ints
    s: Floats
    watched: Floats
    """Per arc, the value with which its head watches its tail."""
    propagated: Floats
    """Per arc, the value with which its head propagates to its tail; 0 while that is paid for."""
    inside: Bools
    near: Ints
    """Per bus, the members in its closed neighbourhood."""
    sight: Floats
    """Per bus, how much it watches members."""
    barred: Ints
    """Per bus, the number of reasons why it must stay outside."""
    members: Ints
    levels: Ints
    """Each is an entering propagation `_ARC`, and the `_FIRST`, `_NEXT` and `_END` of its options."""
    paid: Floats
    """Per level, the value of its propagation."""
    options: Ints
    prices: Floats


class EntrySeparator:
    accepts_approximate = True

    def __init__(self, layout: Layout, max_size: int, max_steps: int, min_violation: float = 0.01) -> None:
        self._layout, self._max_steps, self._min_violation = layout, max_steps, min_violation
        self._max_size = min(max_size, layout.instance.num_buses)
        reverse = layout.instance.reverse
        self._watch, self._y = layout.watch[reverse], layout.y[reverse]

    def separate(self, point: bnc.Point) -> bnc.Rows:
        grid, x = self._layout.instance, point.x
        count, depth = grid.num_buses, 3 * self._max_size
        search = _Search(
            grid.indptr,
            grid.indices,
            x[:count],
            watched=Layout.values(self._watch, x),
            propagated=Layout.values(self._y, x),
            inside=np.zeros(count, np.bool_),
            near=np.zeros(count, np.int64),
            sight=np.zeros(count),
            barred=grid.monitored.astype(np.int64),
            members=np.empty(self._max_size, np.int64),
            levels=np.empty((depth, 4), np.int64),
            paid=np.empty(depth),
            options=np.empty(len(grid.indices) + 2 * count, np.int64),
            prices=np.empty(len(grid.indices) + 2 * count),
        )
        in_play = point.active[:count].copy()
        in_play[grid.tails[(self._y >= 0) & point.active[self._y]]] = True
        seeds = point.rng.permutation(np.flatnonzero(in_play & ~grid.monitored))
        starts, buses, steps = _find_sets(search, seeds, self._max_steps, self._min_violation)
        point.count_work(_WORK_PER_CALL + _WORK_PER_BUS * count + _WORK_PER_STEP * steps)
        return entry_cuts(self._layout, x, starts, buses)


@leaf_kernel
def _toggle(search: _Search, bus: int) -> float:
    """Add or remove a bus, and return the change in what PMUs contribute."""
    s, sight = search.s, search.sight
    search.inside[bus] = not search.inside[bus]
    step = 1 if search.inside[bus] else -1
    change = step * (s[bus] - min(s[bus], sight[bus]))
    search.near[bus] += step
    for arc in range(search.indptr[bus], search.indptr[bus + 1]):
        other = search.indices[arc]
        search.near[other] += step
        before = min(s[other], sight[other])
        sight[other] += step * search.watched[arc]
        if not search.inside[other]:
            change += min(s[other], sight[other]) - before
    return change


@leaf_kernel
def _entering(search: _Search, size: int) -> tuple[float, int]:
    """The total of the unpaid propagations that enter the set, and the arc of the largest, or -1."""
    total, largest, chosen = 0.0, _ZERO, -1
    for position in range(size):
        bus = search.members[position]
        for arc in range(search.indptr[bus], search.indptr[bus + 1]):
            value = search.propagated[arc]
            if value > _ZERO and search.near[search.indices[arc]] == 1:
                total += value
                if value > largest:
                    largest, chosen = value, arc
    return total, chosen


@leaf_kernel
def _open_level(search: _Search, depth: int, entering: int) -> None:
    """List the ways to deal with an entering propagation, the most promising first."""
    indptr, indices, options, prices = search.indptr, search.indices, search.options, search.prices
    source, first = indices[entering], search.levels[depth - 1, _END] if depth else 0
    options[first], prices[first], end = _PAY, search.propagated[entering] + _ZERO, first + 1
    for arc in range(indptr[source] - 1, indptr[source + 1]):
        bus = source if arc < indptr[source] else indices[arc]
        if search.inside[bus] or search.barred[bus]:
            continue
        price = _toggle(search, bus)
        for back in range(indptr[bus], indptr[bus + 1]):
            if search.near[indices[back]] == 1:
                price += 0.5 * search.propagated[back]  # half, since it may be cancelled in turn
        _toggle(search, bus)
        place = end
        while place > first and prices[place - 1] > price:
            options[place], prices[place] = options[place - 1], prices[place - 1]
            place -= 1
        options[place], prices[place] = bus, price
        end += 1
    level = search.levels[depth]
    level[_ARC], level[_FIRST], level[_NEXT], level[_END] = entering, first, first, end
    search.paid[depth] = search.propagated[entering]


@leaf_kernel
def _bar(search: _Search, first: int, end: int, change: int) -> None:
    for position in range(first, end):
        if search.options[position] != _PAY:
            search.barred[search.options[position]] += change


@leaf_kernel
def _switch(search: _Search, depth: int, size: int, step: int) -> tuple[int, float]:
    """Take (`step` 1) the next option or undo (-1) the last. Returns the size and the change in cost."""
    level = search.levels[depth]
    position = level[_NEXT] - (step < 0)
    level[_NEXT] = position + 1
    bus = search.options[position]
    if bus == _PAY:
        search.propagated[level[_ARC]] = 0.0 if step > 0 else search.paid[depth]
        _bar(search, position, level[_END], step)
        return size, step * search.paid[depth]
    if step > 0:
        search.members[size] = bus
    else:
        search.barred[bus] += 1  # later options must not find its sets again
    return size + step, _toggle(search, bus)


@leaf_kernel
def _best_set(
    search: _Search, seed: int, max_steps: int, min_violation: float, best: Ints
) -> tuple[int, int]:
    """Write the most violated set found to `best`. Returns its size, or 0, and the steps taken."""
    search.members[0], size, depth, steps = seed, widen(1), widen(0), 0
    cost, best_size, to_beat = _toggle(search, seed), 0, 1 - min_violation
    while steps == 0 or depth:
        steps += 1
        if cost < to_beat:
            unpaid, largest = _entering(search, size)
            if cost + unpaid < to_beat:
                to_beat, best_size = cost + unpaid - min_violation, size
                for position in range(size):
                    best[position] = search.members[position]
            if largest >= 0 and size < len(search.members) and depth < len(search.paid):
                _open_level(search, depth, largest)
                depth += 1
        while depth:
            level = search.levels[depth - 1]
            if level[_NEXT] > level[_FIRST]:
                size, change = _switch(search, depth - 1, size, widen(-1))
                cost += change
            if level[_NEXT] < level[_END] and steps < max_steps:
                size, change = _switch(search, depth - 1, size, widen(1))
                cost += change
                break
            _bar(search, level[_FIRST], level[_NEXT], widen(-1))
            depth -= 1
    _toggle(search, seed)
    if best_size == 0 and steps < max_steps:
        search.barred[seed] += 1  # no violated set of this size holds it
    return best_size, steps


@kernel
def _find_sets(search: _Search, seeds: Ints, max_steps: int, min_violation: float) -> tuple[Ints, Ints, int]:
    best, found_in = np.empty_like(search.members), np.zeros(len(search.s), np.int64)
    starts, buses, total = [0], [0 for _ in range(0)], 0
    for seed in seeds:
        size, steps = (
            _best_set(search, seed, max_steps, min_violation, best) if found_in[seed] < 2 else (0, 0)
        )
        total += steps
        for position in range(size):
            buses.append(best[position])
            found_in[best[position]] += 1
        if size:
            starts.append(len(buses))
    return np.array(starts), np.array(buses), total

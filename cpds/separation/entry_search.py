"""Finding sets of buses whose entry cut a fractional point violates.

From each seed bus, a depth-first search decides for every propagation that enters the set whether to
cancel it, by taking in another bus that it depends on, or to pay for it. What PMUs contribute only
grows with the set, so together with the propagations paid for it bounds the left side from below.
"""

from typing import NamedTuple

import numpy as np

import bnc
from bnc.arrays import Bools, Floats, Ints
from bnc.jit import kernel, leaf_kernel
from cpds.layout import Layout
from cpds.separation.entry import entry_cuts

_ZERO = 1e-6
_MIN_VIOLATION = 0.01


class _Support(NamedTuple):
    indptr: Ints
    indices: Ints
    s: Floats
    watched: Floats
    """Per arc, the value with which its head watches its tail."""
    propagated: Floats
    """Per arc, the value with which its head propagates to its tail."""


class EntrySeparator:
    def __init__(self, layout: Layout, max_size: int, max_steps: int) -> None:
        self._layout, self._max_size, self._max_steps = layout, max_size, max_steps
        reverse = layout.instance.reverse
        self._watch, self._y = layout.watch[reverse], layout.y[reverse]

    def separate(self, point: bnc.Point) -> bnc.Rows:
        grid, x = self._layout.instance, point.x
        s = x[: grid.num_buses]
        support = _Support(
            grid.indptr, grid.indices, s, Layout.values(self._watch, x), Layout.values(self._y, x)
        )
        in_play = point.active[: grid.num_buses].copy()
        in_play[grid.tails[(self._y >= 0) & point.active[self._y]]] = True
        seeds = point.rng.permutation(np.flatnonzero(in_play & ~grid.monitored))
        indptr, buses = _find_sets(support, grid.monitored, seeds, self._max_size, self._max_steps)
        return entry_cuts(self._layout, x, indptr, buses)


@leaf_kernel
def _shift(support: _Support, bus: int, step: int, near: Ints, sight: Floats, inside: Bools) -> float:
    """Add (`step` 1) or remove (-1) a bus, and return the change in what PMUs contribute."""
    s = support.s
    change = step * (s[bus] - min(s[bus], sight[bus]))
    inside[bus] = step > 0
    near[bus] += step
    for arc in range(support.indptr[bus], support.indptr[bus + 1]):
        other = support.indices[arc]
        near[other] += step
        before = min(s[other], sight[other])
        sight[other] += step * support.watched[arc]
        if not inside[other]:
            change += min(s[other], sight[other]) - before
    return change


@kernel
def _find_sets(
    support: _Support, monitored: Bools, seeds: Ints, max_size: int, max_steps: int
) -> tuple[Ints, Ints]:
    indptr, indices, s = support.indptr, support.indices, support.s
    count = len(s)
    near, sight = np.zeros(count, np.int64), np.zeros(count)  # members in N[u]; how much u watches them
    inside, barred = np.zeros(count, np.bool_), monitored.astype(np.int64)
    is_paid, found_in = np.zeros(len(indices), np.bool_), np.zeros(count, np.int64)
    members, best = np.empty(max_size, np.int64), np.empty(max_size, np.int64)
    # One level of the search: an entering propagation and its options, tried in order. -1 is paying.
    max_depth = 3 * max_size
    level_arc, level_next = np.empty(max_depth, np.int64), np.empty(max_depth, np.int64)
    level_start = np.zeros(max_depth + 1, np.int64)
    options = np.empty(max_depth * 8 + count + 1, np.int64)
    prices = np.empty(count + 1)
    set_start, sets, num_sets = (
        np.zeros(len(seeds) + 1, np.int64),
        np.empty(len(seeds) * max_size, np.int64),
        0,
    )

    for seed in seeds:
        if found_in[seed] > 1:
            continue
        members[0], size, depth, best_size, best_value = seed, 1, 0, 0, 1 - _MIN_VIOLATION
        cost = _shift(support, seed, 1, near, sight, inside)
        for step in range(max_steps + max_depth * 8 + count):
            if cost < best_value and step < max_steps:
                entering, largest, chosen = 0.0, _ZERO, -1
                for bus in members[:size]:
                    for arc in range(indptr[bus], indptr[bus + 1]):
                        value = support.propagated[arc]
                        if value > _ZERO and near[indices[arc]] == 1 and not is_paid[arc]:
                            entering += value
                            if value > largest:
                                largest, chosen = value, arc
                if cost + entering < best_value:
                    best_value, best_size = cost + entering - _MIN_VIOLATION, size
                    best[:size] = members[:size]
                if (
                    chosen >= 0
                    and size < max_size
                    and depth < max_depth
                    and level_start[depth] <= max_depth * 8
                ):
                    source, first = indices[chosen], level_start[depth]
                    options[first], prices[0], end = -1, largest + _ZERO, first + 1
                    for arc in range(indptr[source] - 1, indptr[source + 1]):
                        bus = source if arc < indptr[source] else indices[arc]
                        if inside[bus] or barred[bus]:
                            continue
                        price = _shift(support, bus, 1, near, sight, inside)
                        for back in range(indptr[bus], indptr[bus + 1]):
                            if near[indices[back]] == 1:
                                price += 0.5 * support.propagated[back]
                        _shift(support, bus, -1, near, sight, inside)
                        place = end
                        while place > first and prices[place - first - 1] > price:
                            options[place], prices[place - first] = (
                                options[place - 1],
                                prices[place - first - 1],
                            )
                            place -= 1
                        options[place], prices[place - first] = bus, price
                        end += 1
                    level_arc[depth], level_next[depth], level_start[depth + 1] = chosen, first, end
                    depth += 1
            while depth:
                arc, position, first = level_arc[depth - 1], level_next[depth - 1], level_start[depth - 1]
                if position > first:  # undo the option tried last; later ones must not repeat its sets
                    bus = options[position - 1]
                    if bus >= 0:
                        size -= 1
                        cost += _shift(support, bus, -1, near, sight, inside)
                        barred[bus] += 1
                    else:
                        cost -= support.propagated[arc]
                        is_paid[arc] = False
                        for bus in options[position : level_start[depth]]:
                            barred[bus] -= 1
                if position < level_start[depth] and step < max_steps:
                    bus = options[position]
                    level_next[depth - 1] += 1
                    if bus >= 0:
                        members[size] = bus
                        size += 1
                        cost += _shift(support, bus, 1, near, sight, inside)
                    else:
                        cost += support.propagated[arc]
                        is_paid[arc] = True
                        for bus in options[position + 1 : level_start[depth]]:
                            barred[bus] += 1
                    break
                for bus in options[first:position]:
                    if bus >= 0:
                        barred[bus] -= 1
                depth -= 1
            if depth == 0:
                break
        _shift(support, seed, -1, near, sight, inside)
        if best_size:
            start = set_start[num_sets]
            for position in range(best_size):
                sets[start + position] = best[position]
                found_in[best[position]] += 1
            num_sets += 1
            set_start[num_sets] = start + best_size
        elif step < max_steps:
            barred[seed] += 1  # no violated set of this size holds it
    return set_start[: num_sets + 1], sets[: set_start[num_sets]]

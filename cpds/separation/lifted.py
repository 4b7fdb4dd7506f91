"""Lifted EFPS rows: on any set of buses, with all its chords and with the PMUs that watch several of it.

Sets grow greedily from cycles. docs/mathematics.md states and proves the row.
"""

from typing import NamedTuple

import numpy as np

from bnc import Point, Rows
from bnc.arrays import Bools, Floats, Ints, owners
from bnc.jit import kernel, leaf_kernel, widen
from cpds.config.models import EfpsSettings
from cpds.layout import Layout

_ZERO = 1e-6
_MAX_SLACK = 0.51  # a set whose row is slacker than this is not grown


class _Set(NamedTuple):
    """A set W at a point. Entries `indptr[v]:indptr[v + 1]` are the closed neighbourhood of bus `v`."""

    indptr: Ints
    around: Ints
    watches: Ints
    """Per entry, the column with which `v` dominates that bus, or -1."""
    enters: Ints
    """Per entry, the column with which that bus propagates to `v`, or -1."""
    monitored: Bools
    x: Floats
    """With a last 0, which the column -1 reads."""
    members: Ints
    near: Ints
    """Per bus, the members in its closed neighbourhood."""
    tree: Ints
    """Per bus, its tree in the forest of PMUs; -1 outside W."""
    chosen: Ints
    """Per tree, the entry that one PMU uses to reach it, or -1."""
    pmus: Ints
    terms: Ints
    """The row: a column with coefficient 1, or its complement `~column` with -1."""


def lifted_rows(layout: Layout, point: Point, indptr: Ints, buses: Ints, settings: EfpsSettings) -> Rows:
    """For each set of buses (CSR form), the most violated row that is met while it grows."""
    grid = layout.instance
    count, first = grid.num_buses, grid.indptr[:-1]
    watches = np.insert(layout.watch, first, layout.s)
    empty = _Set(
        indptr=grid.indptr + np.arange(count + 1),
        around=np.insert(grid.indices, first, layout.s),
        watches=watches if settings.inequality == "lifted" else np.full_like(watches, -1),
        enters=np.insert(layout.y[grid.reverse], first, -1),
        monitored=grid.monitored,
        x=np.append(point.x, 0.0),
        members=np.empty(count, np.int64),
        near=np.zeros(count, np.int64),
        tree=np.full(count, -1),
        chosen=np.full(count, -1),
        pmus=np.empty(count, np.int64),
        terms=np.empty(len(watches) + 4 * count, np.int64),
    )
    keys = point.rng.integers(2**62, size=count)
    starts, terms, sizes = _grow(empty, indptr, buses, keys, settings.max_size, settings.min_violation)
    columns, signs = np.where(terms < 0, ~terms, terms), np.where(terms < 0, -1.0, 1.0)
    return Rows.from_entries(len(sizes), owners(starts), columns, signs, upper=sizes - 1)


@leaf_kernel
def _move(w: _Set, position: int, bus: int, step: int) -> None:
    """Put a bus into the set (`step` 1) or take it out (-1)."""
    w.members[position], w.tree[bus] = bus, bus if step > 0 else -1
    for entry in range(w.indptr[bus], w.indptr[bus + 1]):
        w.near[w.around[entry]] += step


@leaf_kernel
def _reach(w: _Set, pmu: int, end: int) -> tuple[float, int]:
    """Write, from `terms[end]` on, the entry of the PMU's best channel into each tree. Returns their gain."""
    for entry in range(w.indptr[pmu], w.indptr[pmu + 1]):
        tree, value = w.tree[w.around[entry]], w.x[w.watches[entry]]
        if tree >= 0 and value > _ZERO and (w.chosen[tree] < 0 or value > w.x[w.watches[w.chosen[tree]]]):
            w.chosen[tree] = entry
    gain, count = -w.x[pmu], 0
    for entry in range(w.indptr[pmu], w.indptr[pmu + 1]):
        tree = w.tree[w.around[entry]]
        if tree >= 0 and w.chosen[tree] == entry:
            w.chosen[tree], w.terms[end + count] = -1, entry
            gain += w.x[w.watches[entry]]
            count += 1
    return gain, count


@leaf_kernel
def _write(w: _Set, size: int) -> tuple[float, int]:
    """Write the row of the first `size` members. Returns its violation and its number of terms."""
    violation, end, pmus = 1.0 - size, widen(0), 0
    for position in range(size):
        bus = w.members[position]
        w.tree[bus] = bus
        for entry in range(w.indptr[bus], w.indptr[bus + 1]):
            other = w.around[entry]
            if abs(w.near[other]) > 1 and w.enters[entry] >= 0:
                w.terms[end] = w.enters[entry]
                violation += w.x[w.enters[entry]]
                end += 1
            if w.near[other] > 1 and w.x[other] > _ZERO:
                w.pmus[pmus], w.near[other] = other, -w.near[other]  # negative while it is listed
                pmus += 1
    for index in range(pmus):
        w.near[w.pmus[index]] *= -1
    while True:  # as in Kruskal's algorithm, by the gain for each tree that is joined
        best, best_rate = -1, _ZERO
        for index in range(pmus):
            gain, trees = _reach(w, w.pmus[index], end)
            if trees > 1 and gain / (trees - 1) > best_rate:
                best, best_rate = w.pmus[index], gain / (trees - 1)
        if best < 0:
            return violation, end
        gain, trees = _reach(w, best, end)
        joined = w.tree[w.around[w.terms[end]]]
        for term in range(end, end + trees):
            tree = w.tree[w.around[w.terms[term]]]
            for position in range(size):
                if w.tree[w.members[position]] == tree:
                    w.tree[w.members[position]] = joined
            w.terms[term] = w.watches[w.terms[term]]
        w.terms[end + trees] = ~best
        violation, end = violation + gain, end + trees + 1


@leaf_kernel
def _best_addition(w: _Set, size: int) -> tuple[float, int]:
    """Among the buses that a propagation into the set waits for, the one with the most violated row."""
    most, best = -_MAX_SLACK, -1
    for position in range(size):
        for entry in range(w.indptr[w.members[position]], w.indptr[w.members[position] + 1]):
            source = w.around[entry]
            if w.x[w.enters[entry]] <= _ZERO or w.near[source] > 1:
                continue
            for other in range(w.indptr[source], w.indptr[source + 1]):
                bus = w.around[other]
                if w.tree[bus] < 0 and not w.monitored[bus]:
                    _move(w, size, bus, widen(1))
                    violation, _ = _write(w, size + 1)
                    _move(w, size, bus, widen(-1))
                    if violation > most:
                        most, best = violation, bus
    return most, best


@kernel
def _grow(
    w: _Set, indptr: Ints, buses: Ints, keys: Ints, max_size: int, min_violation: float
) -> tuple[Ints, Ints, Ints]:
    starts, terms, sizes = [0], [0][:0], [0][:0]
    seen = {0}  # sets, by the exclusive or of their buses' keys
    for seed in range(len(indptr) - 1):
        size, key = widen(0), 0
        for position in range(indptr[seed], indptr[seed + 1]):
            _move(w, size, buses[position], widen(1))
            size, key = size + 1, key ^ keys[buses[position]]
        violation, most, best_size = _write(w, size)[0], min_violation, 0
        while key not in seen and violation > -_MAX_SLACK:
            seen.add(key)
            if violation > most:
                most, best_size = violation + _ZERO, size
            if size >= max_size:
                break
            violation, bus = _best_addition(w, size)
            if bus >= 0:
                _move(w, size, bus, widen(1))
                size, key = size + 1, key ^ keys[bus]
        while size:
            if size == best_size:
                for term in range(_write(w, size)[1]):
                    terms.append(w.terms[term])
                starts.append(len(terms))
                sizes.append(size)
            size -= 1
            _move(w, size, w.members[size], widen(-1))
    return np.array(starts), np.array(terms), np.array(sizes)

"""Joint entry cuts: m sets must be entered, and what enters at most q of them counts once.

The sets are the LP's covering rows and entry cuts. From each, a depth-first search adds sets that share the
actor (a PMU or a propagation) whose coefficient is rounded up the most.
The left side only grows, which prunes the search.
"""

from typing import NamedTuple

import numpy as np

import bnc
from bnc.arrays import Bools, Floats, Ints, owners
from bnc.jit import kernel, leaf_kernel, widen
from cpds.layout import Layout

_ZERO, _MAX_SLACK, _MAX_LENGTH = 1e-6, 0.6, 60
_WORK_PER_CALL, _WORK_PER_ENTRY, _WORK_PER_STEP = 250_000, 15, 200


class _Search(NamedTuple):
    indptr: Ints
    columns: Ints
    """The sets' terms, for the actors that are in use."""
    first_set: Ints
    sets: Ints
    """Per actor, the sets that it enters."""
    actor: Ints
    """Per column: the `s` of a `w`, and else itself."""
    channels: Ints
    capacity: Ints
    """Per actor, the columns `channels[u]` to `channels[u + 1]` are its `w`."""
    x: Floats
    held: Ints
    """Per column, the chosen sets that hold it."""
    watched: Ints
    """Per actor, the chosen sets that hold some `w` of it."""
    term: Floats
    waste: Floats
    """Per actor, its part of the left side, and how much of that comes from rounding."""
    is_barred: Bools


class JointSeparator:
    accepts_approximate = True

    def __init__(
        self, layout: Layout, max_sets: int = 7, max_steps: int = 60, min_violation: float = 0.02
    ) -> None:
        grid, width, self._max_steps, self._min_violation = (
            layout.instance,
            layout.num_columns,
            max_steps,
            min_violation,
        )
        tails, self._actor = grid.tails[layout.w >= 0], np.arange(width)
        self._actor[layout.w[layout.w >= 0]] = tails
        self._channels = grid.num_buses + np.searchsorted(tails, np.arange(width + 1))
        self._capacity = np.append(grid.capacity, np.zeros(width - grid.num_buses, np.int64))
        sizes = sorted((size, q) for q in (2, 3) for size in range(q + 1, max_sets + 1, q))
        self._sizes = np.array(sizes, np.int64).reshape(-1, 2)

    def separate(self, point: bnc.Point) -> bnc.Rows:
        rows, x, actor, width = point.lp.rows, point.x, self._actor, len(self._actor)
        point.count_work(_WORK_PER_CALL + _WORK_PER_ENTRY * len(rows.data))
        is_odd = np.bincount(owners(rows.indptr), (rows.data != 1) | (rows.indices >= width), len(rows)) > 0
        rows = rows.take(
            (rows.lower == 1) & ~is_odd & (rows.lengths <= _MAX_LENGTH) & (rows.activity(x) < 1 + _MAX_SLACK)
        )
        rows = rows.take(rows.activity(np.floor(x.clip(0) + _ZERO)) == 0)
        row, is_used = owners(rows.indptr), x[actor[rows.indices]] > _ZERO
        used = bnc.Rows.from_entries(len(rows), row[is_used], rows.indices[is_used])
        entered = bnc.Rows.from_entries(width, actor[rows.indices[is_used]], row[is_used])
        counters = np.zeros(width, np.int64), np.zeros(width, np.int64), np.zeros(width), np.zeros(width)
        search = _Search(
            used.indptr,
            used.indices,
            entered.indptr,
            entered.indices,
            actor,
            self._channels,
            self._capacity,
            x,
            *counters,
            np.zeros(len(rows), np.bool_),
        )
        found, steps = _find(
            search, point.rng.permutation(len(rows)), self._sizes, self._max_steps, self._min_violation
        )
        point.count_work(_WORK_PER_STEP * steps)
        ordered = bnc.Rows.from_entries(len(rows), row, rows.indices)
        return bnc.Rows.from_csr(
            *_write(search._replace(indptr=ordered.indptr, columns=ordered.indices), found)
        )


@leaf_kernel
def _up(count: int, q: int) -> int:
    return (count + q - 1) // q


@leaf_kernel
def _forms(search: _Search, actor: int, q: int) -> tuple[int, float, float]:
    """The most sets that it can enter at once; its term by columns; and that term before rounding."""
    count, x, largest = search.held, search.x, 0
    by_columns, exact = _up(count[actor], q) * x[actor], count[actor] * x[actor]
    for column in range(search.channels[actor], search.channels[actor + 1] if search.watched[actor] else 0):
        by_columns += _up(count[column], q) * x[column]
        exact += count[column] * x[column]
        largest = max(largest, count[column])
    return count[actor] + min(search.watched[actor], search.capacity[actor] * largest), by_columns, exact / q


@leaf_kernel
def _toggle(search: _Search, chosen: int, step: int, q: int) -> float:
    """Add (`step` 1) or remove (-1) a set, and return the change in the left side."""
    change, last = 0.0, -1
    for entry in range(search.indptr[chosen], search.indptr[chosen + 1]):
        column = search.columns[entry]
        actor = search.actor[column]
        search.held[column] += step
        if actor != column and actor != last:  # a PMU's channels are consecutive columns
            search.watched[actor] += step
            last = actor
    for entry in range(search.indptr[chosen], search.indptr[chosen + 1]):
        actor = search.actor[search.columns[entry]]
        reach, by_columns, exact = _forms(search, actor, q)
        term = min(_up(reach, q) * search.x[actor], by_columns)
        change += term - search.term[actor]
        search.term[actor], search.waste[actor] = term, term - min(exact, reach * search.x[actor] / q)
    search.is_barred[chosen] = step > 0
    return change


@leaf_kernel
def _most_wasteful(search: _Search, members: Ints, size: int) -> int:
    """Of the actors that enter a further set, or -1."""
    best, most = -1, _ZERO
    for position in range(size):
        for entry in range(search.indptr[members[position]], search.indptr[members[position] + 1]):
            actor = search.actor[search.columns[entry]]
            place = search.first_set[actor]
            while search.waste[actor] > most and place < search.first_set[actor + 1]:
                if not search.is_barred[search.sets[place]]:
                    best, most = actor, search.waste[actor] + _ZERO
                place += 1
    return best


@leaf_kernel
def _extend(
    search: _Search, members: Ints, todo: Ints, wanted: int, q: int, limit: float, max_steps: int
) -> int:
    """From the first of `members` to `wanted` of them. Returns the steps taken, negated if it failed."""
    total, size, steps, is_new = _toggle(search, members[0], widen(1), q), widen(1), 1, True
    while size and not (size == wanted and total < limit):
        if is_new:
            actor = _most_wasteful(search, members, size) if total < limit and steps < max_steps else -1
            todo[size, 0], todo[size, 1] = search.first_set[actor], search.first_set[actor + 1] * (actor >= 0)
        is_new = todo[size, 0] < todo[size, 1]
        if not is_new:
            size -= 1
            total += _toggle(search, members[size], widen(-1), q)
            continue
        members[size] = search.sets[todo[size, 0]]
        todo[size, 0] += 1
        is_new = not search.is_barred[members[size]]
        if is_new:
            total += _toggle(search, members[size], widen(1), q)
            size, steps = size + 1, steps + 1
    for position in range(size):
        _toggle(search, members[position], widen(-1), q)
    return steps if size else -steps


@kernel
def _find(
    search: _Search, seeds: Ints, sizes: Ints, max_steps: int, min_violation: float
) -> tuple[Ints, int]:
    """Each line found is a number of sets, q, and the sets. A seed gives its smallest cut."""
    most = sizes[-1, 0]
    found, todo = np.zeros((len(seeds), most + 2), np.int64), np.empty((most + 1, 2), np.int64)
    uses, count, total = np.zeros(len(seeds), np.int64), 0, 0
    for seed in seeds:
        for kind in range(len(sizes) if uses[seed] < 2 else 0):
            size, q, line = sizes[kind, 0], sizes[kind, 1], found[count]
            line[0], line[1], line[2] = size, q, seed
            steps = _extend(search, line[2:], todo, size, q, _up(size, q) - min_violation, max_steps)
            total += abs(steps)
            if steps > 0:
                for position in range(size):
                    uses[line[2 + position]] += 1
                count += 1
                break
    return found[:count], total


@kernel
def _write(search: _Search, found: Ints) -> tuple[Ints, Ints, Floats, Floats]:
    """Each actor in the form that is smaller at the point; on a tie, a single channel before the PMU."""
    starts, sides = np.zeros(len(found) + 1, np.int64), np.empty(len(found))
    room, written = len(found) * found.shape[1] * _MAX_LENGTH, np.full(len(search.actor), -1)
    columns, factors, end = np.empty(room, np.int64), np.empty(room), 0
    for cut in range(len(found)):
        q, members = found[cut, 1], found[cut, 2 : 2 + found[cut, 0]]
        for chosen in members:
            _toggle(search, chosen, widen(1), q)
        for chosen in members:
            for column in search.columns[search.indptr[chosen] : search.indptr[chosen + 1]]:
                actor = search.actor[column]
                reach, by_columns, _ = _forms(search, actor, q)
                is_alone = search.held[actor] == 0 and search.watched[actor] == 1
                is_whole = _up(reach, q) * search.x[actor] < by_columns + (-_ZERO if is_alone else _ZERO)
                own = actor if is_whole else column
                factor = _up(reach if is_whole else search.held[column], q)
                if written[own] != cut and factor:
                    written[own], columns[end], factors[end] = cut, own, factor
                    end += 1
        for chosen in members:
            _toggle(search, chosen, widen(-1), q)
        starts[cut + 1], sides[cut] = end, _up(len(members), q)
    return starts, columns[:end], factors[:end], sides

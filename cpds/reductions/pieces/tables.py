"""For each piece, the least cost of PMUs on its inner buses for each way of meeting its terminals."""

from typing import NamedTuple

import numpy as np

from bnc.arrays import Bools, Ints
from bnc.jit import kernel, leaf_kernel
from cpds.reductions.pieces.merging import merge, widen
from cpds.reductions.pieces.roles import ABSENT, CHANNEL, MAX_CHANNELS, MONITORED, ZERO_INJECTION
from cpds.reductions.pieces.states import (
    FED,
    FIRED,
    IMPOSSIBLE,
    from_burden,
    in_field,
    is_within,
    to_burden,
    waits,
)
from cpds.reductions.pieces.tree import ARC, EMPTY, FIRST, INNER, LEFT, NONE, RIGHT, SECOND, THIRD
from cpds.reductions.step import ShouldStop, never

MAX_ENTRIES, _MAX_PAIRS = 512, 20_000
"""A piece gets no table if it would be longer, or take more pairs of entries from its parts."""
_MEAN_ENTRIES, _SPARE_ENTRIES = 32, 100_000
"""The room for all tables, which bounds time and memory. Pieces past it get no table either."""
_WORK_BETWEEN_STOPS = 50_000_000  # comparisons of two entries, roughly

BURDEN, COST, ORIGIN = range(3)
"""The columns of an entry. Its origin is what a line is used for, or else
`2 * (MAX_ENTRIES * left entry + right entry) + PMUs on the new inner bus`."""
IDLE, WATCH_FORTH, WATCH_BACK, PROPAGATE_FORTH, PROPAGATE_BACK = range(5)


class Tables(NamedTuple):
    """No entry of a table is both as cheap and as light as another. An infeasible piece has no entries."""

    pieces: Ints
    roles: Ints
    prices: Ints
    start: Ints
    entries: Ints


def tabulate(
    pieces: Ints, roles: Ints, prices: Ints, wanted: Bools, should_stop: ShouldStop = never
) -> Tables:
    """`wanted` must hold for the parts of every piece for which it holds. After a stop, none has a table."""
    start = np.zeros(len(pieces) + 1, np.int64)
    entries = np.empty((_MEAN_ENTRIES * int(wanted.sum()) + _SPARE_ENTRIES, 3), np.int64)
    done = EMPTY + 1
    while (done := _fill(pieces, roles, prices, wanted, start, entries, done, _WORK_BETWEEN_STOPS)) < len(
        pieces
    ):
        if should_stop():
            start[:] = 0
            break
    return Tables(pieces, roles, prices, start, entries)


@leaf_kernel
def enter(entries: Ints, start: int, end: int, burden: int, cost: int, origin: int) -> int:
    """Add an entry to the table `entries[start:end]` unless it is dominated. Returns the new end."""
    for row in range(start, end):
        if entries[row, COST] <= cost and is_within(entries[row, BURDEN], burden):
            return end
    for row in range(end - 1, start - 1, -1):
        if cost <= entries[row, COST] and is_within(burden, entries[row, BURDEN]):
            end -= 1
            for column in range(3):
                entries[row, column] = entries[end, column]
    entries[end, BURDEN], entries[end, COST], entries[end, ORIGIN] = (burden, cost, origin)
    return end + 1


@kernel
def _fill(
    pieces: Ints, roles: Ints, prices: Ints, wanted: Bools, start: Ints, entries: Ints, done: int, most: int
) -> int:
    """Go on after `done` pieces until the work passes `most`. Returns how many are done then."""
    wide, work = np.empty((2, MAX_ENTRIES, 2), np.int64), 0
    start[EMPTY + 1] = enter(entries, 0, 0, to_burden(0), 0, 0)
    for piece in range(done, len(pieces)):
        if work > most:
            return piece
        first = start[piece]
        if not wanted[piece] or first + MAX_ENTRIES >= len(entries):
            start[piece + 1] = first
        elif pieces[piece, ARC] != NONE:
            start[piece + 1] = _line(
                entries, first, roles[pieces[piece, FIRST]], roles[pieces[piece, SECOND]]
            )
        else:
            start[piece + 1] = _union(pieces, roles, prices, start, entries, piece, wide)
            left, right = pieces[piece, LEFT], pieces[piece, RIGHT]
            pairs = (start[left + 1] - start[left]) * (start[right + 1] - start[right])
            work += min(pairs, _MAX_PAIRS) * (_MEAN_ENTRIES + start[piece + 1] - first)
    return len(pieces)


@leaf_kernel
def _line(entries: Ints, first: int, role: int, other_role: int) -> int:
    if max(role, other_role) // CHANNEL > MAX_CHANNELS:  # more channels than a state can count
        return first
    end = first
    for use in range(5):
        forth = _half_line(0, role, other_role, use == WATCH_FORTH, use == PROPAGATE_FORTH)
        back = _half_line(1, other_role, role, use == WATCH_BACK, use == PROPAGATE_BACK)
        if forth != IMPOSSIBLE and back != IMPOSSIBLE:
            state, _ = merge(
                widen(forth, (0, 1, 2)), widen(back, (0, 1, 2)), (role, other_role, ABSENT, ABSENT)
            )
            end = enter(entries, first, end, to_burden(state), 0, use)
    return end


@leaf_kernel
def _half_line(slot: int, role: int, other_role: int, watches: bool, propagates: bool) -> int:
    """What a line means for the channels and the propagation of the end in `slot`."""
    other, propagation = 1 - slot, 2 * slot + 1
    if (watches and role < CHANNEL) or (propagates and not role & ZERO_INJECTION):
        return IMPOSSIBLE
    if other_role & MONITORED and (watches or propagates):
        return IMPOSSIBLE
    state = in_field(watches + FIRED * propagates, slot) | in_field(FED * (watches or propagates), other)
    if role & ZERO_INJECTION and not role & MONITORED:
        state |= waits(propagation, 2 * slot)
    if role & ZERO_INJECTION and not other_role & MONITORED:
        state |= waits(2 * other, propagation) if propagates else waits(propagation, 2 * other)
    return state


@leaf_kernel
def _union(
    pieces: Ints, roles: Ints, prices: Ints, start: Ints, entries: Ints, piece: int, wide: Ints
) -> int:
    buses = (pieces[piece, FIRST], pieces[piece, SECOND], pieces[piece, THIRD], pieces[piece, INNER])
    slot_roles = roles[buses[0]], roles[buses[1]], roles[buses[2]], roles[buses[3]]
    left, right = pieces[piece, LEFT], pieces[piece, RIGHT]
    first = end = start[piece]
    if not 0 < (start[left + 1] - start[left]) * (start[right + 1] - start[right]) <= _MAX_PAIRS:
        return first
    for side, part in enumerate((left, right)):
        slots = (
            _slot(pieces[part, FIRST], buses),
            _slot(pieces[part, SECOND], buses),
            _slot(pieces[part, THIRD], buses),
        )
        for i in range(start[part + 1] - start[part]):
            wide[side, i, 0], wide[side, i, 1] = widen(from_burden(entries[start[part] + i, BURDEN]), slots)
    for i in range(start[left + 1] - start[left]):
        for j in range(start[right + 1] - start[right]):
            state, used = merge((wide[0, i, 0], wide[0, i, 1]), (wide[1, j, 0], wide[1, j, 1]), slot_roles)
            if state == IMPOSSIBLE:
                continue
            cost = entries[start[left] + i, COST] + entries[start[right] + j, COST]
            pmus = int(used >= 0)
            if pmus:
                cost += prices[buses[3], min(used, prices.shape[1] - 1)]
            end = enter(entries, first, end, to_burden(state), cost, 2 * (MAX_ENTRIES * i + j) + pmus)
            if end - first > MAX_ENTRIES:
                return first
    return end


@leaf_kernel
def _slot(bus: int, buses: tuple[int, int, int, int]) -> int:
    """An absent terminal has no bits set, so any slot will do for it."""
    return 0 if bus == buses[0] else 1 if bus == buses[1] else 2 if bus == buses[2] else 3

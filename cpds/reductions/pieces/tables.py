"""For each piece, the fewest PMUs on its inner buses for each way of meeting its terminals."""

from typing import NamedTuple

import numpy as np

from bnc.arrays import Ints
from bnc.jit import kernel
from cpds.reductions.pieces.roles import CHANNEL, FORBIDDEN, MONITORED, ZERO_INJECTION
from cpds.reductions.pieces.states import (
    COUNT,
    FED,
    FIRED,
    IMPOSSIBLE,
    from_burden,
    in_field,
    is_within,
    merge,
    needs_pmu,
    swap,
    to_burden,
    waits,
    without_last_slot,
)
from cpds.reductions.pieces.tree import ARC, EMPTY, FIRST, INNER, LEFT, NONE, RIGHT, SECOND

MAX_ENTRIES = 128
"""A piece whose table would be longer gets none."""

BURDEN, COST, ORIGIN = range(3)
"""The columns of an entry. Its origin is what a line is used for, or else
`2 * (MAX_ENTRIES * left entry + right entry) + PMUs on the new inner bus`."""
IDLE, WATCH_FORTH, WATCH_BACK, PROPAGATE_FORTH, PROPAGATE_BACK = range(5)


class Tables(NamedTuple):
    """No entry of a table is both as cheap and as light as another. An infeasible piece has none."""

    pieces: Ints
    roles: Ints
    start: Ints
    entries: Ints


def tabulate(pieces: Ints, roles: Ints) -> Tables:
    start = np.zeros(len(pieces) + 1, np.int64)
    entries, done = np.empty((12 * len(pieces) + MAX_ENTRIES + 1, 3), np.int64), 0
    while (done := _fill(pieces, roles, start, entries, done)) < len(pieces):
        entries = np.concatenate([entries, np.empty_like(entries)])
    return Tables(pieces, roles, start, entries)


@kernel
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
    entries[end, BURDEN], entries[end, COST], entries[end, ORIGIN] = burden, cost, origin
    return end + 1


@kernel
def _fill(pieces: Ints, roles: Ints, start: Ints, entries: Ints, done: int) -> int:
    """Go on from piece `done` as far as there is room."""
    aligned = np.empty((2, MAX_ENTRIES), np.int64)
    for piece in range(done, len(pieces)):
        first = start[piece]
        if first + MAX_ENTRIES >= len(entries):
            return piece
        if piece == EMPTY:
            start[piece + 1] = enter(entries, first, first, to_burden(0), 0, 0)
        elif pieces[piece, ARC] != NONE:
            start[piece + 1] = _line(
                entries, first, roles[pieces[piece, FIRST]], roles[pieces[piece, SECOND]]
            )
        else:
            start[piece + 1] = _union(pieces, roles, start, entries, piece, aligned)
    return len(pieces)


@kernel
def _line(entries: Ints, first: int, role: int, other_role: int) -> int:
    if max(role, other_role) // CHANNEL >= COUNT:  # more channels than a state can count
        return first
    end = first
    for use in range(5):
        forth = _half_line(0, role, other_role, use == WATCH_FORTH, use == PROPAGATE_FORTH)
        back = _half_line(1, other_role, role, use == WATCH_BACK, use == PROPAGATE_BACK)
        if forth != IMPOSSIBLE and back != IMPOSSIBLE:
            state = merge(forth, back, (role, other_role, role))
            end = enter(entries, first, end, to_burden(state), 0, use)
    return end


@kernel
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


@kernel
def _union(pieces: Ints, roles: Ints, start: Ints, entries: Ints, piece: int, aligned: Ints) -> int:
    """The terminals take slots 0 and 1, the new inner bus slot 2."""
    buses = pieces[piece, FIRST], pieces[piece, SECOND], pieces[piece, INNER]
    slot_roles = roles[buses[0]], roles[buses[1]], roles[buses[2]]
    left, right = pieces[piece, LEFT], pieces[piece, RIGHT]
    for side, part in enumerate((left, right)):
        for row in range(start[part], start[part + 1]):
            state = from_burden(entries[row, BURDEN])
            aligned[side, row - start[part]] = _align(state, pieces[part, FIRST], pieces[part, SECOND], buses)
    first = end = start[piece]
    for i in range(start[left + 1] - start[left]):
        for j in range(start[right + 1] - start[right]):
            state = merge(aligned[0, i], aligned[1, j], slot_roles)
            if state == IMPOSSIBLE:
                continue
            pmu = needs_pmu(state, 2, slot_roles[2])
            if pmu and slot_roles[2] & FORBIDDEN:
                continue
            cost = entries[start[left] + i, COST] + entries[start[right] + j, COST] + pmu
            origin = 2 * (MAX_ENTRIES * i + j) + pmu
            end = enter(entries, first, end, to_burden(without_last_slot(state)), cost, origin)
            if end - first > MAX_ENTRIES:
                return first
    return end


@kernel
def _align(state: int, first: int, second: int, buses: tuple[int, int, int]) -> int:
    """Move the terminals `first` and `second` from slots 0 and 1 to where `buses` has them."""
    if first != NONE and first != buses[0]:
        slot = 1 if first == buses[1] else 2
        state = swap(state, 0, slot)
        if slot == 1:
            return swap(state, 0, 2) if second != NONE and second == buses[2] else state
    if second == NONE or second == buses[1]:
        return state
    return swap(state, 0, 1) if second == buses[0] else swap(state, 1, 2)

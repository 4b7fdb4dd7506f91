"""Putting two states together. This takes a fourth slot, for the bus that becomes an inner one.

A wide state is two integers: the order of eight events, eight bits to a row, and four fields.
"""

from bnc.jit import leaf_kernel
from cpds.reductions.pieces.roles import CHANNEL, FORBIDDEN, INSTALLED, MONITORED, UNLIMITED
from cpds.reductions.pieces.states import COUNT, FED, FIRED, IMPOSSIBLE, field, in_field

_COLUMN = sum(1 << 8 * event for event in range(8))
_DIAGONAL = sum(1 << 9 * event for event in range(8)) - (1 << 64)  # as a signed integer
_FIELDS = sum(1 << 9 * slot for slot in range(4))


@leaf_kernel
def widen(state: int, slots: tuple[int, int, int]) -> tuple[int, int]:
    """The wide state in which the three terminals have the given slots."""
    order = fields = 0
    for old, new in enumerate(slots):
        fields |= field(state, old) << 9 * new
        for event in range(6):
            pair = state >> 6 * event + 2 * old & 3
            order |= pair << 8 * (2 * slots[event // 2] + event % 2) + 2 * new
    return order, fields


@leaf_kernel
def merge(
    first: tuple[int, int], second: tuple[int, int], roles: tuple[int, int, int, int]
) -> tuple[int, int]:
    """The state of two partial solutions together, and the channels that the PMU in the last slot then uses.

    That is -1 if the bus needs no PMU.
    """
    if first[1] & second[1] & FIRED * _FIELDS:
        return IMPOSSIBLE, 0
    counts = (first[1] & COUNT * _FIELDS) + (second[1] & COUNT * _FIELDS)
    fields = (first[1] | second[1]) & (FED | FIRED) * _FIELDS
    for slot, role in enumerate(roles):
        count = counts >> 9 * slot & 2 * COUNT + 1
        if count > role // CHANNEL and not role & UNLIMITED:
            return IMPOSSIBLE, 0
        fields |= min(count, role // CHANNEL) << 9 * slot

    inner, role = fields >> 27, roles[3]
    pmus = int((role & INSTALLED) | (inner & COUNT) > 0 or (inner & FED) | (role & MONITORED) == 0)
    order = first[0] | second[0]
    for event in range(8):  # Warshall's transitive closure, a whole matrix at a time
        column, row = order >> event & _COLUMN, order >> 8 * event & 255
        order |= column * (row & 127) | column * (row >> 7) << 7  # a product must not reach the sign bit
    if order & _DIAGONAL or (pmus and role & FORBIDDEN):
        return IMPOSSIBLE, 0
    state = in_field(fields - (inner << 27), 0)
    for event in range(6):
        state |= (order >> 8 * event & 63) << 6 * event
    return state, inner & COUNT if pmus else -1

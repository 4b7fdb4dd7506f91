"""Comparing pieces. Two are equivalent if their settled tables differ by a constant cost."""

import numpy as np

from bnc.arrays import Ints
from bnc.jit import kernel, leaf_kernel
from cpds.reductions.pieces.states import IMPOSSIBLE, from_burden, settle
from cpds.reductions.pieces.tables import BURDEN, COST, MAX_ENTRIES, enter

NOT_EQUIVALENT = np.iinfo(np.int64).min


@kernel
def fingerprints(start: Ints, entries: Ints, pieces: Ints, terminal_roles: Ints) -> Ints:
    """For each piece between terminals of the given roles, a hash that equivalent pieces share."""
    hashes, table = (np.zeros(len(pieces), np.int64), np.empty((4 * MAX_ENTRIES, 3), np.int64))
    for index, piece in enumerate(pieces):
        size, _ = _settled(start, entries, piece, (terminal_roles[index, 0], terminal_roles[index, 1]), table)
        for row in range(size):
            low, high = table[row, BURDEN] & 0x7FFFFFFF, table[row, BURDEN] >> 31
            mixed = low * 0x5BD1E995 + high * 0x1B873593 + table[row, COST] * 0x27D4EB2F
            hashes[index] ^= (mixed % 2_147_483_647 + 1) * (mixed % 2_147_483_629 + 7)
    return hashes


@kernel
def cost_differences(
    start: Ints,
    entries: Ints,
    pieces: Ints,
    gadget_start: Ints,
    gadget_entries: Ints,
    gadgets: Ints,
    terminal_roles: Ints,
) -> Ints:
    """How many more PMUs each piece needs than its gadget, or `NOT_EQUIVALENT`."""
    differences = np.full(len(pieces), NOT_EQUIVALENT)
    table, other = (np.empty((4 * MAX_ENTRIES, 3), np.int64), np.empty((4 * MAX_ENTRIES, 3), np.int64))
    for index, piece in enumerate(pieces):
        roles = terminal_roles[index, 0], terminal_roles[index, 1]
        size, least = _settled(start, entries, piece, roles, table)
        other_size, other_least = _settled(gadget_start, gadget_entries, gadgets[index], roles, other)
        shared = 0
        for i in range(size):
            for j in range(other_size):
                shared += table[i, BURDEN] == other[j, BURDEN] and table[i, COST] == other[j, COST]
        if shared == size == other_size > 0:
            differences[index] = least - other_least
    return differences


@leaf_kernel
def _settled(start: Ints, entries: Ints, piece: int, roles: tuple[int, int], table: Ints) -> tuple[int, int]:
    """Write the table with the terminals' PMUs decided and paid for, and costs relative to the least.

    Returns its length and that least cost.
    """
    size, least = 0, 1 << 62
    for pmus in range(4):
        for row in range(start[piece], start[piece + 1]):
            burden = settle(from_burden(entries[row, BURDEN]), pmus, roles)
            if burden != IMPOSSIBLE:
                cost = entries[row, COST] + (pmus & 1) + (pmus >> 1)
                size, least = enter(table, 0, size, burden, cost, 0), min(least, cost)
    for row in range(size):
        table[row, COST] -= least
    return size, least

"""For every dark set of a very small part: how many of its buses must be dominated for the rest to follow.

Table r has a bit for each set, which says that r buses are enough. A word holds 64 sets.
"""

from collections.abc import Generator

import numpy as np

from bnc.arrays import Ints
from bnc.jit import leaf_kernel
from cpds.closed_sets.masks import Masks

TINY_BUSES = 25
"""A table then takes 4 MB, and there are fewer tables than buses."""
NO_TABLES = np.zeros((0, 1), np.int64)
_WORK_PER_WORD = 6


def tables_work(masks: Masks) -> int:
    """About what `make_tables` takes."""
    return _WORK_PER_WORD * len(masks.near) << max(len(masks.near) - 6, 0)


def make_tables(masks: Masks) -> Generator[int, None, Ints]:
    """It yields its work. There are as many as the part needs buses dominated."""
    tables = np.zeros((len(masks.near) + 1, 1 << max(len(masks.near) - 6, 0)), np.int64)
    _fill_first(masks, _avoiding(masks.near), tables[0])
    count, without = 0, _avoiding(1 << np.arange(6))
    while not is_within(tables, count, masks.dark):
        _fill_next(tables[count], without, tables[count + 1])
        count += 1
        yield 2 * _WORK_PER_WORD * tables.shape[1]
    return tables[:count]


def _avoiding(buses: Ints) -> Ints:
    """Per mask, a word with the bits of the sets that have none of its six lowest buses."""
    return np.packbits(np.arange(64) & buses[:, None] == 0, axis=1, bitorder="little").view("<i8").ravel()


@leaf_kernel
def is_within(tables: Ints, buses: int, dark: int) -> bool:
    """True too if there is no table for so many buses."""
    return buses >= len(tables) or tables[buses, dark >> 6] >> (dark & 63) & 1 == 1


@leaf_kernel
def _fill_first(masks: Masks, avoiding: Ints, table: Ints) -> None:
    """The sets that propagation clears: the empty one, and those that one step takes to such a set."""
    for high in range(len(table)):
        word, inner = int(high == 0), 0
        for source in range(len(masks.near)):
            around = (masks.near[source] >> 6 & high) << 6
            if masks.zero_injection >> source & 1 and not around & (around - 1) and around != 1 << source:
                inner |= int(around == 0) << source
                word |= table[high ^ around >> 6] & avoiding[source]
        before = 0
        while inner and word != before:
            before = word
            for source in range(len(masks.near)):
                for target in range(6 * (inner >> source & 1)):
                    if masks.near[source] >> target & 1 and target != source:
                        word |= (word & avoiding[source]) << (1 << target)
        table[high] = word


@leaf_kernel
def _fill_next(table: Ints, without: Ints, larger: Ints) -> None:
    for high in range(len(table)):
        word, rest = table[high], high
        for bus in range(6):
            word |= (table[high] & without[bus]) << (1 << bus)
        while rest and word != -1:
            word |= table[high ^ (rest & -rest)]
            rest &= rest - 1
        larger[high] = word

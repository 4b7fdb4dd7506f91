"""A small part with its sets of buses as the bits of an integer, and the propagation rule on those."""

from typing import NamedTuple

import numpy as np

from bnc.arrays import Ints
from bnc.jit import leaf_kernel
from cpds.instance import Instance

MAX_BUSES = 62
NEVER = 2**48
"""The price of what cannot be had. A sum of `MAX_BUSES` of these, times 64, still fits an integer."""


class Masks(NamedTuple):
    near: Ints
    """Per bus, its closed neighbourhood."""
    zero_injection: int
    dark: int
    """The buses that are unmonitored before a PMU is bought."""
    prices: Ints
    """`prices[v, j]` is what a PMU with `j` channels at `v` adds to the cost of the installed ones."""

    @staticmethod
    def of(grid: Instance) -> "Masks":
        bit = 1 << np.arange(grid.num_buses)
        near = bit.copy()
        np.add.at(near, grid.tails, bit[grid.indices])
        channels = np.arange(grid.num_buses + 1)
        useful = (grid.degree - grid.zero_injection).clip(0)  # propagation does the work of the last channel
        most = np.where(grid.forbidden, -1, np.minimum(grid.capacity, useful))[:, None]
        prices = grid.prices[grid.first_price[:, None] + np.minimum(channels, most.clip(0))]
        prices = np.where(channels <= most, prices - grid.installed[:, None] * prices[:, :1], NEVER)
        zero_injection, dark = int(bit @ grid.zero_injection), int(bit @ ~(grid.monitored | grid.installed))
        return Masks(near, zero_injection, int(left_dark(near, zero_injection, dark, 0, -1)), prices)


def members(mask: int) -> list[int]:
    return [bus for bus in range(mask.bit_length()) if mask >> bus & 1]


@leaf_kernel
def size_of(mask: int) -> int:
    count = 0
    while mask:  # LLVM makes one instruction of this loop
        mask &= mask - 1
        count += 1
    return count


@leaf_kernel
def first_of(mask: int) -> int:
    return size_of((mask & -mask) - 1)


@leaf_kernel
def left_dark(near: Ints, zero_injection: int, dark: int, lit: int, waiting: int) -> int:
    """After monitoring `lit` and propagating. Before that, only the buses `waiting` could propagate."""
    lit &= dark
    dark ^= lit
    while lit:
        waiting |= near[first_of(lit)]
        lit &= lit - 1
    waiting &= zero_injection & ~dark
    while waiting:
        last = near[first_of(waiting)] & dark
        waiting &= waiting - 1
        if last and not last & (last - 1):
            dark ^= last
            waiting |= near[first_of(last)] & zero_injection & ~dark
    return dark

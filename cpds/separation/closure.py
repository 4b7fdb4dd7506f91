"""The set of dark (unmonitored) buses, changed one bus at a time.

It is held as a mask and, for each bus, the number of dark buses in its closed neighbourhood. Lighting a bus,
and undoing that, costs only as much as it changes.
"""

import numpy as np

from bnc.arrays import Bools, Ints
from bnc.jit import leaf_kernel
from cpds.instance import Instance
from cpds.monitoring import propagate


def darkness(grid: Instance, sources: Bools) -> tuple[Bools, Ints]:
    """The mask and the counts once these buses are monitored."""
    dark = ~propagate(grid, sources).monitored
    return dark, dark + np.bincount(grid.tails[dark[grid.indices]], minlength=grid.num_buses)


@leaf_kernel
def darken(indptr: Ints, indices: Ints, dark: Bools, around: Ints, bus: int) -> None:
    dark[bus] = True
    around[bus] += 1
    for arc in range(indptr[bus], indptr[bus + 1]):
        around[indices[arc]] += 1


@leaf_kernel
def undo(indptr: Ints, indices: Ints, dark: Bools, around: Ints, lit: Ints, start: int, end: int) -> None:
    for position in range(start, end):
        darken(indptr, indices, dark, around, lit[position])


@leaf_kernel
def light(
    indptr: Ints,
    indices: Ints,
    zero_injection: Bools,
    dark: Bools,
    around: Ints,
    lit: Ints,
    size: int,
    first: int,
) -> int:
    """Monitor `first` and propagate. What that lights joins the `size` buses in `lit`; the new size."""
    if not dark[first]:
        return size
    lit[size], dark[first], done, size = first, False, size, size + 1
    while done < size:
        bus = lit[done]
        done += 1
        for arc in range(indptr[bus], indptr[bus + 1] + 1):
            rule = indices[arc] if arc < indptr[bus + 1] else bus
            around[rule] -= 1
            if around[rule] == 1 and zero_injection[rule] and not dark[rule]:
                for side in range(indptr[rule], indptr[rule + 1]):
                    if dark[indices[side]]:
                        lit[size], dark[indices[side]] = indices[side], False
                        size += 1
    return size


@leaf_kernel
def switch_on(
    indptr: Ints,
    indices: Ints,
    zero_injection: Bools,
    dark: Bools,
    around: Ints,
    lit: Ints,
    size: int,
    channel: Bools,
    site: int,
) -> int:
    """Light a PMU's bus and the heads of its channels."""
    for arc in range(indptr[site], indptr[site + 1] + 1):
        if arc == indptr[site + 1] or channel[arc]:
            bus = indices[arc] if arc < indptr[site + 1] else site
            size = light(indptr, indices, zero_injection, dark, around, lit, size, bus)
    return size

"""Entry cuts: in any set of unmonitored buses, some bus is monitored first."""

import numpy as np

from bnc import Rows
from bnc.arrays import Bools, Floats, Ints
from bnc.jit import kernel
from cpds.layout import Layout


def entry_cuts(layout: Layout, x: Floats, indptr: Ints, buses: Ints) -> Rows:
    """For each nonempty set of buses (CSR form, none monitored in advance), its strongest cut at `x`."""
    grid = layout.instance
    starts, columns = _write(
        grid.indptr, grid.indices, grid.reverse, layout.watch, layout.y, layout.limited, x, indptr, buses
    )
    return Rows.from_csr(starts, columns, lower=1.0)


@kernel
def _write(
    indptr: Ints,
    indices: Ints,
    reverse: Ints,
    watch: Ints,
    y: Ints,
    limited: Bools,
    x: Floats,
    set_start: Ints,
    members: Ints,
) -> tuple[Ints, Ints]:
    count = len(indptr) - 1
    room = len(members)
    for bus in members:
        room += 2 * (indptr[bus + 1] - indptr[bus])
    starts, columns = np.zeros(len(set_start), np.int64), np.empty(room, np.int64)
    inside, seen = np.full(count, -1), np.full(count, -1)
    end = 0
    for cut in range(len(set_start) - 1):
        buses = members[set_start[cut] : set_start[cut + 1]]
        for bus in buses:
            inside[bus] = cut
            columns[end] = bus
            end += 1
        for bus in buses:
            for outward in range(indptr[bus], indptr[bus + 1]):
                near = indices[outward]
                if inside[near] == cut or seen[near] == cut:
                    continue
                seen[near] = cut
                first, arcs, watched = end, 0, 0.0
                for arc in range(indptr[near], indptr[near + 1]):
                    if inside[indices[arc]] == cut:
                        arcs += 1
                        if watch[arc] >= 0:
                            columns[end] = watch[arc]
                            watched += x[watch[arc]]
                            end += 1
                if end > first and (not limited[near] or x[near] < watched + (1e-9 if arcs > 1 else -1e-9)):
                    columns[first], end = near, first + 1
                if arcs == 1 and y[reverse[outward]] >= 0:
                    columns[end] = y[reverse[outward]]
                    end += 1
        starts[cut + 1] = end
    return starts, columns[:end]

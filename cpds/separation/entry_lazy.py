"""Entry cuts at integer points, where they make the model complete."""

import numpy as np

import bnc
from bnc.arrays import Bools, Floats, Ints
from bnc.jit import kernel
from cpds.layout import Layout
from cpds.monitoring import directly_monitored, propagate
from cpds.separation.entry import entry_cuts


class LazyEntryCuts:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    def enforce(self, point: bnc.Point) -> bnc.Rows | None:
        return blocked_cuts(self._layout, point.x)

    def coupling(self) -> bnc.Rows:
        """Propagations that leave or enter the same bus."""
        layout, grid = self._layout, self._layout.instance
        leaving = np.flatnonzero(layout.y >= 0)
        buses = np.concatenate([grid.tails[leaving], grid.indices[leaving]])
        return bnc.Rows.from_entries(grid.num_buses, buses, layout.y[np.concatenate([leaving, leaving])])


def blocked_cuts(layout: Layout, x: Floats, usable: Bools | None = None) -> bnc.Rows | None:
    """For the buses that an integer point leaves unmonitored, if it propagates along `usable` arcs only."""
    grid = layout.instance
    dark = ~propagate(grid, directly_monitored(grid, layout.decode(x)), usable).monitored
    if not dark.any():
        return None
    claimed = Layout.values(layout.y, x)[grid.reverse] > 0.5
    return entry_cuts(layout, x, *_blocked_sets(grid.indptr, grid.indices, claimed, dark))


@kernel
def _blocked_sets(indptr: Ints, indices: Ints, claimed: Bools, dark: Bools) -> tuple[Ints, Ints]:
    """Small sets of unmonitored buses in which every claimed propagation waits for another member.

    `claimed` marks the arcs whose head claims to propagate to their tail. That head is unmonitored
    itself or has a second unmonitored neighbour, or else the tail would be monitored.
    """
    count = len(dark)
    starts, members = np.zeros(count + 1, np.int64), np.empty(2 * count, np.int64)
    owner = np.full(count, -1)
    sets = 0
    for seed in range(count):
        if not dark[seed] or owner[seed] >= 0 or starts[sets] > count:
            continue
        head = end = starts[sets]
        members[end], owner[seed] = seed, seed
        end += 1
        while head < end:
            bus = members[head]
            head += 1
            for arc in range(indptr[bus], indptr[bus + 1]):
                if not claimed[arc]:
                    continue
                source, blocker = indices[arc], -1
                for position in range(indptr[source], indptr[source + 1] + 1):
                    near = indices[position] if position < indptr[source + 1] else source
                    if near != bus and dark[near] and (blocker < 0 or owner[near] == seed):
                        blocker = near
                if blocker >= 0 and owner[blocker] != seed:
                    members[end], owner[blocker] = blocker, seed
                    end += 1
        sets += 1
        starts[sets] = end
    return starts[: sets + 1], members[: starts[sets]]

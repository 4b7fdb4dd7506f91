"""The precedence digraph D of a layout, and the map φ from its arcs to `y` columns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bnc.arrays import Bools, Floats, Ints, owners, pointers
from cpds.layout import Layout


def spans(indptr: Ints, segments: Ints) -> tuple[Ints, Ints]:
    """All entries of the chosen CSR segments: each one's position in `segments`, and its own index."""
    starts = pointers(indptr[segments + 1] - indptr[segments])
    which = owners(starts)
    return which, np.arange(starts[-1]) + (indptr[segments] - starts[:-1])[which]


def imposed(layout: Layout) -> tuple[Ints, Ints, Ints]:
    """ψ as triples: the propagation in a `y` column needs one bus monitored before another."""
    grid = layout.instance
    arcs = np.flatnonzero(layout.y >= 0)
    which, sideways = spans(grid.indptr, grid.tails[arcs])
    arcs = arcs[which]
    # N[u] without v is N(u) with u in the place of v.
    before = np.where(sideways == arcs, grid.tails[arcs], grid.indices[sideways])
    pending = ~grid.monitored[before]
    return layout.y[arcs[pending]], before[pending], grid.indices[arcs[pending]]


@dataclass(frozen=True, eq=False)
class Precedences:
    """Arc `e` says that bus `tails[e]` is monitored before `heads[e]`. Arcs are sorted by head, then tail.

    Those into bus `v` are `indptr[v]:indptr[v + 1]`, and φ(e) is `columns[starts[e]:starts[e + 1]]`.
    """

    indptr: Ints
    tails: Ints
    heads: Ints
    starts: Ints
    columns: Ints

    @staticmethod
    def of(layout: Layout) -> Precedences:
        count = layout.instance.num_buses
        columns, before, after = imposed(layout)
        keys = after * count + before
        arcs, sizes = np.unique(keys, return_counts=True)
        heads, tails = np.divmod(arcs, max(count, 1))
        indptr = pointers(np.bincount(heads, minlength=count))
        return Precedences(indptr, tails, heads, pointers(sizes), columns[np.argsort(keys, kind="stable")])

    @property
    def num_buses(self) -> int:
        return len(self.indptr) - 1

    @cached_property
    def reverse(self) -> Ints:
        """For each arc, the opposite one, or -1."""
        keys, wanted = self.heads * self.num_buses + self.tails, self.tails * self.num_buses + self.heads
        found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[found] == wanted, found, -1)

    def phi(self, arc: int) -> Ints:
        """The `y` columns of the propagations that impose `arc`."""
        return self.columns[self.starts[arc] : self.starts[arc + 1]]

    def total(self, x: Floats) -> Floats:
        """Per arc e, the sum of `x` over φ(e)."""
        return np.add.reduceat(x[self.columns], self.starts[:-1])

    def largest(self, x: Floats) -> Floats:
        """Per arc e, the maximum of `x` over φ(e)."""
        return np.maximum.reduceat(x[self.columns], self.starts[:-1])

    def on_cycles(self, arcs: Bools) -> Bools:
        """Those of the marked `arcs` that lie on a cycle of marked arcs."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        ends = (self.heads[arcs], self.tails[arcs])
        matrix = csr_array((np.ones(len(ends[0])), ends), shape=(self.num_buses, self.num_buses))
        _, component = connected_components(matrix, connection="strong")
        return arcs & (component[self.tails] == component[self.heads])

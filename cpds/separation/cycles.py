"""Batches of cycles of the precedence digraph, and the rows written for them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bnc import Rows
from bnc.arrays import Floats, Ints, pointers
from bnc.jit import kernel
from cpds.precedence import Precedences, spans


@dataclass(frozen=True, eq=False)
class Cycles:
    """Cycle `i` is `arcs[indptr[i]:indptr[i + 1]]`, backwards: each arc's tail is the next one's head."""

    digraph: Precedences
    indptr: Ints
    arcs: Ints

    def __len__(self) -> int:
        return len(self.indptr) - 1

    def __add__(self, other: Cycles) -> Cycles:
        indptr = np.concatenate([self.indptr, other.indptr[1:] + self.indptr[-1]])
        return Cycles(self.digraph, indptr, np.concatenate([self.arcs, other.arcs]))

    @property
    def lengths(self) -> Ints:
        return np.diff(self.indptr)

    @property
    def buses(self) -> Ints:
        return self.digraph.heads[self.arcs]

    def distinct(self) -> Cycles:
        """Without repeats, told by a 64-bit hash. A collision loses a cut, but never the last one."""
        keys = (self.arcs.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        keys = (keys ^ (keys >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
        _, first = np.unique(np.add.reduceat(keys ^ (keys >> np.uint64(32)), self.indptr[:-1]), True)
        chosen = np.sort(first)
        _, entries = spans(self.indptr, chosen)
        return Cycles(self.digraph, pointers(self.lengths[chosen]), self.arcs[entries])

    def trimmed(self, weights: Floats) -> Cycles:
        """Each cycle, cut short along chords for as long as that adds no weight."""
        graph = self.digraph
        return Cycles(graph, *_trim(graph.indptr, graph.tails, graph.heads, weights, self.indptr, self.arcs))

    def efps_rows(self) -> Rows:
        """y(φ(C)) <= |C| - 1."""
        starts = self.digraph.starts
        _, entries = spans(starts, self.arcs)
        indptr = pointers(starts[self.arcs + 1] - starts[self.arcs])[self.indptr]
        return Rows.from_csr(indptr, self.digraph.columns[entries], upper=self.lengths - 1)

    def fps_rows(self, x: Floats, rng: np.random.Generator) -> Rows:
        """y(F) <= |F| - 1, where F has the largest propagation of each arc; ties fall at random."""
        which, entries = spans(self.digraph.starts, self.arcs)
        columns = self.digraph.columns[entries]
        ranked = np.lexsort((rng.random(len(columns)), -x[columns], which))
        largest = ranked[np.searchsorted(which, np.arange(len(self.arcs)))]
        return Rows.from_csr(self.indptr, columns[largest], upper=self.lengths - 1)


@kernel
def _trim(
    indptr: Ints, tails: Ints, heads: Ints, weights: Floats, starts: Ints, arcs: Ints
) -> tuple[Ints, Ints]:
    new_starts, new_arcs = np.zeros(len(starts), np.int64), np.empty(len(arcs), np.int64)
    count = len(indptr) - 1
    position = np.full(count, -1)
    cycle, shorter, so_far = np.empty(count, np.int64), np.empty(count, np.int64), np.zeros(count + 1)
    for index in range(len(starts) - 1):
        length = starts[index + 1] - starts[index]
        for i in range(length):
            cycle[i] = arcs[starts[index] + i]
        while True:
            for i in range(length):
                position[heads[cycle[i]]] = i
                so_far[i + 1] = so_far[i] + weights[cycle[i]]
            # A chord from position j into position i closes a cycle with the arcs j, ..., i - 1.
            chord, fewest = -1, length
            for i in range(length):
                bus = heads[cycle[i]]
                for arc in range(indptr[bus], indptr[bus + 1]):
                    j = position[tails[arc]]
                    if j >= 0 and (i - j) % length + 1 < fewest:
                        path = so_far[i] - so_far[j] + (so_far[length] if j > i else 0.0)
                        if path + weights[arc] <= so_far[length] + 1e-9:
                            chord, fewest = arc, (i - j) % length + 1
            if chord >= 0:
                shorter[0] = chord
                for i in range(1, fewest):
                    shorter[i] = cycle[(position[tails[chord]] + i - 1) % length]
            for i in range(length):
                position[heads[cycle[i]]] = -1
            if chord < 0:
                break
            cycle, shorter, length = shorter, cycle, fewest
        for i in range(length):
            new_arcs[new_starts[index] + i] = cycle[i]
        new_starts[index + 1] = new_starts[index] + length
    return new_starts, new_arcs[: new_starts[-1]].copy()

"""Light cycles by shortest paths. Arc weights may be negative."""

import numpy as np

from bnc.arrays import Bools, Floats, Ints, pointers
from bnc.jit import kernel
from cpds.precedence import Precedences
from cpds.separation.cycles import Cycles

_TOLERANCE = 1e-9


def lightest_cycles(
    digraph: Precedences, weights: Floats, limit: float, sources: Ints, max_length: int | None = None
) -> Cycles:
    """For each source, the lightest cycle through it of at most `max_length` arcs, if below `limit`.

    Negative weights need a small `max_length`. Where they form cycles, one below `limit` is still found.
    """
    hops = min(max_length or digraph.num_buses, digraph.num_buses)
    floor = float(weights.min(initial=0.0))
    arcs = np.flatnonzero(digraph.on_cycles(weights + floor * (hops - 1) < limit))
    indptr = pointers(np.bincount(digraph.heads[arcs], minlength=digraph.num_buses))
    starts, steps = _lightest(indptr, digraph.tails[arcs], weights[arcs], floor, limit, hops, sources)
    return Cycles(digraph, starts, arcs[steps]).distinct()


def exact_cycles(digraph: Precedences, weights: Floats, limit: float, sources: Ints) -> Cycles:
    """Cycles below the positive `limit`: at least one, if any passes through a source."""
    if weights.min(initial=0.0) >= 0:
        return lightest_cycles(digraph, weights, limit, sources)
    removed = np.zeros(len(weights), np.bool_)
    potential, starts, arcs = _potentials(digraph.indptr, digraph.tails, digraph.heads, weights, removed)
    reduced = np.maximum(weights + potential[digraph.heads] - potential[digraph.tails], 0)
    reduced[removed] = np.inf
    return Cycles(digraph, starts, arcs) + lightest_cycles(digraph, reduced, limit, sources)


@kernel
def _potentials(
    indptr: Ints, tails: Ints, heads: Ints, weights: Floats, removed: Bools
) -> tuple[Floats, Ints, Ints]:
    """Bellman-Ford from all buses at once, backwards. An arc that closes a negative cycle is removed."""
    count = len(indptr) - 1
    starts, arcs = [0], [0][:0]
    potential, parent = np.zeros(count), np.full(count, -1)
    queue, queued = np.arange(count), np.ones(count, np.bool_)
    front, back = 0, count
    while front < back:
        bus = queue[front % count]
        queued[bus] = False
        front += 1
        for arc in range(indptr[bus], indptr[bus + 1]):
            tail = tails[arc]
            if removed[arc] or potential[bus] + weights[arc] >= potential[tail] - _TOLERANCE:
                continue
            ancestor, length = bus, 1
            while ancestor != tail and parent[ancestor] >= 0:
                ancestor = heads[parent[ancestor]]
                length += 1
            if ancestor == tail:
                removed[arc] = True
                for _ in range(length):
                    arcs.append(arc)
                for step in range(2, length + 1):
                    arcs[len(arcs) - step] = parent[heads[arcs[len(arcs) - step + 1]]]
                starts.append(len(arcs))
                continue
            potential[tail], parent[tail] = potential[bus] + weights[arc], arc
            if not queued[tail]:
                queue[back % count], queued[tail] = tail, True
                back += 1
    return potential, np.array(starts), np.array(arcs)


@kernel
def _lightest(
    indptr: Ints, tails: Ints, weights: Floats, floor: float, limit: float, hops: int, sources: Ints
) -> tuple[Ints, Ints]:
    """Labels grow by one arc a layer, so of two equally light cycles the shorter is kept."""
    starts, arcs = [0], [0][:0]
    distance, newest = np.full(len(indptr) - 1, np.inf), np.zeros(len(indptr) - 1, np.int64)
    for source in sources:
        # A label is a backward path: its last bus and arc, its weight, and the label that it extends.
        labels = [(source, -1, 0.0, -1)]
        best, closing_arc, closing_label, layer = limit, -1, -1, 0
        for hop in range(1, hops + 1):
            first, layer = layer, len(labels)
            if first == layer:
                break
            for label in range(first, layer):
                bus, _, weight, _ = labels[label]
                for arc in range(indptr[bus], indptr[bus + 1]):
                    tail, reached = tails[arc], weight + weights[arc]
                    if tail == source:
                        if reached < best - _TOLERANCE:
                            best, closing_arc, closing_label = reached, arc, label
                    elif reached + floor * (hops - hop) < best and reached < distance[tail] - _TOLERANCE:
                        on_path = label if floor < 0 else 0  # only a negative cycle can lead back
                        while on_path > 0 and labels[on_path][0] != tail:
                            on_path = labels[on_path][3]
                        if on_path > 0:
                            continue
                        if newest[tail] < layer:
                            newest[tail] = len(labels)
                            labels.append(labels[0])
                        distance[tail], labels[newest[tail]] = reached, (tail, arc, reached, label)
        for bus, _, _, _ in labels:
            distance[bus], newest[bus] = np.inf, 0
        if closing_arc >= 0:
            path = [closing_arc]
            while closing_label > 0:
                path.append(labels[closing_label][1])
                closing_label = labels[closing_label][3]
            for step in range(len(path) - 1, -1, -1):
                arcs.append(path[step])
            starts.append(len(arcs))
    return np.array(starts), np.array(arcs)

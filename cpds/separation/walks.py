"""Cycles by random backward walks."""

import numpy as np

from bnc.arrays import Bools, Ints, pointers
from bnc.jit import kernel
from cpds.precedence import Precedences
from cpds.separation.cycles import Cycles

_MODULUS = 2**31 - 1


def walk_backwards(digraph: Precedences, usable: Bools, sources: Ints, rng: np.random.Generator) -> Cycles:
    """From each source, step to a random predecessor along `usable` arcs until a bus repeats."""
    arcs = np.flatnonzero(usable)
    indptr = pointers(np.bincount(digraph.heads[arcs], minlength=digraph.num_buses))
    starts, steps = _walk(indptr, digraph.tails[arcs], sources, int(rng.integers(1, _MODULUS)))
    return Cycles(digraph, starts, arcs[steps]).distinct()


@kernel
def _walk(indptr: Ints, tails: Ints, sources: Ints, state: int) -> tuple[Ints, Ints]:
    starts, arcs = [0], [0][:0]
    count = len(indptr) - 1
    visitor, position, path = np.full(count, -1), np.zeros(count, np.int64), np.empty(count, np.int64)
    for source in sources:
        bus, length = source, 0
        while visitor[bus] != source and indptr[bus] < indptr[bus + 1]:
            visitor[bus], position[bus] = source, length
            state = state * 48271 % _MODULUS  # Lehmer's generator
            path[length] = indptr[bus] + state * (indptr[bus + 1] - indptr[bus]) // _MODULUS
            bus = tails[path[length]]
            length += 1
        if visitor[bus] == source:
            for step in range(position[bus], length):
                arcs.append(path[step])
            starts.append(len(arcs))
    return np.array(starts), np.array(arcs)

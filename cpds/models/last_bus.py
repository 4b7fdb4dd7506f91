"""Last-bus rows: buses that all border a set T propagate into T at most once, to its last bus."""

import numpy as np

from bnc import Rows
from bnc.arrays import Bools, Ints
from bnc.jit import kernel
from cpds.layout import Layout

_MAX_DEGREE = 60  # a closed neighbourhood must fit into one bit mask
_MAX_OVERLAPS = 24  # beyond this many, intersections of three neighbourhoods are left out


def last_bus_rows(layout: Layout) -> Rows:
    """For each T of at least two buses that is common to two or three zero-injection neighbourhoods."""
    grid = layout.instance
    sources = grid.zero_injection & (grid.degree <= _MAX_DEGREE)
    indptr, columns = _enumerate(
        grid.indptr, grid.indices, layout.y, sources, ~grid.monitored & (grid.degree <= 10 * _MAX_DEGREE)
    )
    return Rows.from_csr(indptr, columns, upper=1.0)


@kernel
def _enumerate(indptr: Ints, indices: Ints, y: Ints, sources: Bools, targets: Bools) -> tuple[Ints, Ints]:
    count = len(sources)
    bit, overlap, others = np.zeros(count, np.int64), np.zeros(count, np.int64), np.empty(count, np.int64)
    starts, columns = [0], [0 for _ in range(0)]
    for source in range(count):
        if not sources[source]:
            continue
        met = 0
        for position in range(indptr[source], indptr[source + 1] + 1):
            bus = indices[position] if position < indptr[source + 1] else source
            if not targets[bus]:
                continue
            bit[bus] = 1 << (position - indptr[source])
            for arc in range(indptr[bus], indptr[bus + 1] + 1):
                other = indices[arc] if arc < indptr[bus + 1] else bus
                if sources[other]:
                    if overlap[other] == 0:
                        others[met] = other
                        met += 1
                    overlap[other] |= bit[bus]
        sharing = [
            other for other in others[:met] if other != source and overlap[other] & (overlap[other] - 1)
        ]
        sets = [0 for _ in range(0)]
        for first in sharing:
            for second in sharing:
                common = overlap[first] & overlap[second]
                if (
                    (first == second or len(sharing) <= _MAX_OVERLAPS)
                    and common & (common - 1)
                    and common not in sets
                ):
                    sets.append(common)
        for common in sets:
            bordering = [other for other in others[:met] if overlap[other] & common == common]
            if min(bordering) < source:  # written from there
                continue
            for other in bordering:
                for arc in range(indptr[other], indptr[other + 1]):
                    if bit[indices[arc]] & common:
                        columns.append(y[arc])
            starts.append(len(columns))
        for other in others[:met]:
            overlap[other] = 0
        bit[source] = 0
        for bus in indices[indptr[source] : indptr[source + 1]]:
            bit[bus] = 0
    return np.array(starts), np.array(columns)

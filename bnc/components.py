"""Which columns are joined by rows."""

import numpy as np

from bnc.arrays import Bools, Ints
from bnc.jit import kernel


@kernel
def components(indptr: Ints, indices: Ints, free: Bools) -> Ints:
    """For each column, the lowest free column that a chain of rows joins it to."""
    leader = np.arange(len(free))
    for row in range(len(indptr) - 1):
        first = -1
        for column in indices[indptr[row] : indptr[row + 1]]:
            if not free[column]:
                continue
            while leader[column] != column:
                leader[column] = leader[leader[column]]
                column = leader[column]
            if first >= 0:
                leader[max(first, column)] = min(first, column)
            first = column if first < 0 else min(first, column)
    for column in range(len(free)):
        leader[column] = leader[leader[column]]
    return leader

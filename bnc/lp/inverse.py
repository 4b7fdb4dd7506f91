"""Rows of the basis inverse, the same for every LP solver.

Gurobi offers none, and HiGHS spends a millisecond on each once the LP has thousands of rows.
"""

import numpy as np

from bnc.arrays import Bools, Floats, Ints
from bnc.jit import kernel
from bnc.rows import Rows

WORK_PER_ROW = 5000
"""Of the inverse, beside one tick for each row of the LP."""
_ZERO = 1e-12


class BasisInverse:
    """Only the tight rows and the basic columns are factored, since the other rows get no multiplier."""

    def __init__(self, rows: Rows, basic_columns: Bools, basic_rows: Bools) -> None:
        from scipy.sparse.linalg import splu

        self._position, tight = np.cumsum(basic_columns) - 1, np.flatnonzero(~basic_rows)
        self._triangles = None
        try:
            factors = splu(rows.take(tight).matrix(len(basic_columns))[:, basic_columns].T, relax=1)
        except (RuntimeError, ValueError):  # singular for SuperLU, though not for the LP solver
            return
        self._position = factors.perm_r.astype(np.int64)[self._position] if len(tight) else self._position
        self._rows = tight[np.argsort(factors.perm_c)]
        self._triangles = [
            (part.indptr.astype(np.int64), part.indices.astype(np.int64), part.data, part.diagonal())
            for part in (factors.L, factors.U)
        ]

    def rows(self, columns: Ints) -> Rows:
        """For each basic column the multipliers that isolate it; none if the basis is singular."""
        if self._triangles is None:
            return Rows.from_csr(np.zeros(len(columns) + 1, np.int64), [])
        work, indices, data = np.zeros(len(self._rows)), [np.empty(0, np.int64)], [np.empty(0)]
        for position in self._position[columns].tolist():
            work[position] = 1
            _substitute(*self._triangles[0], work, position, len(work), 1)
            _substitute(*self._triangles[1], work, len(work) - 1, -1, -1)
            support = np.flatnonzero(work)
            indices.append(self._rows[support])
            data.append(work[support])
            work[support] = 0
        indptr = np.cumsum([len(part) for part in indices])
        return Rows.from_csr(indptr, np.concatenate(indices), np.concatenate(data))


@kernel
def _substitute(
    indptr: Ints, indices: Ints, data: Floats, diagonal: Floats, x: Floats, start: int, stop: int, step: int
) -> None:
    """Solve a triangular system in place, column by column."""
    for column in range(start, stop, step):
        if x[column] == 0:
            continue
        value = x[column] / diagonal[column]
        if abs(value) > _ZERO:
            for entry in range(indptr[column], indptr[column + 1]):
                x[indices[entry]] -= data[entry] * value
        x[column] = value if abs(value) > _ZERO else 0.0

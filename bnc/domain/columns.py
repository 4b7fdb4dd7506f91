"""The columns that a search works on, and the translation to and from the model's."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bnc.arrays import Bools, Floats, Ints
from bnc.cuts.table import RowTable
from bnc.jit import kernel
from bnc.rows import Rows


class ColumnMap:
    """Each column of the model is local, fixed at `base`, or foreign: free, but in another part."""

    def __init__(self, indices: Ints, base: Floats, foreign: Bools) -> None:
        self.indices, self.base, self.foreign = indices, base, foreign
        self._is_whole = len(indices) == len(base)
        self._position = np.full(len(base), -1)
        self._position[indices] = np.arange(len(indices))

    @staticmethod
    def whole(num_columns: int) -> ColumnMap:
        return ColumnMap(np.arange(num_columns), np.zeros(num_columns), np.zeros(num_columns, np.bool_))

    def narrow(self, kept: Bools, values: Floats, foreign: Bools | None = None) -> ColumnMap:
        """Keep some local columns; the others take `values`."""
        all_foreign = self.foreign if foreign is None else self.foreign | self.spread(foreign)
        return ColumnMap(self.indices[kept], self.expand(values), all_foreign)

    def expand(self, x: Floats) -> Floats:
        if self._is_whole:
            return x.copy()
        full = self.base.copy()
        full[self.indices] = x
        return full

    def spread(self, local: NDArray[Any]) -> NDArray[Any]:
        """With zeros in the other columns."""
        if self._is_whole:
            return local.copy()
        full = np.zeros(len(self.base), local.dtype)
        full[self.indices] = local
        return full

    def is_foreign(self, rows: Rows) -> Bools:
        return touches(rows, self.foreign)

    def localise(self, table: RowTable) -> RowTable:
        """Rows over the model's columns in local ones, without those that touch a foreign column."""
        if self._is_whole:
            return table
        table = table.take(~self.is_foreign(table.rows))
        return table._replace(rows=self.project(table.rows))

    def project(self, rows: Rows) -> Rows:
        """Rows over the model's columns with all but the local ones left out, for their pattern only."""
        return substitute(rows, self._position, self.base)

    def globalise(self, rows: Rows) -> Rows:
        return Rows(rows.indptr, self.indices[rows.indices], rows.data, rows.lower, rows.upper)


def touches(rows: Rows, columns: Bools) -> Bools:
    hits = np.concatenate([[0], np.cumsum(columns[rows.indices])])
    return hits[rows.indptr[1:]] > hits[rows.indptr[:-1]]


def substitute(rows: Rows, position: Ints, values: Floats) -> Rows:
    """Renumber columns by `position`; those with -1 move to the sides at their `values`."""
    indptr, indices, data, shift = _substitute(rows.indptr, rows.indices, rows.data, position, values)
    return Rows(indptr, indices, data, rows.lower - shift, rows.upper - shift)


@kernel
def _substitute(
    indptr: Ints, indices: Ints, data: Floats, position: Ints, values: Floats
) -> tuple[Ints, Ints, Floats, Floats]:
    starts, shift = np.zeros(len(indptr), np.int64), np.zeros(len(indptr) - 1)
    columns, coefficients = np.empty(len(indices), np.int64), np.empty(len(indices))
    end = 0
    for row in range(len(shift)):
        for entry in range(indptr[row], indptr[row + 1]):
            if position[indices[entry]] < 0:
                shift[row] += data[entry] * values[indices[entry]]
            else:
                columns[end], coefficients[end] = position[indices[entry]], data[entry]
                end += 1
        starts[row + 1] = end
    return starts, columns[:end], coefficients[:end], shift

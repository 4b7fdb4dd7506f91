"""Batches of linear constraints: the one form in which rows and cuts travel."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnc.arrays import Bools, Floats, Ints, pointers
from bnc.jit import kernel


@dataclass(frozen=True, eq=False)
class Rows:
    """`lower <= A x <= upper`, with A in CSR form. A column occurs at most once in a row."""

    indptr: Ints
    indices: Ints
    data: Floats
    lower: Floats
    upper: Floats

    @staticmethod
    def from_csr(
        indptr: ArrayLike,
        indices: ArrayLike,
        data: ArrayLike = 1.0,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> Rows:
        """Rows from CSR arrays. `data` and the sides may be scalars."""
        starts, columns = np.array(indptr, np.int64), np.array(indices, np.int64)
        count = len(starts) - 1
        return Rows(
            starts, columns, _filled(data, len(columns)), _filled(lower, count), _filled(upper, count)
        )

    @staticmethod
    def from_entries(
        count: int,
        rows: ArrayLike,
        columns: ArrayLike,
        data: ArrayLike = 1.0,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> Rows:
        """`count` rows from (row, column, coefficient) entries in any order. Repeated entries add up."""
        row, column = np.asarray(rows, np.int64), np.asarray(columns, np.int64)
        width = int(column.max(initial=0)) + 1
        keys, position = np.unique(row * width + column, return_inverse=True)
        sums = np.bincount(position, _filled(data, len(row)), len(keys))
        keys, sums = keys[sums != 0], sums[sums != 0]
        indptr = pointers(np.bincount(keys // width, minlength=count))
        return Rows.from_csr(indptr, keys % width, sums, lower, upper)

    @staticmethod
    def from_terms(
        terms: Iterable[Mapping[int, float] | Iterable[int]],
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> Rows:
        """One row for each item: a `{column: coefficient}` mapping, or columns whose coefficient is 1."""
        items = [list(t.items()) if isinstance(t, Mapping) else [(j, 1.0) for j in t] for t in terms]
        rows = [i for i, item in enumerate(items) for _ in item]
        columns = [j for item in items for j, _ in item]
        return Rows.from_entries(
            len(items), rows, columns, [a for item in items for _, a in item], lower, upper
        )

    @staticmethod
    def from_matrix(matrix: Any, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Rows:
        """Rows from a dense or a scipy sparse matrix."""
        from scipy.sparse import coo_array

        entries = coo_array(matrix)
        return Rows.from_entries(entries.shape[0], entries.row, entries.col, entries.data, lower, upper)

    @staticmethod
    def empty() -> Rows:
        return Rows.from_csr([0], [])

    @staticmethod
    def stack(batches: Sequence[Rows]) -> Rows:
        """All rows of `batches`, in order."""
        if len(batches) < 2:
            return batches[0] if batches else Rows.empty()
        return Rows(
            pointers(np.concatenate([batch.lengths for batch in batches])),
            np.concatenate([batch.indices for batch in batches]),
            np.concatenate([batch.data for batch in batches]),
            np.concatenate([batch.lower for batch in batches]),
            np.concatenate([batch.upper for batch in batches]),
        )

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def lengths(self) -> Ints:
        return self.indptr[1:] - self.indptr[:-1]

    def take(self, which: Ints | Bools) -> Rows:
        """The rows that an index array or a mask selects."""
        chosen = np.flatnonzero(which) if which.dtype == np.bool_ else np.asarray(which, np.int64)
        indptr, indices, data = _gather(self.indptr, self.indices, self.data, chosen)
        return Rows(indptr, indices, data, self.lower[chosen], self.upper[chosen])

    def activity(self, x: Floats) -> Floats:
        return _multiply(self.indptr, self.indices, self.data, np.ascontiguousarray(x, np.float64))

    def violation(self, x: Floats) -> Floats:
        """How far `x` lies outside each row; negative where the row has slack."""
        activity = self.activity(x)
        return np.maximum(self.lower - activity, activity - self.upper)


def _filled(values: ArrayLike, count: int) -> Floats:
    filled = np.empty(count)
    filled[:] = values
    return filled


@kernel
def _gather(indptr: Ints, indices: Ints, data: Floats, chosen: Ints) -> tuple[Ints, Ints, Floats]:
    starts = np.zeros(len(chosen) + 1, np.int64)
    for i, row in enumerate(chosen):
        starts[i + 1] = starts[i] + indptr[row + 1] - indptr[row]
    columns, values = np.empty(starts[-1], np.int64), np.empty(starts[-1])
    for i, row in enumerate(chosen):
        shift = indptr[row] - starts[i]
        for entry in range(starts[i], starts[i + 1]):
            columns[entry] = indices[entry + shift]
            values[entry] = data[entry + shift]
    return starts, columns, values


@kernel
def _multiply(indptr: Ints, indices: Ints, data: Floats, x: Floats) -> Floats:
    product = np.empty(len(indptr) - 1)
    for row in range(len(product)):
        total = 0.0
        for entry in range(indptr[row], indptr[row + 1]):
            total += data[entry] * x[indices[entry]]
        product[row] = total
    return product

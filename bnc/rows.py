"""Batches of linear constraints: the one form in which rows and cuts travel."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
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
        starts, columns = _positions(indptr, "index pointer"), _positions(indices, "column")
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
        row, column = _positions(rows, "row"), _positions(columns, "column")
        if len(row) != len(column):
            raise ValueError(f"there are {len(row)} rows for {len(column)} columns")
        if row.max(initial=-1) >= count:
            raise ValueError(f"row {row.max()} is outside 0..{count - 1}")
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

    @cached_property
    def width(self) -> int:
        """One more than the highest column."""
        return int(self.indices.max(initial=-1)) + 1

    def take(self, which: Ints | Bools) -> Rows:
        """The rows that an index array or a mask selects."""
        chosen = np.arange(len(self))[which] if len(which) else np.empty(0, np.int64)
        indptr, indices, data = _gather(self.indptr, self.indices, self.data, chosen)
        return Rows(indptr, indices, data, self.lower[chosen], self.upper[chosen])

    def matrix(self, num_columns: int) -> Any:
        """A as a scipy `csr_array`."""
        from scipy.sparse import csr_array

        short = np.int32 if max(len(self.data), num_columns) < 2**31 else np.int64  # much of scipy needs it
        arrays = self.data.copy(), self.indices.astype(short), self.indptr.astype(short)
        return csr_array(arrays, shape=(len(self), num_columns))

    def by_column(self, num_columns: int) -> tuple[Ints, Ints, Floats]:
        """A in CSC form: the index pointer, and the row and coefficient of each entry."""
        if num_columns < self.width:
            raise ValueError(f"a row has column {self.width - 1}, outside 0..{num_columns - 1}")
        return _transpose(self.indptr, self.indices, self.data, num_columns)

    def activity(self, x: Floats) -> Floats:
        if len(x) < self.width:
            raise ValueError(f"a row has column {self.width - 1}, but the point only {len(x)} values")
        return _multiply(self.indptr, self.indices, self.data, np.ascontiguousarray(x, np.float64))

    def violation(self, x: Floats) -> Floats:
        """How far `x` lies outside each row; negative where the row has slack."""
        activity = self.activity(x)
        return np.maximum(self.lower - activity, activity - self.upper)


def _positions(values: ArrayLike, name: str) -> Ints:
    """A cast alone would turn 1.7 and "7" into columns, and -1 would reach into another row."""
    array = np.asarray(values)
    if array.ndim != 1:
        raise ValueError(f"each {name} must be a single number, in a flat list")
    if array.dtype.kind not in "iu" or array.min(initial=0) < 0:
        for value in values if isinstance(values, list | tuple) else array.tolist():
            if (
                isinstance(value, bool)
                or not isinstance(value, Real)
                or not (0 <= float(value) < 2**53 and value % 1 == 0)
            ):
                shown = value.item() if isinstance(value, np.generic) else value
                raise ValueError(f"{name} {shown!r} is not a whole number of at least 0")
    return array.astype(np.int64)


def _filled(values: ArrayLike, count: int) -> Floats:
    filled = np.empty(count)
    try:
        filled[:] = values
    except ValueError as error:
        raise ValueError(f"expected one number or {count} of them: {error}") from None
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
def _transpose(indptr: Ints, indices: Ints, data: Floats, width: int) -> tuple[Ints, Ints, Floats]:
    start = np.zeros(width + 2, np.int64)
    for column in indices:
        start[column + 2] += 1
    for column in range(width):
        start[column + 2] += start[column + 1]
    rows, values = np.empty(len(indices), np.int64), np.empty(len(indices))
    for row in range(len(indptr) - 1):
        for entry in range(indptr[row], indptr[row + 1]):
            place = start[indices[entry] + 1]
            rows[place], values[place] = row, data[entry]
            start[indices[entry] + 1] += 1
    return start[:-1], rows, values


@kernel
def _multiply(indptr: Ints, indices: Ints, data: Floats, x: Floats) -> Floats:
    product = np.empty(len(indptr) - 1)
    for row in range(len(product)):
        total = 0.0
        for entry in range(indptr[row], indptr[row + 1]):
            total += data[entry] * x[indices[entry]]
        product[row] = total
    return product

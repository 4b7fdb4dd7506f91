"""Bound tightening from row activities."""

import numpy as np

from bnc.arrays import Bools, Floats, Ints
from bnc.jit import kernel, leaf_kernel
from bnc.rows import Rows
from bnc.tolerances import FEASIBILITY

_MAX_PASSES = 20  # general integers can creep towards each other one unit at a time


class RowPropagator:
    def __init__(self, rows: Rows, integer: Bools) -> None:
        self._rows, self._integer = rows, integer
        self._column_start, self._column_rows = transpose(rows.indptr, rows.indices, len(integer))

    def tighten(self, lower: Floats, upper: Floats, changed: Ints | None = None) -> bool:
        """Tighten integer columns in place, starting from the rows of `changed`. False if infeasible."""
        rows = self._rows
        return not (lower > upper).any() and _tighten(
            rows.indptr,
            rows.indices,
            rows.data,
            rows.lower,
            rows.upper,
            self._column_start,
            self._column_rows,
            self._integer,
            lower,
            upper,
            np.arange(len(lower)) if changed is None else changed,
        )


@kernel
def transpose(indptr: Ints, indices: Ints, width: int) -> tuple[Ints, Ints]:
    """The rows of each column, in CSR form."""
    start = np.zeros(width + 2, np.int64)
    for column in indices:
        start[column + 2] += 1
    for column in range(width):
        start[column + 2] += start[column + 1]
    rows = np.empty(len(indices), np.int64)
    for row in range(len(indptr) - 1):
        for entry in range(indptr[row], indptr[row + 1]):
            rows[start[indices[entry] + 1]] = row
            start[indices[entry] + 1] += 1
    return start[:-1], rows


@leaf_kernel
def activity_range(
    indptr: Ints, indices: Ints, data: Floats, lower: Floats, upper: Floats, row: int
) -> tuple[float, float]:
    least = most = 0.0
    for entry in range(indptr[row], indptr[row + 1]):
        at_lower, at_upper = data[entry] * lower[indices[entry]], data[entry] * upper[indices[entry]]
        least += min(at_lower, at_upper)
        most += max(at_lower, at_upper)
    return least, most


@kernel
def binding_rows(
    indptr: Ints,
    indices: Ints,
    data: Floats,
    row_lower: Floats,
    row_upper: Floats,
    lower: Floats,
    upper: Floats,
) -> Bools:
    """The rows that some point of the box violates."""
    binding = np.empty(len(row_lower), np.bool_)
    for row in range(len(binding)):
        least, most = activity_range(indptr, indices, data, lower, upper, row)
        binding[row] = least < row_lower[row] - FEASIBILITY or most > row_upper[row] + FEASIBILITY
    return binding


@kernel
def _tighten(
    indptr: Ints,
    indices: Ints,
    data: Floats,
    row_lower: Floats,
    row_upper: Floats,
    column_start: Ints,
    column_rows: Ints,
    integer: Bools,
    lower: Floats,
    upper: Floats,
    changed: Ints,
) -> bool:
    count = len(row_lower)
    waiting = np.zeros(count, np.bool_)
    queue = np.empty(count + 1, np.int64)  # a ring
    head = tail = 0
    for column in changed:
        for row in column_rows[column_start[column] : column_start[column + 1]]:
            if not waiting[row]:
                waiting[row] = True
                queue[tail] = row
                tail += 1
    for _ in range(_MAX_PASSES * count):
        if head == tail:
            break
        row = queue[head]
        head = (head + 1) % len(queue)
        waiting[row] = False
        least, most = activity_range(indptr, indices, data, lower, upper, row)
        rise, fall = row_upper[row] - least + FEASIBILITY, most - row_lower[row] + FEASIBILITY
        if rise < 0 or fall < 0:
            return False
        for entry in range(indptr[row], indptr[row + 1]):
            column, size = indices[entry], abs(data[entry])
            if not integer[column] or size * (upper[column] - lower[column]) <= min(rise, fall):
                continue
            up, down = (rise, fall) if data[entry] > 0 else (fall, rise)
            new_upper = min(upper[column], lower[column] + np.floor(up / size + 1e-9))
            lower[column] = max(lower[column], upper[column] - np.floor(down / size + 1e-9))
            upper[column] = new_upper
            if lower[column] > new_upper:
                return False
            for other in column_rows[column_start[column] : column_start[column + 1]]:
                if not waiting[other]:
                    waiting[other] = True
                    queue[tail] = other
                    tail = (tail + 1) % len(queue)
    return True

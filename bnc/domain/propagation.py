"""Bound tightening from row activities, and the checks of rows that share its tolerances."""

import numpy as np

from bnc.arrays import Bools, Floats, Ints
from bnc.jit import kernel, leaf_kernel
from bnc.rows import Rows
from bnc.tolerances import CONTINUOUS_NOISE, FEASIBILITY, ROUND_OFF

_MAX_PASSES = 20  # general integers can creep towards each other one unit at a time
_HUGE = 1e15


class RowPropagator:
    def __init__(self, rows: Rows, integer: Bools) -> None:
        start, column_rows, _ = rows.by_column(len(integer))
        self._system = (
            rows.indptr,
            rows.indices,
            rows.data,
            rows.lower,
            rows.upper,
            start,
            column_rows,
            integer,
        )

    def tighten(self, lower: Floats, upper: Floats, changed: Ints | None = None) -> int:
        """Tighten integer columns in place, from the rows of `changed` on. How often, or -1 if infeasible."""
        return _tighten(*self._system, lower, upper, np.arange(len(lower)) if changed is None else changed)


def binding(rows: Rows, lower: Floats, upper: Floats) -> Bools:
    """The rows that some point of the box violates."""
    return _binding(rows.indptr, rows.indices, rows.data, rows.lower, rows.upper, lower, upper)


def violated(rows: Rows, x: Floats, integer: Bools) -> Bools:
    """The rows that `x` misses by more than the tolerance."""
    return _violated(rows.indptr, rows.indices, rows.data, rows.lower, rows.upper, x, integer)


@kernel
def _violated(
    indptr: Ints, indices: Ints, data: Floats, row_lower: Floats, row_upper: Floats, x: Floats, integer: Bools
) -> Bools:
    missed = np.empty(len(row_lower), np.bool_)
    for row in range(len(missed)):
        activity, allowed = 0.0, FEASIBILITY
        for entry in range(indptr[row], indptr[row + 1]):
            term = data[entry] * x[indices[entry]]
            activity += term
            allowed += abs(term) * (ROUND_OFF if integer[indices[entry]] else CONTINUOUS_NOISE)
        missed[row] = not row_lower[row] - allowed <= activity <= row_upper[row] + allowed
    return missed


@leaf_kernel
def _activity_range(
    indptr: Ints, indices: Ints, data: Floats, lower: Floats, upper: Floats, row: int
) -> tuple[float, float, float, float]:
    """The least and the most activity, and the size of the terms of each."""
    least = most = least_size = most_size = 0.0
    for entry in range(indptr[row], indptr[row + 1]):
        if data[entry] == 0:
            continue
        at_lower, at_upper = data[entry] * lower[indices[entry]], data[entry] * upper[indices[entry]]
        low, high = min(at_lower, at_upper), max(at_lower, at_upper)
        least, least_size = least + low, least_size + abs(low)
        most, most_size = most + high, most_size + abs(high)
    return least, most, least_size, most_size


@kernel
def _binding(
    indptr: Ints,
    indices: Ints,
    data: Floats,
    row_lower: Floats,
    row_upper: Floats,
    lower: Floats,
    upper: Floats,
) -> Bools:
    binds = np.empty(len(row_lower), np.bool_)
    for row in range(len(binds)):
        least, most, _, _ = _activity_range(indptr, indices, data, lower, upper, row)
        binds[row] = least < row_lower[row] - FEASIBILITY / 2 or most > row_upper[row] + FEASIBILITY / 2
    return binds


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
) -> int:
    count = len(row_lower)
    waiting = np.zeros(count, np.bool_)
    queue = np.empty(count + 1, np.int64)  # a ring
    head = tail = tightened = 0
    for column in changed:
        if lower[column] > upper[column]:
            return -1
        for place in range(column_start[column], column_start[column + 1]):
            if not waiting[column_rows[place]]:
                waiting[column_rows[place]] = True
                queue[tail] = column_rows[place]
                tail += 1
    for _ in range(_MAX_PASSES * count):
        if head == tail:
            break
        row = queue[head]
        head = head + 1 if head < count else 0
        waiting[row] = False
        least, most, least_size, most_size = _activity_range(indptr, indices, data, lower, upper, row)
        rise = row_upper[row] - least + FEASIBILITY + CONTINUOUS_NOISE * least_size
        fall = most - row_lower[row] + FEASIBILITY + CONTINUOUS_NOISE * most_size
        if rise < 0 or fall < 0:
            return -1
        for entry in range(indptr[row], indptr[row + 1]):
            column, size = indices[entry], abs(data[entry])
            if not integer[column] or size == 0 or size * (upper[column] - lower[column]) <= min(rise, fall):
                continue
            up, down = (rise, fall) if data[entry] > 0 else (fall, rise)
            low, high = lower[column], upper[column]
            if up < _HUGE * size:
                upper[column] = min(high, low + np.floor(up / size + 1e-9))
            if down < _HUGE * size:
                lower[column] = max(low, high - np.floor(down / size + 1e-9))
            if lower[column] > upper[column]:
                return -1
            if lower[column] == low and upper[column] == high:
                continue
            tightened += 1
            for place in range(column_start[column], column_start[column + 1]):
                if not waiting[column_rows[place]]:
                    waiting[column_rows[place]] = True
                    queue[tail] = column_rows[place]
                    tail = tail + 1 if tail < count else 0
    return tightened

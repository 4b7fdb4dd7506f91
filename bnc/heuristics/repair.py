"""From an LP point to an integer point that satisfies the model's rows, without an LP."""

import numpy as np

from bnc.arrays import Bools, Floats, Ints, owners
from bnc.jit import kernel, leaf_kernel
from bnc.point import Point
from bnc.tolerances import FEASIBILITY

_SAMPLE = 25  # columns tried for a violated row
_TENURE = 5  # steps for which a moved column stays put, at most; it keeps two rows from trading it
_WORK_PER_ENTRY, _SET_UP_WORK = 4, 150_000


class Repair:
    """Rounds at random, then moves one column at a time to mend a violated row.

    A row that stays violated gains weight, until mending it is worth breaking others.
    """

    def __init__(self, point: Point) -> None:
        self._point, lp = point, point.lp
        lp.count_work(_SET_UP_WORK)
        self._rows = rows = lp.rows.take(np.arange(lp.num_model_rows))
        self._columns = rows.by_column(len(point.x))
        means = np.bincount(owners(rows.indptr), np.abs(rows.data), len(rows)) / np.maximum(rows.lengths, 1)
        self._weights = 1 / np.maximum(means, 1e-9)
        self._costs = 0.1 * lp.objective / max(np.abs(lp.objective).max(), 1e-9)

    def attempt(self, max_work: int) -> Floats | None:
        point, lp, rows = self._point, self._point.lp, self._rows
        x = np.where(lp.integer, np.round(point.x), point.x)
        x[lp.fractional] = np.floor(point.x[lp.fractional] + point.rng.random(len(lp.fractional)))
        matrix = rows.indptr, rows.indices, rows.data, rows.lower, rows.upper, *self._columns
        box = lp.global_lower, lp.global_upper, lp.integer
        np.clip(x, box[0], box[1], out=x)
        state = x, rows.activity(x), self._weights.copy()
        is_mended, work = _mend(
            *matrix, *box, self._costs, *state, int(point.rng.integers(1, 2**31 - 1)), max_work
        )
        lp.count_work(_WORK_PER_ENTRY * (work + len(rows.data)))
        return x if is_mended else None


@leaf_kernel
def _excess(activity: float, lower: float, upper: float) -> float:
    return max(lower - activity - FEASIBILITY / 2, activity - upper - FEASIBILITY / 2, 0.0)


@kernel
def _mend(
    indptr: Ints,
    indices: Ints,
    data: Floats,
    row_lower: Floats,
    row_upper: Floats,
    column_start: Ints,
    column_rows: Ints,
    column_data: Floats,
    lower: Floats,
    upper: Floats,
    integer: Bools,
    costs: Floats,
    x: Floats,
    activity: Floats,
    weights: Floats,
    random: int,
    max_work: int,
) -> tuple[bool, int]:
    broken, is_listed = np.empty(len(activity), np.int64), np.zeros(len(activity), np.bool_)
    bump, frozen_until = weights.copy(), np.zeros(len(x), np.int64)
    count = work = step = 0
    for row in range(len(activity)):
        if _excess(activity[row], row_lower[row], row_upper[row]) > 0:
            broken[count], is_listed[row] = row, True
            count += 1
    while count and work < max_work:
        random, step, work = random * 48271 % 2147483647, step + 1, work + 10
        place = random % count
        row = broken[place]
        if _excess(activity[row], row_lower[row], row_upper[row]) == 0:
            count -= 1
            broken[place], is_listed[row] = broken[count], False
            continue
        needed = (row_lower[row] if activity[row] < row_lower[row] else row_upper[row]) - activity[row]
        length, best, chosen, move, tried = indptr[row + 1] - indptr[row], 0.0, -1, 0.0, 0
        for offset in range(length):
            entry = indptr[row] + (random // 64 + offset) % length
            column, work = indices[entry], work + 1
            if frozen_until[column] > step or data[entry] == 0:
                continue
            shift = needed / data[entry]
            if integer[column]:
                shift = np.ceil(shift - 1e-9) if shift > 0 else np.floor(shift + 1e-9)
            shift = min(max(shift, lower[column] - x[column]), upper[column] - x[column])
            if shift == 0:
                continue
            gain = -costs[column] * (1 if shift > 0 else -1)
            for at in range(column_start[column], column_start[column + 1]):
                other = column_rows[at]
                before = _excess(activity[other], row_lower[other], row_upper[other])
                after = _excess(activity[other] + shift * column_data[at], row_lower[other], row_upper[other])
                gain += weights[other] * (before - after)
            work += column_start[column + 1] - column_start[column]
            if gain > best:
                best, chosen, move = gain, column, shift
            tried += 1
            if tried == _SAMPLE:
                break
        if chosen < 0:
            weights[row] += bump[row]
            continue
        x[chosen], frozen_until[chosen] = x[chosen] + move, step + 2 + random % _TENURE
        for at in range(column_start[chosen], column_start[chosen + 1]):
            other = column_rows[at]
            activity[other] += move * column_data[at]
            if not is_listed[other] and _excess(activity[other], row_lower[other], row_upper[other]) > 0:
                broken[count], is_listed[other] = other, True
                count += 1
    return count == 0, work

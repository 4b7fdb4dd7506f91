"""Presolve that keeps the columns, so that every plug-in can go on working in them."""

from dataclasses import dataclass

import numpy as np

from bnc.arrays import Bools, Floats, Ints, owners
from bnc.cuts.divisors import divisor_cuts
from bnc.jit import kernel
from bnc.model import Model
from bnc.rows import Rows
from bnc.tolerances import CONTINUOUS_NOISE, FEASIBILITY

_MAX_BOUND = 1e8  # a weaker bound than this does the LP more harm than good
_MIN_STEP = 0.05  # of its width: a smaller change of a continuous bound is not worth another pass


@dataclass(frozen=True)
class Presolve:
    """Tightens bounds and coefficients, and drops the rows that cannot be violated."""

    dual: bool = False
    """Also fix columns that no row keeps from their cheaper bound, unless there are lazy constraints.

    This keeps one optimum only, so cuts and propagators must then hold for every solution.
    """
    max_passes: int = 20

    def presolve(self, model: Model, keep_all: bool) -> Model | None:
        lower, upper, rows = model.lower.copy(), model.upper.copy(), model.rows
        for _ in range(self.max_passes):
            rows = Rows.from_csr(rows.indptr, rows.indices, rows.data, rows.lower, rows.upper)
            changes = _tighten(
                rows.indptr, rows.indices, rows.data, rows.lower, rows.upper, lower, upper, model.integer
            )
            if changes < 0:
                return model.replace(lower=1, upper=0)
            rows = rows.take(np.isfinite(rows.lower) | np.isfinite(rows.upper))
            if self.dual and not keep_all:
                changes += _fix_unlocked(model.objective, rows, lower, upper)
            if not changes:
                break
        rows = Rows.stack([rows, divisor_cuts(rows, lower, upper, model.integer)])
        return model.replace(rows=rows, lower=lower, upper=upper)


def _fix_unlocked(objective: Floats, rows: Rows, lower: Floats, upper: Floats) -> int:
    row, is_positive = owners(rows.indptr), rows.data > 0
    has_lower, has_upper = np.isfinite(rows.lower)[row], np.isfinite(rows.upper)[row]
    may_fall = np.bincount(rows.indices, np.where(is_positive, has_lower, has_upper), len(lower)) == 0
    may_rise = np.bincount(rows.indices, np.where(is_positive, has_upper, has_lower), len(lower)) == 0
    falls = may_fall & (objective >= 0) & np.isfinite(lower) & (lower < upper)
    rises = may_rise & (objective <= 0) & np.isfinite(upper) & (lower < upper) & ~falls
    upper[falls], lower[rises] = lower[falls], upper[rises]
    return int(falls.sum() + rises.sum())


@kernel
def _tighten(
    indptr: Ints,
    indices: Ints,
    data: Floats,
    row_lower: Floats,
    row_upper: Floats,
    lower: Floats,
    upper: Floats,
    integer: Bools,
) -> int:
    """One pass over each side of each row, in place. The number of changes, or -1 if there is no solution."""
    changes = 0
    for row in range(len(row_lower)):
        begin, end = indptr[row], indptr[row + 1]
        for way in (1.0, -1.0):
            side = row_upper[row] if way > 0 else -row_lower[row]
            if side == np.inf:
                continue
            least = most = least_size = most_size = 0.0
            unbounded = 0
            for entry in range(begin, end):
                weight, column = way * data[entry], indices[entry]
                if weight == 0:
                    continue
                low = weight * (lower[column] if weight > 0 else upper[column])
                high = weight * (upper[column] if weight > 0 else lower[column])
                most, most_size = most + high, most_size + abs(high)
                if low == -np.inf:
                    unbounded += 1
                else:
                    least, least_size = least + low, least_size + abs(low)
            if most + 1e-15 * most_size <= side + 1e-9:
                side, changes = np.inf, changes + 1
            elif not unbounded and least > side + FEASIBILITY + CONTINUOUS_NOISE * least_size:
                return -1
            for entry in range(begin, end if side < np.inf and unbounded < 2 else begin):
                weight, column = way * data[entry], indices[entry]
                if weight == 0:
                    continue
                near, far = (lower[column], upper[column]) if weight > 0 else (-upper[column], -lower[column])
                if unbounded != (near == -np.inf):
                    continue
                rest = least if unbounded else least - abs(weight) * near
                limit = (side - rest + 1e-14 * (least_size + abs(side))) / abs(weight)
                if integer[column]:
                    limit = np.floor(limit + (FEASIBILITY + CONTINUOUS_NOISE * least_size) / abs(weight))
                limit = max(limit, near)
                is_worth = (
                    integer[column]
                    or end - begin == 1
                    or 1e-3 < far - limit >= _MIN_STEP * min(far - near, 1e9)
                )
                if limit < far and abs(limit) < _MAX_BOUND and is_worth:
                    changes += 1
                    if weight > 0:
                        upper[column] = limit
                    else:
                        lower[column] = -limit
            is_one_sided = (row_lower[row] if way > 0 else -row_upper[row]) == -np.inf
            if is_one_sided and side < np.inf and most_size < 1e7:
                side, tightened = _shrink(
                    data[begin:end], indices[begin:end], way, side, lower, upper, integer
                )
                changes += tightened
            if way > 0:
                row_upper[row] = side
            else:
                row_lower[row] = -side
    return changes


@kernel
def _shrink(
    data: Floats, indices: Ints, way: float, side: float, lower: Floats, upper: Floats, integer: Bools
) -> tuple[float, int]:
    """Of the row `way * data @ x <= side`: its new side, and how many coefficients have shrunk.

    One unit below its top, an integer column whose weight is above the row's largest excess frees the row.
    """
    excess, changes = -side, 0
    for entry, column in enumerate(indices):
        if data[entry] != 0:
            excess += way * data[entry] * (upper[column] if way * data[entry] > 0 else lower[column])
    for entry, column in enumerate(indices):
        weight = way * data[entry]
        if integer[column] and lower[column] < upper[column] and 1e-3 < excess < 0.999 * abs(weight):
            shrunk = excess if weight > 0 else -excess
            side -= (weight - shrunk) * (upper[column] if weight > 0 else lower[column])
            data[entry], changes = way * shrunk, changes + 1
    return side, changes

"""Bounds that hold whatever the quality of the LP solver's answer."""

import numpy as np

from bnc.arrays import Bools, Floats, Ints
from bnc.jit import kernel
from bnc.rows import Rows
from bnc.tolerances import CONTINUOUS_NOISE, INTEGRALITY, ROUND_OFF

# A reduced cost within this share of its terms is noise. It is charged for a move of `_REACH` only, since
# noise times a bound of 1e9, or an infinite one, would leave nothing of the bound.
_NOISE, _NOISE_WITHOUT_BOUND = 1e-13, 1e-9
_REACH = 1e3
_NO_POINT = np.empty(0)


def lagrangian_bound(
    objective: Floats, rows: Rows, duals: Floats, lower: Floats, upper: Floats, x: Floats = _NO_POINT
) -> tuple[float, Floats, float]:
    """The lower bound that any multipliers give over a box, their reduced costs, and the margin taken off.

    With a zero objective, a positive bound proves that the rows have no solution in the box.
    """
    return _bound(
        objective, rows.indptr, rows.indices, rows.data, rows.lower, rows.upper, duals, lower, upper, x
    )


@kernel
def _bound(
    objective: Floats,
    indptr: Ints,
    indices: Ints,
    data: Floats,
    row_lower: Floats,
    row_upper: Floats,
    duals: Floats,
    lower: Floats,
    upper: Floats,
    x: Floats,
) -> tuple[float, Floats, float]:
    reduced, size = np.empty(len(objective)), np.empty(len(objective))
    for column in range(len(objective)):
        reduced[column], size[column] = objective[column], abs(objective[column])
    bound = lost = magnitude = 0.0  # `lost` compensates the sum
    for row in range(len(duals)):
        dual = duals[row]
        side = row_lower[row] if dual > 0 else row_upper[row]
        if not (0 < abs(dual) < np.inf and abs(side) < np.inf):
            continue
        term = dual * side - lost
        lost, bound = (bound + term) - bound - term, bound + term
        magnitude += abs(term)
        for entry in range(indptr[row], indptr[row + 1]):
            reduced[indices[entry]] -= dual * data[entry]
            size[indices[entry]] += abs(dual * data[entry])
    for column in range(len(reduced)):
        cost, low, high = reduced[column], lower[column], upper[column]
        at = low if cost > 0 else high
        if abs(cost) <= (_NOISE if abs(at) < np.inf else _NOISE_WITHOUT_BOUND) * max(size[column], 1.0):
            centre = min(max(x[column] if len(x) else 0.0, low), high)
            at = min(max(at, centre - _REACH), centre + _REACH)
            magnitude += size[column] * min(high - low, _REACH)
            reduced[column] = 0.0
        elif not abs(at) < np.inf:
            return -np.inf, reduced, 0.0
        term = cost * at - lost
        lost, bound = (bound + term) - bound - term, bound + term
        magnitude += size[column] * abs(at)
    return bound - ROUND_OFF * magnitude, reduced, ROUND_OFF * magnitude


@kernel
def inspect(
    objective: Floats,
    indptr: Ints,
    indices: Ints,
    data: Floats,
    row_lower: Floats,
    row_upper: Floats,
    lower: Floats,
    upper: Floats,
    integer: Bools,
    x: Floats,
) -> tuple[float, float, float, float, Ints]:
    """Clip `x`. Its value, that value's scale and noise, its relative violation, its fractional columns."""
    value = scale = noise = worst = 0.0
    fractional, count = np.empty(len(x), np.int64), 0
    for column in range(len(x)):
        x[column] = at = min(max(x[column], lower[column]), upper[column])
        value += objective[column] * at
        scale += abs(objective[column] * at)
        if not integer[column]:
            noise += CONTINUOUS_NOISE * abs(objective[column] * at)
        elif abs(at - np.rint(at)) > INTEGRALITY:
            fractional[count] = column
            count += 1
    for row in range(len(row_lower)):
        activity, size = 0.0, 0.0
        for entry in range(indptr[row], indptr[row + 1]):
            activity += data[entry] * x[indices[entry]]
            size += abs(data[entry]) * (1 + abs(x[indices[entry]]))
        worst = max(worst, max(row_lower[row] - activity, activity - row_upper[row]) / (100 + size))
    return value, scale, noise, worst, fractional[:count]


@kernel
def tighten_by_reduced_costs(
    reduced: Floats, room: float, integer: Bools, lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    """The box of the points that cost at most `room` more than the Lagrangian bound over this one."""
    low, high = np.empty(len(lower)), np.empty(len(lower))
    for column in range(len(lower)):
        low[column], high[column], cost = lower[column], upper[column], reduced[column]
        if integer[column] and abs(cost) > 1e-9 and 0 <= room < np.inf:
            reach = np.floor(room / abs(cost) * (1 + 1e-9) + 1e-6)
            if cost > 0:
                high[column] = min(upper[column], lower[column] + reach)
            else:
                low[column] = max(lower[column], upper[column] - reach)
    return low, high

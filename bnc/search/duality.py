"""Bounds that hold whatever the quality of the LP solver's answer."""

import numpy as np

from bnc.arrays import Bools, Floats, Ints
from bnc.jit import kernel
from bnc.rows import Rows

_ROUND_OFF = 1e-13  # relative to the sum of the magnitudes of all terms


def lagrangian_bound(
    objective: Floats, rows: Rows, duals: Floats, lower: Floats, upper: Floats
) -> tuple[float, Floats]:
    """The lower bound that any multipliers give over a box, and their reduced costs.

    With a zero objective, a positive bound proves that the rows have no solution in the box.
    """
    return _bound(
        objective, rows.indptr, rows.indices, rows.data, rows.lower, rows.upper, duals, lower, upper
    )


def tighten_by_reduced_costs(
    reduced: Floats, room: float, integer: Bools, lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    """The box of the points that cost at most `room` more than the Lagrangian bound over this one."""
    reach = room / np.maximum(np.abs(reduced), 1e-12)
    reach = np.where(integer, np.floor(reach + 1e-6), np.inf)
    return (
        np.where(reduced < -1e-9, np.maximum(lower, upper - reach), lower),
        np.where(reduced > 1e-9, np.minimum(upper, lower + reach), upper),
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
) -> tuple[float, Floats]:
    reduced = objective.copy()
    bound = magnitude = 0.0
    for row in range(len(duals)):
        side = row_lower[row] if duals[row] > 0 else row_upper[row]
        if duals[row] == 0 or not np.isfinite(side * duals[row]):
            continue
        bound += duals[row] * side
        magnitude += abs(duals[row] * side)
        for entry in range(indptr[row], indptr[row + 1]):
            column = indices[entry]
            reduced[column] -= duals[row] * data[entry]
            magnitude += abs(duals[row] * data[entry]) * max(abs(lower[column]), abs(upper[column]))
    for column in range(len(reduced)):
        term = reduced[column] * (lower[column] if reduced[column] > 0 else upper[column])
        bound += term
        magnitude += abs(term)
    return bound - _ROUND_OFF * magnitude, reduced

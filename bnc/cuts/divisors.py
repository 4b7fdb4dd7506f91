"""Cuts from the common divisor of a row's unbounded integer columns, which no branching can exhaust."""

import math
from fractions import Fraction

import numpy as np

from bnc.arrays import Bools, Floats, Ints, owners
from bnc.rows import Rows

_MIN_GAP = 1e-3  # between the side and a multiple of the divisor; less may be round-off in the data


def divisor_cuts(rows: Rows, lower: Floats, upper: Floats, integer: Bools) -> Rows:
    """`6 x + 10 y + s = 5` with `s >= 0` gives `3 x + 5 y <= 2`, for any integers x and y."""
    missing_bounds = integer * (np.isinf(lower).astype(np.int64) + np.isinf(upper))
    cuts, sides = [], []
    for row in np.unique(owners(rows.indptr)[missing_bounds[rows.indices] > 0]).tolist():
        entries = slice(rows.indptr[row], rows.indptr[row + 1])
        columns, data = rows.indices[entries], rows.data[entries]
        # The fewer columns, the larger their divisor.
        counts = missing_bounds[columns]
        for least in set(counts[counts > 0].tolist()):
            for way, side in (1, rows.upper[row]), (-1, -rows.lower[row]):
                if side < np.inf and (
                    cut := _round(columns, way * data, side, counts >= least, lower, upper)
                ):
                    cuts.append(cut[0])
                    sides.append(cut[1])
    return Rows.from_terms(cuts, upper=sides)


def _round(
    columns: Ints, data: Floats, side: float, is_whole: Bools, lower: Floats, upper: Floats
) -> tuple[dict[int, float], float] | None:
    """The mixed-integer rounding of `data @ x <= side`, where all other columns count as continuous."""
    whole = {j: _exact(a) for j, a in zip(columns[is_whole].tolist(), data[is_whole], strict=True)}
    numerators, denominators = zip(*(a.as_integer_ratio() for a in whole.values()), strict=True)
    divisor = Fraction(math.gcd(*numerators), math.lcm(*denominators))
    others, weights = columns[~is_whole], data[~is_whole]
    # A column is measured from the bound at which its term is least, and then drops out of the cut.
    least, most = np.where(weights > 0, [lower[others], upper[others]], [upper[others], lower[others]])
    stays = np.isinf(least)
    origins = np.where(stays, most, least)
    if divisor < _MIN_GAP or np.isinf(origins).any():
        return None
    shift = sum(_exact(a) * _exact(origin) for a, origin in zip(weights, origins, strict=True))
    multiples, rest = divmod(_exact(side) - shift, divisor)
    if min(rest, divisor - rest) < _MIN_GAP * max(1.0, float(divisor)):
        return None
    slopes = weights[stays] / float(divisor - rest)
    terms = {j: float(a / divisor) for j, a in whole.items()}
    terms.update(zip(others[stays].tolist(), slopes.tolist(), strict=True))
    return terms, multiples + float(slopes @ origins[stays])


def _exact(value: float) -> Fraction:
    """Its shortest decimal, so that 0.2 divides 0.6."""
    return Fraction(str(value))

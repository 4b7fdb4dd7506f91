"""Rows as knapsacks: positive weights on literals, which are binary columns or their complements."""

import numpy as np

from bnc.arrays import Bools, Floats, owners
from bnc.point import LpView
from bnc.rows import Rows
from bnc.tolerances import CONTINUOUS_NOISE, FEASIBILITY


def binaries(lp: LpView) -> Bools:
    return lp.integer & (lp.global_lower == 0) & (lp.global_upper == 1)


def literal_values(x: Floats) -> Floats:
    """Literal `j` is column j, and literal `n + j` its complement."""
    return np.concatenate([x, 1 - x])


def one_sided(rows: Rows) -> Rows:
    """The same constraints as `a x <= b`."""
    upper, lower = rows.take(np.isfinite(rows.upper)), rows.take(np.isfinite(rows.lower))
    flipped = Rows(lower.indptr, lower.indices, -lower.data, lower.lower, -lower.lower)
    both = Rows.stack([upper, flipped])
    return Rows(both.indptr, both.indices, both.data, np.full(len(both), -np.inf), both.upper)


def knapsacks(rows: Rows, lp: LpView) -> Rows:
    """Of rows `a x <= b`, with other columns at their kindest global bound. Capacities are rounded up."""
    columns, data, row = rows.indices, rows.data, owners(rows.indptr)
    kindest = np.where(data > 0, lp.global_lower[columns], np.where(data < 0, lp.global_upper[columns], 0))
    least = data * kindest
    capacity = rows.upper - np.bincount(row, least, len(rows))
    capacity += FEASIBILITY + CONTINUOUS_NOISE * np.bincount(row, np.abs(least) + np.abs(data), len(rows))
    used = binaries(lp)[columns] & (data != 0)
    literals = columns + len(lp.integer) * (data < 0)
    kept = np.bincount(row, np.abs(data) * used, len(rows)) > capacity
    used &= kept[row]
    indptr = np.append(0, np.bincount(row[used], minlength=len(rows))[kept].cumsum())
    return Rows.from_csr(indptr, literals[used], np.abs(data[used]), upper=capacity[kept])


def in_columns(cuts: Rows, num_columns: int) -> Rows:
    """Rows `a l <= b` on literals, in the model's columns."""
    is_complement, row = cuts.indices >= num_columns, owners(cuts.indptr)
    upper = cuts.upper - np.bincount(row, cuts.data * is_complement, len(cuts))
    data = np.where(is_complement, -cuts.data, cuts.data)
    return Rows.from_entries(len(cuts), row, cuts.indices % num_columns, data, upper=upper)

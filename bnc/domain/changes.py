"""Boxes as their differences from another box."""

import numpy as np

from bnc.arrays import Floats, Ints
from bnc.jit import kernel

Changes = tuple[Ints, Floats, Floats]
"""Ascending columns, with their lower and upper bounds."""


@kernel
def differences(lower: Floats, upper: Floats, base_lower: Floats, base_upper: Floats) -> Changes:
    count = 0
    for column in range(len(lower)):
        count += lower[column] != base_lower[column] or upper[column] != base_upper[column]
    columns, low, high = np.empty(count, np.int64), np.empty(count), np.empty(count)
    count = 0
    for column in range(len(lower)):
        if lower[column] != base_lower[column] or upper[column] != base_upper[column]:
            columns[count], low[count], high[count] = column, lower[column], upper[column]
            count += 1
    return columns, low, high


@kernel
def newly_tightened(
    columns: Ints, low: Floats, high: Floats, lower: Floats, upper: Floats, first: int
) -> Ints:
    """`first`, and those of the changes that go beyond these bounds."""
    fresh, count = np.empty(len(columns) + 1, np.int64), 1
    fresh[0] = first
    for place, column in enumerate(columns):
        if low[place] > lower[column] or high[place] < upper[column]:
            fresh[count] = column
            count += 1
    return fresh[:count]


@kernel
def narrowed(
    base_lower: Floats, base_upper: Floats, columns: Ints, low: Floats, high: Floats
) -> tuple[Floats, Floats, bool]:
    """The base within the changes, and whether anything is left of it."""
    lower, upper, is_left = np.empty(len(base_lower)), np.empty(len(base_lower)), True
    for column in range(len(lower)):
        lower[column], upper[column] = base_lower[column], base_upper[column]
    for place, column in enumerate(columns):
        lower[column], upper[column] = max(lower[column], low[place]), min(upper[column], high[place])
        is_left = is_left and lower[column] <= upper[column]
    return lower, upper, is_left

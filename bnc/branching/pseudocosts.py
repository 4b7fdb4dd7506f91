"""How much branching on a column has raised the bound, per unit of change."""

import math

import numpy as np

from bnc.arrays import Floats, Ints
from bnc.jit import kernel


class Pseudocosts:
    def __init__(self, num_columns: int) -> None:
        """A further column holds the totals."""
        self._sums = np.zeros((2, num_columns + 1))
        self._counts = np.zeros((2, num_columns + 1), np.int64)

    def record(self, column: int, is_up: bool, distance: float, gain: float) -> None:
        if math.isfinite(gain):
            _record(self._sums, self._counts, column, int(is_up), max(float(gain), 0.0) / distance)

    @property
    def means(self) -> Floats:
        return self._sums[:, :-1].sum(0) / np.maximum(self._counts[:, :-1].sum(0), 1)

    def survey(self, x: Floats, fractional: Ints, priority: Ints) -> tuple[Ints, Floats, Floats, Ints]:
        """The fractional columns of the highest priority, their values, expected gains and observations."""
        return _survey(self._sums, self._counts, x, fractional, priority)


@kernel
def _record(sums: Floats, counts: Ints, column: int, way: int, gain: float) -> None:
    for place in (column, sums.shape[1] - 1):
        sums[way, place] += gain
        counts[way, place] += 1


@kernel
def _survey(
    sums: Floats, counts: Ints, x: Floats, fractional: Ints, priority: Ints
) -> tuple[Ints, Floats, Floats, Ints]:
    highest, count = priority[fractional[0]], 0
    for column in fractional:
        if priority[column] > highest:
            highest, count = priority[column], 0
        count += priority[column] == highest
    columns, values = np.empty(count, np.int64), np.empty(count)
    estimates, observations = np.empty((2, count)), np.empty(count, np.int64)
    place = 0
    for column in fractional:
        if priority[column] < highest:
            continue
        columns[place], values[place] = column, x[column]
        observations[place] = min(counts[0, column], counts[1, column])
        for way in range(2):
            if counts[way, column]:
                per_unit = sums[way, column] / counts[way, column]
            else:  # a column never branched on gets the mean of all
                per_unit = (sums[way, -1] + 1e-3) / (counts[way, -1] + 1)
            estimates[way, place] = per_unit * abs(way - (x[column] - np.floor(x[column])))
        place += 1
    return columns, values, estimates, observations

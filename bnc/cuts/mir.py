"""Mixed-integer rounding cuts from single rows, and from short paths of rows."""

from dataclasses import dataclass

import numpy as np

from bnc.arrays import Bools, Floats, Ints, owners
from bnc.cuts.mixed_rounding import MixedSystem
from bnc.jit import kernel
from bnc.point import Point
from bnc.rows import Rows

_ZERO = 1e-6
_MAX_SLACK = 0.1  # relative to the row's norm
_MAX_MULTIPLIER = 1e4  # a larger one would magnify the round-off in its row


@dataclass(frozen=True)
class MirCuts:
    """Adds rows to cancel continuous columns that lie between their bounds, and rounds each sum on the way.

    A bound such as `x <= u y` counts as a bound of x, which makes these cuts stand in for flow covers.
    """

    max_rows: int = 6
    """In one sum."""
    max_starts: int = 1000
    """Paths tried in a round."""
    max_length: int = 500

    accepts_approximate = True

    def separate(self, point: Point) -> Rows | None:
        lp, count = point.lp, len(point.x)
        system, rows = MixedSystem.at(point, variable_bounds=True), lp.rows.take(np.arange(lp.num_model_rows))
        row, is_continuous = owners(rows.indptr), ~lp.integer[rows.indices]
        norms = np.sqrt(np.bincount(row, rows.data**2, len(rows)))
        slack = system.distance[count : count + len(rows)] / np.maximum(norms, _ZERO)
        is_bound = (rows.lengths == 2) & (np.bincount(row, is_continuous, len(rows)) == 1)
        is_plain = np.bincount(row, is_continuous | (np.abs(rows.data) != 1), len(rows)) == 0
        is_usable = (slack <= _MAX_SLACK) & ~is_bound & ~is_plain & (rows.lengths <= 2 * self.max_length)
        starts = point.rng.permutation(np.flatnonzero(is_usable))[: self.max_starts]
        if not len(starts):
            return None
        cost = slack + 1e-3 * point.rng.random(len(rows)) * np.sqrt(rows.lengths)
        distance = np.where(lp.integer, 0.0, system.distance[:count])
        matrix = rows.indptr, rows.indices, rows.data, *rows.by_column(count)
        indptr, used, multipliers = _paths(*matrix, distance, cost, is_usable, starts, self.max_rows)
        return system.round(point, Rows.from_csr(indptr, used, multipliers), self.max_length)


@kernel
def _paths(
    indptr: Ints,
    indices: Ints,
    data: Floats,
    column_start: Ints,
    column_rows: Ints,
    column_data: Floats,
    distance: Floats,
    cost: Floats,
    is_usable: Bools,
    starts: Ints,
    max_rows: int,
) -> tuple[Ints, Ints, Floats]:
    """The multipliers of each path, and of each of its beginnings, in CSR form."""
    ends = np.zeros(len(starts) * max_rows + 1, np.int64)
    used, multipliers = np.empty(len(starts) * max_rows**2, np.int64), np.empty(len(starts) * max_rows**2)
    total, path, weights = np.zeros(len(distance)), np.empty(max_rows, np.int64), np.empty(max_rows)
    taken_by = np.full(len(cost), -1)
    sums = 0
    for start in starts:
        row, weight, length = start, 1.0, 0
        while row >= 0 and length < max_rows:
            path[length], weights[length], taken_by[row] = row, weight, start
            length, sums = length + 1, sums + 1
            ends[sums] = ends[sums - 1] + length
            for entry in range(indptr[row], indptr[row + 1]):
                total[indices[entry]] += weight * data[entry]
            row, farthest, cheapest = -1, _ZERO, np.inf
            for step in range(length):
                used[ends[sums - 1] + step], multipliers[ends[sums - 1] + step] = path[step], weights[step]
                for entry in range(indptr[path[step]], indptr[path[step] + 1]):
                    column = indices[entry]
                    if distance[column] < farthest or abs(total[column]) < 1e-9:
                        continue
                    for place in range(column_start[column], column_start[column + 1]):
                        other = column_rows[place]
                        if not is_usable[other] or taken_by[other] == start or column_data[place] == 0:
                            continue
                        ratio = -total[column] / column_data[place]
                        is_better = distance[column] > farthest or cost[other] < cheapest
                        if is_better and 1 / _MAX_MULTIPLIER < abs(ratio) < _MAX_MULTIPLIER:
                            row, weight, farthest, cheapest = other, ratio, distance[column], cost[other]
        for step in range(length):
            for entry in range(indptr[path[step]], indptr[path[step] + 1]):
                total[indices[entry]] = 0.0
    return ends[: sums + 1], used[: ends[sums]], multipliers[: ends[sums]]

"""Diving: fix columns, solve the LP with a few cuts, and repeat until the point is integral."""

from dataclasses import dataclass

import numpy as np

from bnc.arrays import Bools, Ints
from bnc.jit import kernel
from bnc.point import Point


@dataclass(frozen=True)
class Diving:
    """Starts at vertices, once the root's cuts slow down, and rounds up the largest fractional parts."""

    share: float = 0.1
    """Of the fractional columns, the most to fix in one LP solve. They are taken far apart."""
    cut_rounds: int = 1
    """After each fixing."""
    max_failures: int = 10
    """Fixings that may fail, and be tried again with half the columns, before a dive gives up."""
    effort: float = 0.1
    """A dive starts only while dives have had at most this share of the search's work."""

    accepts_approximate = True

    def __post_init__(self) -> None:
        if not 0 < self.share <= 1:
            raise ValueError("share must be above 0 and at most 1")

    def propose(self, point: Point) -> None:
        lp = point.lp
        if point.tolerance or not lp.is_slow or lp.share > self.effort:
            return
        rows = lp.rows.take(np.arange(lp.num_model_rows))
        pattern = rows.indptr, rows.indices, *rows.by_column(len(point.x))[:2]
        cutoff, failures, most = lp.cutoff, 0, np.inf
        for _ in range(2 * int(point.active.sum()) + 20):  # wide integers could be rounded for ever
            if failures > self.max_failures or not len(point.lp.fractional):
                return
            columns = self._batch(point, lp.priority, pattern, most)
            below = self._descend(point, columns, True)
            if below is None and lp.cutoff == cutoff and len(columns) == 1:
                below = self._descend(point, columns, False)
                if below is None:
                    return
            if lp.cutoff < cutoff:
                return
            if below is None:
                failures, most = failures + 1, len(columns) // 2
            else:
                point, most = below, most * 2

    def _batch(self, point: Point, priority: Ints, pattern: tuple[Ints, ...], most: float) -> Ints:
        fractional = point.lp.fractional
        columns = fractional[priority[fractional] == priority[fractional].max()]
        fractions = point.x[columns] % 1 + 0.02 * point.rng.random(len(columns))
        count = int(max(1, min(most, self.share * len(columns))))
        is_fractional = np.zeros(len(point.x), np.bool_)
        is_fractional[fractional] = True
        indptr, indices, column_start, column_rows = pattern
        order = columns[np.argsort(-fractions)]
        return _spread(
            indptr, indices, column_start, column_rows, is_fractional, order, count, int(1 / self.share)
        )

    def _descend(self, point: Point, columns: Ints, up: bool) -> Point | None:
        lower, upper = point.lp.lower.copy(), point.lp.upper.copy()
        (lower if up else upper)[columns] = np.floor(point.x[columns]) + up
        return point.lp.probe(lower, upper, self.cut_rounds)


@kernel
def _spread(
    indptr: Ints,
    indices: Ints,
    column_start: Ints,
    column_rows: Ints,
    fractional: Bools,
    order: Ints,
    count: int,
    reach: int,
) -> Ints:
    """Up to `count` columns in `order`, each outside the nearest `reach` candidates of the others."""
    is_candidate, blocked = np.zeros(len(fractional), np.bool_), np.zeros(len(fractional), np.bool_)
    for column in order:
        is_candidate[column] = True
    chosen, queue = np.empty(count, np.int64), np.empty(len(fractional), np.int64)
    seen_by = np.full(len(fractional), -1)
    taken = 0
    for column in order:
        if blocked[column] or taken == count:
            continue
        chosen[taken] = queue[0] = seen_by[column] = column
        taken += 1
        head, tail, met = 0, 1, 0
        while head < tail and met < 2 * reach:
            near = queue[head]
            head += 1
            blocked[near] = True
            met += is_candidate[near]
            for row in column_rows[column_start[near] : column_start[near + 1]]:
                for other in indices[indptr[row] : indptr[row + 1]]:
                    if fractional[other] and seen_by[other] != column:
                        seen_by[other] = column
                        queue[tail] = other
                        tail += 1
    return chosen[:taken]

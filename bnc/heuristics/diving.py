"""Diving: fix columns, solve the LP with a few cuts, and repeat until the point is integral."""

from dataclasses import dataclass

import numpy as np

from bnc.arrays import Bools, Ints
from bnc.jit import kernel
from bnc.point import Point
from bnc.search.cutting import CutLoop
from bnc.search.propagation import transpose
from bnc.search.relaxation import Vertex, WarmStart
from bnc.search.state import State
from bnc.search.steps import fix_by_reduced_costs, propagate


@dataclass(frozen=True)
class Diving:
    """Starts once the root's cuts have slowed down, and rounds up the largest fractional parts."""

    share: float = 0.1
    """Of the fractional columns, the most to fix in one LP solve. They are taken far apart."""
    cut_rounds: int = 1
    """After each fixing."""
    max_failures: int = 10
    """Fixings that may fail, and be tried again with half the columns, before a dive gives up."""
    effort: float = 0.1
    """A dive starts only while dives have had at most this share of the search's work."""

    def __post_init__(self) -> None:
        if not 0 < self.share <= 1:
            raise ValueError("share must be above 0 and at most 1")

    def propose(self, point: Point) -> None:
        state, vertex = point._internals()
        if not (state.is_root_slow and state.may_spend("dive", self.effort)):
            return
        relaxation, start = state.relaxation, WarmStart.of(vertex)
        mark = relaxation.mark()
        with state.spending("dive"):
            self._dive(state, vertex, point.depth + 1)
        relaxation.set_bounds(vertex.lower, vertex.upper)
        relaxation.roll_back(mark, start)

    def _dive(self, state: State, vertex: Vertex, depth: int) -> None:
        value, failures, most = state.value, 0, np.inf
        mark = state.relaxation.mark()
        while failures <= self.max_failures:
            columns = self._batch(state, vertex, most)
            if not len(columns):
                return
            below = self._descend(state, vertex, columns, True, depth)
            if below is None and state.value == value and len(columns) == 1:
                below = self._descend(state, vertex, columns, False, depth)
                if below is None:
                    return
            if state.value < value:
                return
            if below is None:
                failures, most = failures + 1, len(columns) // 2
            else:
                vertex, most = below, most * 2
                state.relaxation.retire(state.run.parameters.cut_age, mark)

    def _batch(self, state: State, vertex: Vertex, most: float) -> Ints:
        columns = state.branchable(vertex.x)
        fractions = vertex.x[columns] % 1 + 0.02 * state.run.rng.random(len(columns))
        rows = state.model.rows
        count = int(max(1, min(most, self.share * len(columns))))
        column_start, column_rows = transpose(rows.indptr, rows.indices, len(vertex.x))
        order = columns[np.argsort(-fractions)]
        return _spread(
            rows.indptr,
            rows.indices,
            column_start,
            column_rows,
            state.fractional(vertex.x),
            order,
            count,
            int(1 / self.share),
        )

    def _descend(self, state: State, vertex: Vertex, columns: Ints, up: bool, depth: int) -> Vertex | None:
        lower, upper = fix_by_reduced_costs(state, vertex)
        (lower if up else upper)[columns] = np.floor(vertex.x[columns]) + up
        changed = np.flatnonzero((lower != vertex.lower) | (upper != vertex.upper))
        if not propagate(state, lower, upper, depth, changed):
            return None
        state.relaxation.set_bounds(lower, upper)
        return CutLoop(state, depth, self.cut_rounds, "dive").run()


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

"""The LP relaxation: its rows and their ages, its bounds, and checked solves."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bnc.arrays import Bools, Floats, Ints, dot
from bnc.cuts.pool import CutPool
from bnc.lp import Basis, LpError, LpFactory, LpSolution, LpStatus
from bnc.model import Model
from bnc.rows import Rows
from bnc.search.box import Box
from bnc.search.duality import lagrangian_bound
from bnc.statistics import Statistics


class Stopped(Exception):
    """A limit or an interrupt ended the search; `bound` holds for the box that was being solved."""

    def __init__(self, bound: float = -np.inf) -> None:
        self.bound = bound


@dataclass(frozen=True, eq=False)
class Vertex:
    """An LP optimum. `bound` and `reduced` are recomputed from `duals`, so they are safe to prune on."""

    x: Floats
    bound: float
    duals: Floats
    reduced: Floats
    basic_columns: Bools
    basic_rows: Bools
    rows: Rows
    row_ids: Ints
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class WarmStart:
    """A basis that survives the coming and going of rows that are slack in it."""

    basic_columns: Bools
    columns_at_upper: Bools
    tight_ids: Ints
    tight_at_upper: Bools

    @staticmethod
    def of(vertex: Vertex) -> "WarmStart":
        rows, tight = vertex.rows, ~vertex.basic_rows
        activity = rows.activity(vertex.x)
        at_upper = rows.upper - activity < activity - rows.lower
        columns_at_upper = vertex.upper - vertex.x < vertex.x - vertex.lower
        return WarmStart(vertex.basic_columns, columns_at_upper, vertex.row_ids[tight], at_upper[tight])


class Relaxation:
    def __init__(
        self, model: Model, factory: LpFactory, seed: int, should_stop: Callable[[], bool], stats: Statistics
    ) -> None:
        self.model, self._should_stop, self._stats = model, should_stop, stats
        self.lower, self.upper = model.lower, model.upper
        self.lp = factory(model.objective, model.lower, model.upper, seed, should_stop)
        self.pool = CutPool()
        self.rows = Rows.empty()
        self.row_ids = np.empty(0, np.int64)
        self._ages = np.empty(0, np.int64)
        self._next_id = 0
        self.add(model.rows)

    def inherit(self, parent: "Relaxation", vertex: Vertex, box: Box) -> None:
        """Take over what `box` leaves of the cuts, the pool and the basis of a larger relaxation."""
        survives = box.keeps(vertex.rows)
        self.add(box.restrict(vertex.rows.take(survives & (vertex.row_ids >= len(parent.model.rows)))))
        self.pool.store(box.restrict(parent.pool.rows.take(box.keeps(parent.pool.rows))))
        start, basic = WarmStart.of(vertex), vertex.basic_rows
        at_upper = np.zeros(len(basic), np.bool_)
        at_upper[~basic] = start.tight_at_upper
        if len(self.rows):
            columns = box.kept
            self.lp.set_basis(
                Basis(
                    start.basic_columns[columns],
                    basic[survives],
                    start.columns_at_upper[columns],
                    at_upper[survives],
                    False,
                )
            )

    def add(self, rows: Rows) -> None:
        if not len(rows):
            return
        self.lp.add_rows(rows)
        self.rows = Rows.stack([self.rows, rows])
        self.row_ids = np.concatenate([self.row_ids, self._next_id + np.arange(len(rows))])
        self._ages = np.concatenate([self._ages, np.zeros(len(rows), np.int64)])
        self._next_id += len(rows)

    def retire(self, max_age: int, kept_below: int = 0) -> None:
        """Move the cuts that have been slack for `max_age` solves to the pool, except those of low ids."""
        self._remove((self._ages >= max_age) & (self.row_ids >= max(kept_below, len(self.model.rows))))

    def mark(self) -> int:
        """An id above those of all present rows."""
        return self._next_id

    def roll_back(self, mark: int, start: WarmStart) -> None:
        """Move the cuts added since `mark` to the pool, and return to a basis from that time."""
        self._remove(self.row_ids >= mark)
        self.warm_start(start)

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        changed = np.flatnonzero((lower != self.lower) | (upper != self.upper))
        if len(changed):
            self.lp.set_bounds(changed, lower[changed], upper[changed])
            self.lower, self.upper = lower.copy(), upper.copy()

    def warm_start(self, start: WarmStart) -> None:
        """Go back to `start`, unless one of its tight rows has left the LP."""
        tight = np.searchsorted(self.row_ids, start.tight_ids)
        if (tight >= len(self.rows)).any() or (self.row_ids[tight] != start.tight_ids).any():
            return
        basic, at_upper = np.ones(len(self.rows), np.bool_), np.zeros(len(self.rows), np.bool_)
        basic[tight], at_upper[tight] = False, start.tight_at_upper
        self._ages[tight] = 0
        self.lp.set_basis(Basis(start.basic_columns, basic, start.columns_at_upper, at_upper))

    def solve(self, cutoff: float) -> Vertex | None:
        """The optimum, or `None` if it is proved that no point has an objective of at most `cutoff`."""
        for attempt in range(3):
            if attempt == 2:
                self.lp.forget()
            solution = self._run(cutoff if attempt == 0 else np.inf, None)
            bound, reduced = self._proven_bound(solution)
            if bound > cutoff or bound == np.inf:
                return None
            if self._should_stop():
                raise Stopped(bound)
            x, duals = solution.x, solution.duals
            if x is not None and duals is not None and self._is_optimal(x, bound):
                basic_columns, basic_rows = self.lp.basic()
                self._ages = np.where(basic_rows, self._ages + 1, 0)
                x = np.clip(x, self.lower, self.upper)
                state = (self.rows, self.row_ids, self.lower, self.upper)
                return Vertex(x, bound, duals, reduced, basic_columns, basic_rows, *state)
        raise LpError(
            f"the LP solver gave no verifiable answer, even from a cold start ({solution.status.name})"
        )

    def estimate(self, cutoff: float, max_iterations: int) -> float:
        """The objective after a few iterations: a guess, unless infinite, which proves the cutoff."""
        solution = self._run(cutoff, max_iterations)
        if solution.objective > cutoff or solution.status is LpStatus.INFEASIBLE:
            bound = self._proven_bound(solution)[0]
            return np.inf if bound > cutoff or bound == np.inf else min(cutoff, solution.objective, 1e30)
        return solution.objective

    def _is_optimal(self, x: Floats, bound: float) -> bool:
        objective = self.model.objective
        scale = 1 + dot(np.abs(objective), np.abs(x))
        return bool(dot(objective, x) - bound < 1e-5 * scale and self.rows.violation(x).max(initial=0) < 1e-4)

    def _run(self, cutoff: float, max_iterations: int | None) -> LpSolution:
        started = time.perf_counter()
        solution = self.lp.solve(cutoff + 1e-4, max_iterations)
        self._stats.count_lp(solution.iterations, len(self.rows.data), time.perf_counter() - started)
        return solution

    def _proven_bound(self, solution: LpSolution) -> tuple[float, Floats]:
        objective = self.model.objective
        duals = np.zeros(len(self.rows)) if solution.duals is None else solution.duals
        if solution.status is LpStatus.INFEASIBLE:
            if (
                self.rows.violation(self.lower)[self.rows.lengths == 0] > 0
            ).any():  # solvers give no ray for this
                return np.inf, objective
            excess, _ = lagrangian_bound(0 * objective, self.rows, duals, self.lower, self.upper)
            return (np.inf if excess > 0 else -np.inf), objective
        return lagrangian_bound(objective, self.rows, duals, self.lower, self.upper)

    def _remove(self, leaving: Bools) -> None:
        if not leaving.any():
            return
        self.lp.delete_rows(np.flatnonzero(leaving))
        self.pool.store(self.rows.take(leaving))
        self.rows = self.rows.take(~leaving)
        self.row_ids, self._ages = self.row_ids[~leaving], self._ages[~leaving]

"""The LP relaxation: its rows and their ages, its bounds, and checked solves."""

from collections.abc import Callable

import numpy as np

from bnc.arrays import Bools, Floats, Ints
from bnc.cuts.pool import CutPool
from bnc.domain.box import Box
from bnc.domain.changes import differences
from bnc.jit import clock
from bnc.lp import COLD_ATTEMPTS, Basis, LpError, LpFactory, LpSolution, LpStatus
from bnc.model import Model
from bnc.relaxation.safe_bounds import inspect, lagrangian_bound
from bnc.relaxation.vertex import Vertex, WarmStart
from bnc.rows import Rows
from bnc.statistics import Statistics, iteration_work

_WARM_ATTEMPTS = 2  # the second one without a cutoff
_MAX_PURGES = 20  # cuts that were dropped may be found again, so dropping them must come to an end


class Stopped(Exception):
    """A limit or an interrupt ended the search; `bound` holds for the box that was being solved."""

    def __init__(self, bound: float = -np.inf) -> None:
        self.bound = bound


class UnboundedLp(LpError):
    """The LP solver finds no bound, whatever its settings."""


class Relaxation:
    """Arrays of bounds are handed over, not copied: nobody writes to them afterwards."""

    def __init__(
        self,
        model: Model,
        factory: LpFactory,
        seed: int,
        should_stop: Callable[[], bool],
        stats: Statistics,
        max_work: float = np.inf,
    ) -> None:
        self.model, self.should_stop, self.stats = model, should_stop, stats
        self.lower, self.upper, self._max_work = model.lower, model.upper, max_work
        self.lp = factory(model.objective, model.lower, model.upper, seed, should_stop)
        self.pool = CutPool()
        self.rows = Rows.empty()
        self.row_ids = np.empty(0, np.int64)
        self.evidence: tuple[Floats, bool] | None = None
        """The multipliers behind the last solve's bound, and whether they are a ray."""
        self.inherited: tuple[Floats, Floats] | None = None
        """The point and the duals of the larger relaxation that it was cut out of."""
        self.mirrors: dict[str, Relaxation] = {}
        """By plug-in, the copies that `follow` it."""
        self._ages = np.empty(0, np.int64)
        self._next_id = self._purges = 0
        self._at: Vertex | None = None  # the optimum that the solver still holds, factored
        self._basis: WarmStart | None = None  # the basis that the solver holds
        self.add(model.rows)

    def inherit(self, parent: "Relaxation", vertex: Vertex, box: Box) -> None:
        """Take over what `box` leaves of the cuts, the pool and the basis of a larger relaxation."""
        survives = box.keeps(vertex.rows)
        self.add(box.restrict(vertex.rows.take(survives & (vertex.row_ids >= len(parent.model.rows)))))
        self.pool.store(box.restrict(parent.pool.rows.take(box.keeps(parent.pool.rows))))
        self.inherited = vertex.x[box.kept], vertex.duals[survives]
        if len(self.rows) and not vertex.tolerance:
            (columns, rows), (columns_up, rows_up) = parent.basic(vertex), vertex.at_upper()
            kept = box.kept
            self.lp.set_basis(
                Basis(columns[kept], rows[survives], columns_up[kept], rows_up[survives], False)
            )

    def follow(self, original: "Relaxation") -> None:
        """Take its rows, pool and bounds. A row that has left it stays while tight, to keep the basis."""
        self._remove((self._ages > 0) & ~np.isin(self.row_ids, original.row_ids), to_pool=False)
        old, is_new = self.row_ids, ~np.isin(original.row_ids, self.row_ids)
        self.add(original.rows.take(is_new))
        self.row_ids, self._next_id = np.append(old, original.row_ids[is_new]), original._next_id
        self.pool = original.pool
        self.set_bounds(original.lower, original.upper)

    def close(self) -> None:
        for relaxation in (self, *self.mirrors.values()):
            relaxation.lp.close()

    @property
    def cuts(self) -> Rows:
        return self.rows.take(self.row_ids >= len(self.model.rows))

    @property
    def num_cuts(self) -> int:
        return len(self.row_ids) - len(self.model.rows)

    def add(self, rows: Rows) -> None:
        if not len(rows):
            return
        self.lp.add_rows(rows)
        self.rows = Rows.stack([self.rows, rows])
        self.row_ids = np.concatenate([self.row_ids, self._next_id + np.arange(len(rows))])
        self._ages = np.concatenate([self._ages, np.zeros(len(rows), np.int64)])
        self._next_id += len(rows)
        self._at = self._basis = None

    def age(self, vertex: Vertex, solves: int = 1) -> None:
        """Directly after the solve of `vertex`, which stands for this many."""
        self._ages = np.where(self.basic(vertex)[1], self._ages + solves, 0)

    def retire(self, max_age: int, kept_below: int = 0) -> None:
        """Move the cuts that have been slack for `max_age` solves to the pool, except those of low ids."""
        self._remove((self._ages >= max_age) & (self.row_ids >= max(kept_below, len(self.model.rows))))

    def mark(self) -> int:
        """An id above those of all present rows."""
        return self._next_id

    def roll_back(self, mark: int, vertex: Vertex) -> None:
        """Move the cuts added since `mark` to the pool, and return to a vertex from that time."""
        if mark < self._next_id:
            self._remove(self.row_ids >= mark)
        self.set_bounds(vertex.lower, vertex.upper)
        self.warm_start(vertex.start)

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        changes = differences(lower, upper, self.lower, self.upper)
        self.lower, self.upper = lower, upper
        if len(changes[0]):
            self.lp.set_bounds(*changes)
            self._at = None

    def warm_start(self, start: WarmStart) -> None:
        """Go back to `start`, unless one of its tight rows has left the LP."""
        if start is self._basis or start.snapshot is None:
            return
        origin = None if start.row_ids is self.row_ids else places(start.row_ids, self.row_ids)
        if self.lp.restore(start.snapshot, origin):
            start.row_ids, self._basis, self._at = self.row_ids, start, None

    def basic(self, vertex: Vertex) -> tuple[Bools, Bools]:
        """Ask before the solver moves on. For a point that is no verified optimum, it is a guess."""
        if vertex.basic is None:
            vertex.basic = self.lp.basic() if self._at is vertex else vertex.guessed_basis(1e-9, 1e-9)
        return vertex.basic

    def solve(self, cutoff: float, first_cold: int | None = None) -> Vertex | None:
        """The optimum, or `None` if it is proved that no point has an objective of at most `cutoff`.

        Failing that, any point of the LP, with a valid but weak bound. `first_cold` skips attempts.
        """
        weak, statuses = None, []
        for attempt in range(-_WARM_ATTEMPTS if first_cold is None else first_cold, COLD_ATTEMPTS):
            if attempt >= 0:
                self.lp.forget(attempt)
            solution = self._run(cutoff if attempt == -_WARM_ATTEMPTS else np.inf, None)
            bound, reduced, margin = self._proven_bound(solution)
            if bound > cutoff or bound == np.inf:
                return None
            if self.should_stop():
                raise Stopped(bound)
            statuses.append(solution.status)
            x, duals, rows, model = solution.x, solution.duals, self.rows, self.model
            if x is None or duals is None:
                continue
            system = rows.indptr, rows.indices, rows.data, rows.lower, rows.upper
            value, scale, noise, violation, fractional = inspect(
                model.objective, *system, self.lower, self.upper, model.integer, x
            )
            if not violation < 1e-6:
                continue
            noise += 2 * margin
            start = WarmStart(self.lp.snapshot(), self.row_ids)
            state = rows, self.row_ids, self.lower, self.upper, start
            weak = Vertex(x, fractional, value, bound, noise, duals, reduced, *state)
            if value - bound < 1e-5 * (1 + scale) + noise:
                self._at, self._basis = weak, start
                return weak
        self.evidence = (weak.duals, False) if weak else self.evidence
        return weak or self._last_resort(cutoff, statuses)

    def estimate(self, cutoff: float, max_iterations: int) -> float:
        """The objective after a few iterations: a guess, unless infinite, which proves the cutoff."""
        solution = self._run(cutoff, max_iterations)
        if solution.objective > cutoff or solution.status is LpStatus.INFEASIBLE:
            bound = self._proven_bound(solution)[0]
            if bound > cutoff or bound == np.inf:
                return np.inf
            return cutoff if cutoff < np.inf else -np.inf
        return solution.objective

    def _last_resort(self, cutoff: float, statuses: list[LpStatus]) -> Vertex | None:
        """Cuts are the usual cause of trouble. Lazy rows among them will be found again."""
        if self.num_cuts and self._purges < _MAX_PURGES:
            self._purges += 1
            self._remove(self.row_ids >= len(self.model.rows), to_pool=False)
            return self.solve(cutoff, 0)
        kind = UnboundedLp if LpStatus.UNBOUNDED in statuses else LpError
        raise kind(f"the LP solver gave no verifiable answer, even from a cold start ({statuses[-1].name})")

    def _run(self, cutoff: float, max_iterations: int | None) -> LpSolution:
        started, size = clock(), (len(self.rows), len(self.rows.data))
        if self._max_work < np.inf:  # one more than the work left pays for, so that the limit is then reached
            affordable = int(min(max(self._max_work - self.stats.work, 0) / iteration_work(*size), 2**30)) + 1
            max_iterations = affordable if max_iterations is None else min(max_iterations, affordable)
        solution = self.lp.solve(cutoff + 1e-4 + 1e-9 * abs(cutoff), max_iterations)
        self.stats.count_lp(solution.iterations, size[1], clock() - started, size[0])
        self._at = self._basis = None
        return solution

    def _proven_bound(self, solution: LpSolution) -> tuple[float, Floats, float]:
        objective, rows = self.model.objective, self.rows
        duals = np.zeros(len(rows)) if solution.duals is None else solution.duals
        if solution.status is not LpStatus.INFEASIBLE:
            self.evidence = duals, False
            if solution.x is None:
                return lagrangian_bound(objective, rows, duals, self.lower, self.upper)
            return lagrangian_bound(objective, rows, duals, self.lower, self.upper, solution.x)
        if not duals.any():  # solvers give no ray for a row without entries
            duals = (rows.lengths == 0) * (1.0 * (rows.lower > 0) - (rows.upper < 0))
        ray = duals / max(np.abs(duals).max(initial=0), 1e-300)
        is_proof = lagrangian_bound(0 * objective, rows, ray, self.lower, self.upper)[0] > 0
        self.evidence = (ray, True) if is_proof else None
        return (np.inf if is_proof else -np.inf), objective, 0.0

    def _remove(self, leaving: Bools, to_pool: bool = True) -> None:
        if not leaving.any():
            return
        self.lp.delete_rows(np.flatnonzero(leaving))
        if to_pool:
            self.pool.store(self.rows.take(leaving))
        self.rows = self.rows.take(~leaving)
        self.row_ids, self._ages = self.row_ids[~leaving], self._ages[~leaving]
        self._at = self._basis = None


def places(old: Ints, new: Ints) -> Ints:
    """Where each new id stands among the old ones, or -1."""
    at = np.searchsorted(old, new)
    return np.where(np.append(old, -1)[at] == new, at, -1)

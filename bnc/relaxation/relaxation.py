"""The LP relaxation: its rows and their ages, its bounds, and checked solves."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from bnc.arrays import Bools, Floats, Ints
from bnc.cuts.pool import CutPool
from bnc.cuts.table import RowTable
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
        self.pool, self._factory, self._seed = CutPool(), factory, seed
        self.table = RowTable.stack([])
        """The model's rows, then the cuts. An age counts the last solves that left the row slack."""
        self.evidence: tuple[Floats, bool] | None = None
        """The multipliers behind the last solve's bound, and whether they are a ray."""
        self.inherited: tuple[Floats, Floats] | None = None
        """The point and the duals of the larger relaxation that it was cut out of."""
        self.mirrors: dict[str, Relaxation] = {}
        """By plug-in, the copies that `follow` it."""
        self._retired_local: set[int] = set()
        self._next_id = self._purges = 0
        self._at: Vertex | None = None  # the optimum that the solver still holds, factored
        self._basis: WarmStart | None = None  # the basis that the solver holds
        self.add(RowTable.of(model.rows))

    def __deepcopy__(self, made: dict[int, Any]) -> "Relaxation":
        """With an LP solver of its own, at the same basis."""
        twin = made[id(self)] = copy.copy(self)
        twin.should_stop, twin.stats = copy.deepcopy((self.should_stop, self.stats), made)
        twin.pool, twin._retired_local = copy.copy(self.pool), set(self._retired_local)
        twin.pool.tables, twin._at, twin._basis = list(self.pool.tables), None, None
        twin.lp = self._factory(self.model.objective, self.lower, self.upper, self._seed, twin.should_stop)
        if len(self.rows):
            twin.lp.add_rows(self.rows)
        if self._basis:
            twin.warm_start(self._basis)
        return twin

    def inherit(self, parent: "Relaxation", vertex: Vertex, box: Box) -> None:
        """Take over what `box` leaves of the cuts, the pool and the basis of a larger relaxation."""
        is_below = (box.lower >= vertex.lower).all() and (box.upper <= vertex.upper).all()
        survives, pool = box.keeps(vertex.rows) & (is_below | ~vertex.table.is_local), parent.pool.tidied()
        cuts = vertex.table.take(survives & (vertex.row_ids >= len(parent.model.rows)))
        pool = pool.take(box.keeps(pool.rows))
        self.add(cuts._replace(rows=box.restrict(cuts.rows)))
        self.pool.store(pool._replace(rows=box.restrict(pool.rows)))
        self.inherited = vertex.x[box.kept], vertex.duals[survives]
        if len(self.rows) and not vertex.tolerance:
            (columns, rows), (columns_up, rows_up) = parent.basic(vertex), vertex.at_upper()
            kept = box.kept
            self.lp.set_basis(
                Basis(columns[kept], rows[survives], columns_up[kept], rows_up[survives], False)
            )

    def follow(self, original: "Relaxation") -> None:
        """Take its rows, pool and bounds. A row that has left it stays while tight, to keep the basis."""
        self._remove((self.table.ages > 0) & ~np.isin(self.row_ids, original.row_ids), to_pool=False)
        self._append(original.table.take(~np.isin(original.row_ids, self.row_ids)))
        self.pool, self._next_id = original.pool, original._next_id
        self.set_bounds(original.lower, original.upper)

    def close(self) -> None:
        for relaxation in (self, *self.mirrors.values()):
            relaxation.lp.close()

    @property
    def rows(self) -> Rows:
        return self.table.rows

    @property
    def row_ids(self) -> Ints:
        return self.table.ids

    @property
    def cuts(self) -> RowTable:
        return self.table.take(self.row_ids >= len(self.model.rows))

    @property
    def num_cuts(self) -> int:
        return self.table.size - len(self.model.rows)

    def add(self, rows: RowTable) -> None:
        self._append(rows.numbered(self._next_id))
        self._next_id += rows.size

    def use_local(self, cuts: RowTable | None) -> None:
        """Hold these local cuts of an earlier vertex, and no others, before moving into that vertex's box."""
        if cuts is None:
            self._remove(self.table.is_local)
            return
        self._remove(self.table.is_local & ~np.isin(self.row_ids, cuts.ids))
        is_wanted = np.array([own not in self._retired_local for own in cuts.ids.tolist()])
        self._append(cuts.take(is_wanted & ~np.isin(cuts.ids, self.row_ids)))

    def age(self, vertex: Vertex, solves: int = 1) -> None:
        """Directly after the solve of `vertex`, which stands for this many."""
        self.table = self.table._replace(ages=np.where(self.basic(vertex)[1], self.table.ages + solves, 0))

    def retire(self, ids: Ints) -> None:
        """Move these cuts to the pool. The local ones among them are gone for good."""
        if len(ids):
            leaving = np.isin(self.row_ids, ids)
            self._retired_local.update(self.row_ids[leaving & self.table.is_local].tolist())
            self._remove(leaving)

    def mark(self) -> int:
        """An id above those of all present rows."""
        return self._next_id

    def roll_back(self, mark: int, vertex: Vertex, to_pool: bool = True) -> None:
        """Move the cuts added since `mark` to the pool, and return to a vertex from that time."""
        if mark < self._next_id:
            self._remove(self.row_ids >= mark, to_pool)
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
            state = self.table, self.lower, self.upper, start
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

    def _append(self, rows: RowTable) -> None:
        if rows.size:
            self.lp.add_rows(rows.rows)
            self.table, self._at, self._basis = RowTable.stack([self.table, rows]), None, None

    def _remove(self, leaving: Bools, to_pool: bool = True) -> None:
        if not leaving.any():
            return
        self.lp.delete_rows(np.flatnonzero(leaving))
        if to_pool:
            self.pool.store(self.table.take(leaving))
        self.table, self._at, self._basis = self.table.take(~leaving), None, None


def places(old: Ints, new: Ints) -> Ints:
    """Where each new id stands among the old ones, or -1."""
    order = np.argsort(old, kind="stable")  # only a local cut that has come back is out of order
    at = np.append(order, -1)[np.searchsorted(old[order], new)]
    return np.where(np.append(old, -1)[at] == new, at, -1)

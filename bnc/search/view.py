"""The search's side of `LpView`."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from bnc.arrays import Bools, Floats, Ints
from bnc.lp.inverse import BasisInverse
from bnc.point import Point
from bnc.relaxation.vertex import Vertex
from bnc.rows import Rows
from bnc.search.solutions import examine
from bnc.search.state import State
from bnc.search.steps import fix_by_reduced_costs, propagate

_WORK_PER_INVERSE_ROW = 5000
_MISSES_PER_PENALTY = 2


class Descent(Protocol):
    """Solves the LP in its present box, at a depth and with some rounds of cuts, on behalf of a plug-in."""

    def __call__(
        self, state: State, depth: int, cut_rounds: int, source: str, cutoff: bool
    ) -> Vertex | None: ...


SubSearch = Callable[[State, Vertex, Floats, Floats, int], None]


class PluginCall:
    """One call of a plug-in at a vertex, as a context. However it moves the LP, it leaves it as it was."""

    __slots__ = "_mark", "_points", "_value", "_work", "descend", "name", "origin", "state", "sub_search"

    def __init__(
        self, state: State, vertex: Vertex, name: str, descend: Descent, sub_search: SubSearch | None = None
    ) -> None:
        """`sub_search` is there for heuristics only."""
        self.state, self.origin, self.name, self.descend, self.sub_search = (
            state,
            vertex,
            name,
            descend,
            sub_search,
        )
        self._points: list[weakref.ref[Point]] = []  # a long dive must not pile them up
        self._mark: int | None = None
        self._work, self._value = state.run.stats.work, state.value

    def __enter__(self) -> PluginCall:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        state = self.state
        for point in filter(None, (reference() for reference in self._points)):
            object.__setattr__(point, "_lp", None)
        self._points = []
        if work := state.run.stats.work - self._work:
            misses = state.misses[self.name] = 0 if state.value < self._value else state.misses[self.name] + 1
            state.spent[self.name] += work * (1 + misses // _MISSES_PER_PENALTY)
        if kind is None:
            self.go_home()

    def point(self, vertex: Vertex, depth: int, round_number: int = 0) -> Point:
        run, columns = self.state.run, self.state.columns
        x, active = columns.expand(vertex.x), columns.spread(vertex.lower < vertex.upper)
        rest = depth, round_number, run.rng, run.stats.work, columns.spread(vertex.reduced)
        point = Point(
            x,
            active,
            not len(vertex.fractional),
            *rest,
            View(self, vertex, depth),
            tolerance=vertex.tolerance,
        )
        self._points.append(weakref.ref(point))
        return point

    def check_open(self) -> None:
        if not self._points:
            raise ValueError("an LP view can be used only during the call that it was given to")

    def leave_home(self) -> int:
        """An id above those of the rows that must stay."""
        if self._mark is None:
            self._mark = self.state.relaxation.mark()
        return self._mark

    def go_home(self) -> None:
        if self._mark is not None:
            self.state.relaxation.roll_back(self._mark, self.origin)
            self._mark = None


class View:
    """Hands out copies, so that no plug-in can change what a bound is checked against."""

    def __init__(self, visit: PluginCall, vertex: Vertex, depth: int) -> None:
        self._visit, self._vertex, self._depth = visit, vertex, depth
        self._state, self._columns = visit.state, visit.state.columns

    @cached_property
    def objective(self) -> Floats:
        return self._state.run.model.objective.copy()

    @cached_property
    def integer(self) -> Bools:
        return self._state.run.model.integer.copy()

    @cached_property
    def priority(self) -> Ints:
        return self._state.run.model.priority.copy()

    @cached_property
    def rows(self) -> Rows:
        return self._copied(self._vertex.rows)

    @property
    def num_model_rows(self) -> int:
        return len(self._state.model.rows)

    @cached_property
    def lower(self) -> Floats:
        return self._columns.expand(self._vertex.lower)

    @cached_property
    def upper(self) -> Floats:
        return self._columns.expand(self._vertex.upper)

    @cached_property
    def global_lower(self) -> Floats:
        return self._columns.expand(self._state.lower)

    @cached_property
    def global_upper(self) -> Floats:
        return self._columns.expand(self._state.upper)

    @cached_property
    def fractional(self) -> Ints:
        return self._columns.indices[self._vertex.fractional]

    @cached_property
    def duals(self) -> Floats:
        return self._vertex.duals.copy()

    @cached_property
    def basic_columns(self) -> Bools:
        return self._columns.spread(self._basic()[0])

    @cached_property
    def basic_rows(self) -> Bools:
        return self._basic()[1].copy()

    @property
    def bound(self) -> float:
        return self._state.offset + self._vertex.bound

    @property
    def cutoff(self) -> float:
        return self._state.cutoff

    @property
    def incumbent(self) -> Floats | None:
        return None if (best := self._state.best_known) is None else best.copy()

    @property
    def is_slow(self) -> bool:
        return self._state.is_root_slow

    @property
    def share(self) -> float:
        return self._state.share(self._visit.name)

    @cached_property
    def pool(self) -> Rows:
        return self._copied(self._state.relaxation.pool.rows)

    @property
    def has_lazy(self) -> bool:
        return bool(self._state.run.plugins.lazy) and self._state.role.enforces_lazy

    def inverse_rows(self, columns: Ints) -> Rows:
        columns = np.asarray(columns, np.int64)
        if (strays := columns[~self._columns.spread(self._basic()[0])[columns]]).size:
            raise ValueError(f"column {strays[0]} is not basic")
        if self._vertex.inverse is None:
            self._vertex.inverse = BasisInverse(self._vertex.rows, *self._basic())
        multipliers = self._vertex.inverse.rows(np.searchsorted(self._columns.indices, columns))
        self.count_work(len(columns) * (_WORK_PER_INVERSE_ROW + len(self._vertex.rows)))
        return multipliers

    def tableau_rows(self, columns: Ints) -> Rows:
        from scipy.sparse import hstack

        inverse = self.inverse_rows(columns).matrix(len(self.rows))
        tableau = hstack([inverse @ self.rows.matrix(len(self.lower)), -inverse], format="csr")
        tableau.data[np.abs(tableau.data) < 1e-11] = 0
        tableau.eliminate_zeros()
        tableau.sort_indices()
        return Rows.from_csr(tableau.indptr, tableau.indices, tableau.data, 0, 0)

    def probe(self, lower: Floats, upper: Floats, cut_rounds: int = 0, cutoff: bool = True) -> Point | None:
        visit, state, vertex = self._visit, self._state, self._vertex
        box = fix_by_reduced_costs(state, vertex) if cutoff else (vertex.lower, vertex.upper)
        low, high = self._within(lower, upper, *box)
        changed = np.flatnonzero((low != vertex.lower) | (high != vertex.upper))
        if not propagate(state, low, high, self._depth + 1, changed):
            return None
        state.relaxation.retire(state.run.parameters.cut_age, visit.leave_home())
        state.relaxation.set_bounds(low, high)
        below = visit.descend(
            state, self._depth + 1, cut_rounds if visit.sub_search else 0, visit.name, cutoff
        )
        return None if below is None else visit.point(below, self._depth + 1)

    def search(self, lower: Floats, upper: Floats, max_nodes: int) -> bool:
        state, before = self._state, self._state.value
        if self._visit.sub_search is None:
            raise ValueError("only heuristics can start a search")
        self._visit.sub_search(
            state, self._vertex, *self._within(lower, upper, state.lower, state.upper), max_nodes
        )
        return state.value < before

    def enforce(self, x: Floats) -> Rows:
        self._visit.check_open()
        return examine(self._state, x, self._visit.name, self._depth)

    def count_work(self, work: int) -> None:
        self._state.run.stats.work += int(work)

    def check_stop(self) -> None:
        self._state.check_stop()

    def _within(self, lower: Floats, upper: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        self._visit.check_open()
        columns, integer = self._columns.indices, self._state.model.integer
        if not np.shape(lower) == np.shape(upper) == self._columns.base.shape:
            raise ValueError(f"{self._visit.name} must give one lower and one upper bound for each column")
        low, high = np.maximum(low, np.asarray(lower)[columns]), np.minimum(high, np.asarray(upper)[columns])
        if not ((low < np.inf) & (high > -np.inf)).all():
            raise ValueError(f"{self._visit.name} gave a bound that is not a number")
        return np.where(integer, np.ceil(low - 1e-9), low), np.where(integer, np.floor(high + 1e-9), high)

    def _copied(self, rows: Rows) -> Rows:
        columns = self._columns.indices[rows.indices]
        return Rows(rows.indptr.copy(), columns, rows.data.copy(), rows.lower.copy(), rows.upper.copy())

    def _basic(self) -> tuple[Bools, Bools]:
        if self._vertex.tolerance:
            raise ValueError(f"{self._visit.name} accepts approximate points, but they have no basis")
        if self._vertex.basic is None:
            self._visit.check_open()
            if self._vertex is self._visit.origin:
                self._visit.go_home()
        return self._state.relaxation.basic(self._vertex)

"""The search's side of `LpView`."""

from __future__ import annotations

import weakref
from functools import cached_property
from typing import Self

import numpy as np

from bnc.arrays import Bools, Floats, Ints
from bnc.cuts.table import RowTable
from bnc.lp import LpError
from bnc.lp.inverse import BasisInverse
from bnc.model import check_rows
from bnc.point import Point
from bnc.relaxation.vertex import Vertex
from bnc.rows import Rows
from bnc.search.node_lp import NodeLp
from bnc.search.search import Search
from bnc.search.solutions import examine
from bnc.search.tightening import fix_by_reduced_costs, propagate

_PROBE_CUT_AGE = 3  # the cuts of a dive are its own, so the removal rule is not asked about them


class PluginCall:
    """One call of a plug-in at a vertex, as a context. However it moves the LP, it leaves it as it was."""

    __slots__ = "_base", "_mark", "_points", "_primal", "_work", "name", "saw_local_rows", "search", "vertex"

    def __init__(self, search: Search, vertex: Vertex, name: str) -> None:
        self.search, self.vertex, self.name = search, vertex, name
        self._points: list[weakref.ref[Point]] = []  # a long dive must not pile them up
        self._mark: int | None = None
        self._base: Vertex | None = None  # the simplex optimum that `bound_with` returns to
        self.saw_local_rows = False
        self._work, self._primal = search.run.stats.work, search.bounds.primal

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        search = self.search
        for point in filter(None, (reference() for reference in self._points)):
            object.__setattr__(point, "_lp", None)
        self._points = []
        if work := search.run.stats.work - self._work:
            search.effort.charge(self.name, work, search.bounds.primal < self._primal)
        if kind is None:
            self.restore_lp()

    def point(self, vertex: Vertex, depth: int, round_number: int = 0, x: Floats | None = None) -> Point:
        """`x` is shown in place of the vertex's own values."""
        run, columns = self.search.run, self.search.domain.columns
        point = Point(
            columns.expand(vertex.x) if x is None else x,
            columns.spread(vertex.lower < vertex.upper),
            not len(vertex.fractional),
            depth,
            round_number,
            run.rng_of(self.name),
            run.stats.work,
            columns.spread(vertex.reduced),
            View(self, vertex, depth),
            tolerance=vertex.tolerance,
            heuristic_work=run.stats.heuristic_work,
        )
        self._points.append(weakref.ref(point))
        return point

    def check_open(self) -> None:
        if not self._points:
            raise ValueError("an LP view can be used only during the call that it was given to")

    def move_lp(self, start: Vertex, lower: Floats, upper: Floats) -> None:
        """To a box within that of `start`."""
        relaxation = self.search.relaxation
        if self._mark is None:
            self._mark = relaxation.mark()
            relaxation.basic(self.vertex)  # this or a later plug-in may ask for it
        if relaxation.mark() > self._mark:
            ids, ages = relaxation.table.ids, relaxation.table.ages
            relaxation.retire(ids[(ids >= self._mark) & (ages >= _PROBE_CUT_AGE)])
            relaxation.use_local(start.local_cuts)
        relaxation.set_bounds(lower, upper)

    def restore_lp(self) -> None:
        if self._mark is not None:
            self.search.relaxation.roll_back(self._mark, self.vertex)
            self._mark = None

    def bound_with(self, vertex: Vertex, cuts: RowTable) -> float:
        relaxation = self.search.relaxation
        self.move_lp(vertex, vertex.lower, vertex.upper)
        if vertex.tolerance and self._base is None:
            self._base = relaxation.solve(np.inf)
        base, mark = self._base or vertex, relaxation.mark()
        relaxation.warm_start(base.start)
        relaxation.add(cuts)
        try:
            optimum = relaxation.solve(np.inf)
        finally:
            relaxation.roll_back(mark, base, to_pool=False)
        return self.search.domain.offset + optimum.bound if optimum else np.inf

    def solve_probe(self, depth: int, cut_rounds: int, cutoff: bool) -> Vertex | None:
        return NodeLp(self.search, depth, None, self.name, cutoff).solve()

    def search_box(self, vertex: Vertex, box: tuple[Floats, Floats], max_nodes: int) -> None:
        raise ValueError("only heuristics can start a search")


class View:
    """Hands out copies, so that no plug-in can change what a bound is checked against."""

    def __init__(self, call: PluginCall, vertex: Vertex, depth: int) -> None:
        self._call, self._vertex, self._depth = call, vertex, depth
        self._search, self._columns = call.search, call.search.domain.columns

    @cached_property
    def objective(self) -> Floats:
        return self._search.run.model.objective.copy()

    @cached_property
    def integer(self) -> Bools:
        return self._search.run.model.integer.copy()

    @cached_property
    def priority(self) -> Ints:
        return self._search.run.model.priority.copy()

    @cached_property
    def rows(self) -> Rows:
        rows, is_local = self._copied(self._vertex.rows), self._vertex.table.is_local
        rows.lower[is_local], rows.upper[is_local] = -np.inf, np.inf
        return rows

    @property
    def num_model_rows(self) -> int:
        return len(self._search.domain.model.rows)

    @cached_property
    def lower(self) -> Floats:
        return self._columns.expand(self._vertex.lower)

    @cached_property
    def upper(self) -> Floats:
        return self._columns.expand(self._vertex.upper)

    @cached_property
    def global_lower(self) -> Floats:
        return self._columns.expand(self._search.domain.lower)

    @cached_property
    def global_upper(self) -> Floats:
        return self._columns.expand(self._search.domain.upper)

    @cached_property
    def fractional(self) -> Ints:
        return self._columns.indices[self._vertex.fractional]

    @cached_property
    def duals(self) -> Floats:
        return self._vertex.duals * ~self._vertex.table.is_local

    @cached_property
    def basic_columns(self) -> Bools:
        return self._columns.spread(self._basic()[0])

    @cached_property
    def basic_rows(self) -> Bools:
        return self._basic()[1].copy()

    @property
    def bound(self) -> float:
        return self._search.domain.offset + self._vertex.bound

    @property
    def cutoff(self) -> float:
        return self._search.bounds.cutoff

    @property
    def incumbent(self) -> Floats | None:
        return None if (best := self._search.best_known) is None else best.copy()

    @property
    def is_slow(self) -> bool:
        return self._search.is_root_slow

    @property
    def share(self) -> float:
        return self._search.effort.share(self._call.name)

    @cached_property
    def pool(self) -> Rows:
        return self._copied(Rows.stack([table.rows for table in self._search.relaxation.pool.tables]))

    @property
    def has_lazy(self) -> bool:
        return bool(self._search.run.plugins.lazy) and self._search.enforces_lazy

    @cached_property
    def pseudocosts(self) -> Floats:
        return self._columns.spread(self._search.pseudocosts.means)

    def at_node(self) -> View:
        self._call.saw_local_rows, view = True, View(self._call, self._vertex, self._depth)
        view.rows, view.duals = self._copied(self._vertex.rows), self._vertex.duals.copy()
        view.global_lower, view.global_upper = view.lower, view.upper
        return view

    def bound_with(self, cuts: Rows) -> float:
        self._call.check_open()
        check_rows(cuts, len(self._columns.base), self._call.name)
        return self._call.bound_with(self._vertex, self._columns.localise(RowTable.of(cuts)))

    def inverse_rows(self, columns: Ints) -> Rows:
        columns = np.asarray(columns, np.int64)
        if (strays := columns[~self._columns.spread(self._basic()[0])[columns]]).size:
            raise ValueError(f"column {strays[0]} is not basic")
        if self._vertex.inverse is None:
            self._vertex.inverse = BasisInverse(self._vertex.rows, *self._basic())
        return self._vertex.inverse.rows(np.searchsorted(self._columns.indices, columns))

    def tableau_rows(self, columns: Ints) -> Rows:
        from scipy.sparse import hstack

        inverse = self.inverse_rows(columns).matrix(len(self.rows))
        tableau = hstack([inverse @ self.rows.matrix(len(self.lower)), -inverse], format="csr")
        tableau.data[np.abs(tableau.data) < 1e-11] = 0
        tableau.eliminate_zeros()
        tableau.sort_indices()
        return Rows.from_csr(tableau.indptr, tableau.indices, tableau.data, 0, 0)

    def probe(self, lower: Floats, upper: Floats, cut_rounds: int = 0, cutoff: bool = True) -> Point | None:
        call, search, vertex = self._call, self._search, self._vertex
        box = fix_by_reduced_costs(search, vertex) if cutoff else (vertex.lower, vertex.upper)
        low, high = self._within(lower, upper, *box)
        changed = np.flatnonzero((low != vertex.lower) | (high != vertex.upper))
        if not propagate(search, low, high, self._depth + 1, changed):
            return None
        call.move_lp(vertex, low, high)
        try:
            below = call.solve_probe(self._depth + 1, cut_rounds, cutoff)
        except LpError:  # nothing is concluded from a probe, so this may count as infeasible
            return None
        if below:
            search.relaxation.basic(below)
        return None if below is None else call.point(below, self._depth + 1)

    def search(self, lower: Floats, upper: Floats, max_nodes: int) -> bool:
        domain, before = self._search.domain, self._search.bounds.primal
        self._call.search_box(self._vertex, self._within(lower, upper, domain.lower, domain.upper), max_nodes)
        return self._search.bounds.primal < before

    def enforce(self, x: Floats) -> Rows:
        self._call.check_open()
        return examine(self._search, x, self._call.name, self._depth)

    def replace_duals(self, cuts: Rows, rows: Rows) -> None:
        self._vertex.replacements.append((self._columns.project(cuts), rows))

    def count_work(self, work: int) -> None:
        self._search.run.stats.work += int(work)

    def check_stop(self) -> None:
        self._search.check_stop()

    def _within(self, lower: Floats, upper: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        self._call.check_open()
        columns, integer = self._columns.indices, self._search.domain.model.integer
        if not np.shape(lower) == np.shape(upper) == self._columns.base.shape:
            raise ValueError(f"{self._call.name} must give one lower and one upper bound for each column")
        low, high = np.maximum(low, np.asarray(lower)[columns]), np.minimum(high, np.asarray(upper)[columns])
        if not ((low < np.inf) & (high > -np.inf)).all():
            raise ValueError(f"{self._call.name} gave a bound that is not a number")
        return np.where(integer, np.ceil(low - 1e-9), low), np.where(integer, np.floor(high + 1e-9), high)

    def _copied(self, rows: Rows) -> Rows:
        columns = self._columns.indices[rows.indices]
        return Rows(rows.indptr.copy(), columns, rows.data.copy(), rows.lower.copy(), rows.upper.copy())

    def _basic(self) -> tuple[Bools, Bools]:
        if self._vertex.tolerance:
            raise ValueError(f"{self._call.name} accepts approximate points, but they have no basis")
        if self._vertex.basic is None:
            self._call.check_open()
        return self._search.relaxation.basic(self._vertex)

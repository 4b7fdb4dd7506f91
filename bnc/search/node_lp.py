"""The LP of one node, solved again and again as rows are added."""

import numpy as np

from bnc.arrays import Ints
from bnc.cuts.store import CutStore
from bnc.cuts.table import Round, RowTable
from bnc.lp import COLD_ATTEMPTS
from bnc.point import Point
from bnc.relaxation.vertex import Vertex
from bnc.search.census import take_census
from bnc.search.removal import remove_cuts
from bnc.search.search import Search
from bnc.search.solutions import Entangled, rounded, satisfies_rows, violated_lazy_rows
from bnc.statistics import TICKS_PER_UNIT
from bnc.tolerances import FEASIBILITY, OPTIMALITY

_STALLED_LAZY_ROUNDS = 50  # then no row leaves until the bound rises, as the same ones could return for ever
_UPKEEP_NODES = 10  # without lazy rows, nodes are so cheap that ageing and the pool get only every tenth


class NodeLp:
    """It solves the LP in its present box, and enforces the lazy constraints. `CutLoop` adds the cuts."""

    def __init__(
        self, search: Search, depth: int, node: int | None = None, source: str = "LP", cutoff: bool = True
    ) -> None:
        """`node` is `None` in a probe. Without `cutoff`, only infeasibility or a solution ends it."""
        self.search, self.depth, self.node = search, depth, node
        self.bounds: list[float] = []
        """After each round, and before the first."""
        self.history: list[tuple[float, float, int]] = []
        """Likewise: the bound, the work so far, and the rows that entered."""
        self.candidates: Ints | None = None
        """The families of the cuts that the present round has chosen from."""
        self._best_bound, self._stalled_lazy_rounds = -np.inf, 0
        self._source, self._has_cutoff = source, cutoff
        self._pending: tuple[Vertex, Round] | None = None
        self._ageing = 1
        if not (search.run.plugins.lazy or depth == 0):
            self._ageing = _UPKEEP_NODES * (node is not None and search.nodes % _UPKEEP_NODES == 0)

    def solve(self) -> Vertex | None:
        """An optimum to cut or to branch on, or `None` if the box holds no further solution."""
        search, first_cold = self.search, None
        while True:
            vertex = self._solve_once(first_cold)
            if vertex is None or (self._has_cutoff and vertex.bound > search.lp_cutoff):
                return None
            if len(vertex.fractional):
                return vertex
            if rows := self._enforce(vertex):
                self.add(vertex, rows, removes=self._may_remove_lazy_rows())
                first_cold = None
            elif vertex.bound + vertex.noise > search.lp_cutoff:
                return None
            elif (first_cold := 0 if first_cold is None else first_cold + 1) >= self._cold_solves(vertex):
                return vertex

    def add(self, vertex: Vertex, rows: Round, removes: bool = True) -> None:
        """End the round that began at `vertex`. At a root, the removal rule first has its turn."""
        self.search.check_stop()
        if removes and self.depth == 0:
            remove_cuts(self.search, vertex, 0)
        self.search.relaxation.add(RowTable.stack(list(rows.values())))
        self._pending = vertex, rows

    def _may_remove_lazy_rows(self) -> bool:
        if self.bounds[-1] > self._best_bound + OPTIMALITY:
            self._best_bound, self._stalled_lazy_rounds = self.bounds[-1], 0
        self._stalled_lazy_rounds += 1
        return self._stalled_lazy_rounds <= _STALLED_LAZY_ROUNDS

    def _find_cuts(self, vertex: Vertex) -> Round:
        return {}

    def _optimum(self, first_cold: int | None) -> Vertex | None:
        return self.search.relaxation.solve(self.search.lp_cutoff if self._has_cutoff else np.inf, first_cold)

    def _solve_once(self, first_cold: int | None) -> Vertex | None:
        relaxation, vertex = self.search.relaxation, self._optimum(first_cold)
        if vertex and self._ageing and (relaxation.num_cuts or self.depth == 0):
            relaxation.age(vertex, self._ageing)
        self._testify()
        (before, rows), self._pending = self._pending or (None, {}), None
        self._record(vertex, rows, is_new_round=before is not None)
        self._credit(before, vertex, rows)
        if self.node is not None:
            self._report(rows)
        return vertex

    def _record(self, vertex: Vertex | None, rows: Round, is_new_round: bool) -> None:
        search, entered = self.search, sum(own.size for own in rows.values())
        if not is_new_round and self.history:
            entered = self.history.pop()[2]
            del self.bounds[-1:]
        self.bounds.append(search.domain.offset + (vertex.bound if vertex else search.lp_cutoff))
        self.history.append((self.bounds[-1], search.run.stats.work / TICKS_PER_UNIT, entered))

    def _report(self, rows: Round) -> None:
        search, families = self.search, {}
        if rows or (self._ageing and search.relaxation.num_cuts):
            is_root = self.depth == 0 and search.parent is None
            families = take_census(search, self.candidates, rows, self._ageing, is_root)
        self.candidates = None
        if search.run.plugins.observers:
            cuts, bound = {name: own.size for name, own in rows.items()}, self.bounds[-1]
            search.emit("round", round=len(self.bounds) - 1, node_bound=bound, cuts=cuts, families=families)

    def _credit(self, before: Vertex | None, after: Vertex | None, rows: Round) -> None:
        for name, own in rows.items():
            self.search.run.stats.credit(name, own.size, 0.0)

    def _testify(self) -> None:
        witness, relaxation = self.search.run.witness, self.search.relaxation
        if witness and self.node is not None and relaxation.evidence:
            witness.bounded(self.node, relaxation.rows, *relaxation.evidence)

    def _enforce(self, vertex: Vertex) -> Round:
        """The rows that cut off an integral optimum; no selector sees them. Without any, it is a solution."""
        search, columns = self.search, self.search.domain.columns
        solution = columns.expand(rounded(search.domain.model, vertex.x))
        if not satisfies_rows(search, solution):  # large coefficients made rounding matter
            return {}
        if not search.enforces_lazy and (cuts := self._find_cuts(vertex)):  # separators often know them too
            return cuts
        violated, added = violated_lazy_rows(search, solution, self.depth), {}
        if not violated:
            search.improve(solution, self._source)
        for name, rows in violated.items():
            if columns.is_foreign(rows).any():
                raise Entangled(rows, search.run.family(name))
            table = columns.localise(RowTable.of(rows, search.run.family(name)))
            store = CutStore(
                table.rows, Point(vertex.x, vertex.lower < vertex.upper, True, 0, 0, search.run.rng)
            )
            order = np.argsort(-store.efficacy, kind="stable")
            if len(distinct := store.diverse(order[store.violation[order] > FEASIBILITY / 2])):
                added[name] = table.take(distinct)
        return added

    def _cold_solves(self, vertex: Vertex) -> int:
        """How many an integral optimum is worth that has not closed its node."""
        integer = self.search.domain.model.integer
        if not (integer & (vertex.lower < vertex.upper)).any():
            return COLD_ATTEMPTS
        return int(np.abs(vertex.x - np.round(vertex.x))[integer].max() < 1e-12 and self.node is not None)

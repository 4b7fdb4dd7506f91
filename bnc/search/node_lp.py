"""The LP of one node, solved again and again as rows are added."""

import numpy as np

from bnc.cuts.selection import select
from bnc.lp import COLD_ATTEMPTS
from bnc.relaxation.vertex import Vertex
from bnc.rows import Rows
from bnc.schedule import Schedule
from bnc.search.search import Search
from bnc.search.solutions import Entangled, rounded, satisfies_rows, violated_lazy_rows
from bnc.tolerances import FEASIBILITY

Round = dict[str, Rows]
"""The rows of one round, by plug-in."""

_ALL_ROWS = Schedule(max_cuts=10**9, max_parallelism=1.0)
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
                self.add(vertex, rows)
                first_cold = None
            elif vertex.bound + vertex.noise > search.lp_cutoff:
                return None
            elif (first_cold := 0 if first_cold is None else first_cold + 1) >= self._cold_solves(vertex):
                return vertex

    def add(self, vertex: Vertex, rows: Round) -> None:
        """End the round that began at `vertex`."""
        self.search.check_stop()
        if self.depth == 0:
            self.search.relaxation.retire(self.search.run.parameters.cut_age)
        self.search.relaxation.add(Rows.stack(list(rows.values())))
        self._pending = vertex, rows

    def _find_cuts(self, vertex: Vertex) -> Round:
        return {}

    def _optimum(self, first_cold: int | None) -> Vertex | None:
        return self.search.relaxation.solve(self.search.lp_cutoff if self._has_cutoff else np.inf, first_cold)

    def _solve_once(self, first_cold: int | None) -> Vertex | None:
        search, relaxation = self.search, self.search.relaxation
        vertex = self._optimum(first_cold)
        if vertex and self._ageing and (relaxation.num_cuts or self.depth == 0):
            relaxation.age(vertex, self._ageing)
        self._testify()
        (before, rows), self._pending = self._pending or (None, {}), None
        if before is None and self.bounds:  # solved again, which is no new round
            self.bounds.pop()
        self.bounds.append(search.domain.offset + (vertex.bound if vertex else search.lp_cutoff))
        self._credit(before, vertex, rows)
        if self.node is not None and search.run.plugins.observers:
            cuts = {name: len(own) for name, own in rows.items()}
            search.emit("round", round=len(self.bounds) - 1, node_bound=self.bounds[-1], cuts=cuts)
        return vertex

    def _credit(self, before: Vertex | None, after: Vertex | None, rows: Round) -> None:
        for name, own in rows.items():
            self.search.run.stats.credit(name, len(own), 0.0)

    def _testify(self) -> None:
        witness, relaxation = self.search.run.witness, self.search.relaxation
        if witness and self.node is not None and relaxation.evidence:
            witness.bounded(self.node, relaxation.rows, *relaxation.evidence)

    def _enforce(self, vertex: Vertex) -> Round:
        """The rows that cut off an integral optimum. Without any, it is a solution."""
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
                raise Entangled(rows)
            rows = columns.localise(rows)
            if rows := rows.take(select(rows, vertex.x, FEASIBILITY / 2, _ALL_ROWS)):
                added[name] = rows
        return added

    def _cold_solves(self, vertex: Vertex) -> int:
        """How many an integral optimum is worth that has not closed its node."""
        integer = self.search.domain.model.integer
        if not (integer & (vertex.lower < vertex.upper)).any():
            return COLD_ATTEMPTS
        return int(np.abs(vertex.x - np.round(vertex.x))[integer].max() < 1e-12 and self.node is not None)

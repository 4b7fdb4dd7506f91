"""Solving the independent parts of a node one after the other.

Two free columns are in one part if a row that can still be violated, a cut with a nonzero dual, or a
coupling declared by lazy constraints joins them. The LP optimum then is an optimum of each part, so
the integral parts are done and the others' bounds add up. The parts' optima always give a valid
bound; that they also form a solution is checked by the lazy constraints while the last part is solved.
A wrong declaration therefore costs time and never correctness.
"""

from dataclasses import replace

import numpy as np

from bnc.arrays import Floats, Ints, dot
from bnc.components import components
from bnc.cuts.table import RowTable
from bnc.domain.box import Box
from bnc.domain.domain import Domain
from bnc.nodes import Node, OpenNodes
from bnc.relaxation.vertex import Vertex
from bnc.rows import Rows
from bnc.search.search import Search, SubSearch
from bnc.search.solutions import Entangled, broken_rows, rounded
from bnc.search.strategies import Strategies
from bnc.search.tightening import fix_by_reduced_costs
from bnc.search.tree import branch_and_cut
from bnc.tolerances import OPTIMALITY

_ACCOUNT = "splitting"
_EFFORT = 0.02  # of the search's work, for attempts that find no parts
_FREE_WORK = 3_000_000  # the first attempts are made whatever their share
_ATTEMPT_WORK, _WORK_PER_ENTRY = 100_000, 10


class SplitIntoParts:
    def __init__(self, coupling: Rows) -> None:
        """Each row of `coupling` names columns that lazy constraints tie together."""
        self._coupling = coupling

    def solve_parts(
        self, search: Search, strategies: Strategies, vertex: Vertex, node: Node, nodes: OpenNodes
    ) -> bool:
        run, domain, effort = search.run, search.domain, search.effort
        if effort.spent[_ACCOUNT] > _FREE_WORK and effort.share(_ACCOUNT) > _EFFORT:
            return False
        lower, upper = fix_by_reduced_costs(search, vertex)
        found = _find_parts(search, vertex, lower, upper, self._coupling)
        if found is None:
            effort.spent[_ACCOUNT] += _ATTEMPT_WORK + _WORK_PER_ENTRY * len(vertex.rows.data)
            return False

        label, parts, values = found
        run.stats.splits += not run.stats.in_heuristic
        elsewhere, round_up = nodes.best().bound if nodes else np.inf, run.lattice.round_up
        costs = np.bincount(label, domain.model.objective * values, len(label))
        bounds = {part: round_up(costs[part]) for part in parts.tolist()}
        total = domain.offset + costs.sum() - costs[parts].sum() + sum(bounds.values())
        for part, bound in bounds.items():
            if total > search.bounds.cutoff:
                return True
            box = Box(lower, upper, label == part)
            own = domain.part(box, values, round_up(total - bound))
            try:
                with _Part(search, own, vertex, box, node, elsewhere, part == parts[-1]) as child:
                    child.raise_bound(total)
                    branch_and_cut(child, replace(strategies, large_root=None))
            except Entangled as error:
                self._learn(search, error)
                return False
            if child.bounds.incumbent is None:
                return True
            total, values[box.kept] = child.bounds.primal, child.bounds.incumbent[own.columns.indices]
        return True

    def _learn(self, search: Search, error: Entangled) -> None:
        self._coupling = Rows.stack([self._coupling, error.rows])
        if search.domain.columns.is_foreign(error.rows).any():  # an outer split was wrong
            raise error
        search.relaxation.pool.store(search.domain.columns.localise(RowTable.of(error.rows, error.family)))


class _Part(SubSearch):
    """Its bound holds for the node. Only the last part's solutions solve it, as the others are then done."""

    def __init__(
        self,
        parent: Search,
        own: Domain,
        vertex: Vertex,
        box: Box,
        node: Node,
        elsewhere: float,
        is_last: bool,
    ) -> None:
        """`elsewhere` is the bound of the parent's other open nodes."""
        super().__init__(parent, own, vertex, box, node.number, node.depth)
        self._elsewhere, self._is_last = elsewhere, is_last
        self.enforces_lazy = is_last and parent.enforces_lazy

    def improve(self, solution: Floats, source: str) -> bool:
        if (is_better := super().improve(solution, source)) and self._is_last:
            self.parent.improve(solution, source)
        return is_better

    def raise_bound(self, bound: float) -> None:
        super().raise_bound(bound)
        self.parent.raise_bound(min(self.bounds.dual, self._elsewhere))


def _find_parts(
    search: Search, vertex: Vertex, lower: Floats, upper: Floats, coupling: Rows
) -> tuple[Ints, Ints, Floats] | None:
    """Each column's part, the parts to search from small to large, and values that settle the other parts."""
    model, free = search.domain.model, lower < upper
    binds = Box(lower, upper, free).binds(vertex.rows) & (vertex.row_ids < len(model.rows))
    rows = Rows.stack(
        [vertex.rows.take(binds | (vertex.duals != 0)), search.domain.columns.project(coupling)]
    )
    label = components(rows.indptr, rows.indices, free)
    parts, sizes = np.unique(label[vertex.fractional], return_counts=True)
    if (
        len(parts) < 2
        or sizes.max() > (1 - search.run.parameters.split_share) * sizes.sum()
        or not free[vertex.fractional].all()
    ):
        return None
    # Rounding may cost or break more than the tolerances allow, since coefficients can be large.
    is_open = np.isin(label, parts)
    values = np.where(is_open, vertex.x, np.clip(rounded(model, vertex.x), lower, upper))
    error = abs(vertex.value - vertex.bound) + dot(np.abs(model.objective), np.abs(values - vertex.x))
    undecided = search.domain.columns.spread(is_open) | search.domain.columns.foreign
    if error > OPTIMALITY / 2 * (search.run.lattice.step or 1) or len(
        broken_rows(search.run.model, search.domain.columns.expand(values), undecided)
    ):
        return None
    return label, parts[np.argsort(sizes, kind="stable")], values

"""The small branch and cut that a heuristic starts with `LpView.search`."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from bnc.arrays import Floats
from bnc.domain.box import Box
from bnc.events import EventKind
from bnc.lp import LpError
from bnc.relaxation.vertex import Vertex
from bnc.search.search import GivenUp, Search, SubSearch
from bnc.search.strategies import Strategies
from bnc.search.tightening import propagate
from bnc.search.tree import branch_and_cut

_SET_UP_WORK = 5_000_000  # of its model and its first LP


class BoxSearch:
    """It is for solutions and not for a bound, so it gets one round of cuts, and starts no further one."""

    def solve(
        self, search: Search, strategies: Strategies, vertex: Vertex, box: tuple[Floats, Floats], nodes: int
    ) -> None:
        if not propagate(search, *box, 0):
            return
        search.run.stats.work += _SET_UP_WORK
        inner = replace(strategies, large_root=None, subproblems=None, root_rounds=1)
        with (
            suppress(GivenUp, LpError),
            _Subproblem(search, vertex, Box(*box, box[0] < box[1]), nodes) as child,
        ):
            branch_and_cut(child, inner)


class _Subproblem(SubSearch):
    """Its nodes are no part of the run's tree, and have a limit of their own."""

    def __init__(self, parent: Search, vertex: Vertex, box: Box, nodes: int) -> None:
        super().__init__(parent, parent.domain.within(box), vertex, box)
        self.enforces_lazy, self._nodes_left = parent.enforces_lazy, nodes

    def improve(self, solution: Floats, source: str) -> bool:
        if is_better := super().improve(solution, source):
            self.parent.improve(solution, source)
        return is_better

    def check_node_limit(self) -> None:
        if self._nodes_left <= 0:
            raise GivenUp

    def count_node(self) -> None:
        self._nodes_left -= 1

    def emit(self, kind: EventKind, **details: Any) -> None:
        """Observers hear nothing of it."""

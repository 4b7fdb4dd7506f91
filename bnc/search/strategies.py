"""The places at which the search lets a strategy step in. `bnc.strategies` has one for each."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from bnc.arrays import Floats
from bnc.nodes import Node, OpenNodes
from bnc.relaxation.vertex import Vertex
from bnc.search.cut_loop import RootLoop
from bnc.search.search import Search


class LargeRoot(Protocol):
    def prepare(self, search: Search, strategies: Strategies, loop: RootLoop) -> bool:
        """Work on the root before `loop` does. False if that has solved the problem."""


class Restarts(Protocol):
    def is_due(self, lower: Floats, upper: Floats) -> bool:
        """Whether a root with these bounds should go on with a smaller model."""


class Splitting(Protocol):
    def solve_parts(
        self, search: Search, strategies: Strategies, vertex: Vertex, node: Node, nodes: OpenNodes
    ) -> bool:
        """Solve a node without branching on it. False if that cannot be done."""


class Subproblems(Protocol):
    def solve(
        self, search: Search, strategies: Strategies, vertex: Vertex, box: tuple[Floats, Floats], nodes: int
    ) -> None:
        """Look for solutions in a box, for a heuristic that calls `LpView.search`."""


@dataclass(frozen=True)
class Strategies:
    """With none, the search is plain branch and cut. One that starts a search chooses those of that too."""

    large_root: LargeRoot | None = None
    restarts: Restarts | None = None
    splitting: Splitting | None = None
    subproblems: Subproblems | None = None
    root_rounds: int | None = None
    """A limit on every separator's rounds at the root, beside that of its schedule."""

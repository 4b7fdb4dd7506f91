"""The plug-in kinds. Each is a protocol with one method; an exception in it reaches the caller."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from bnc.arrays import Floats
from bnc.events import Event
from bnc.point import Point
from bnc.rows import Rows

if TYPE_CHECKING:
    from bnc.branching.candidates import Candidates
    from bnc.search.nodes import Node, OpenNodes


class Separator(Protocol):
    """Optional cuts: the answer is right without them."""

    def separate(self, point: Point) -> Rows | None:
        """Globally valid rows that `point.x` may violate. The pool drops the others, and duplicates."""


class LazyConstraints(Protocol):
    """Constraints that belong to the problem but not to the model's rows.

    A class may also define `coupling() -> Rows`, each row naming columns that its constraints tie
    together. The search splits a problem into parts only if all lazy constraints do.
    """

    def enforce(self, point: Point) -> Rows | None:
        """For an integer point that satisfies the model's rows: violated rows, or none to accept it."""


class Heuristic(Protocol):
    def propose(self, point: Point) -> Floats | None:
        """A solution in the model's columns. It is checked against all rows and lazy constraints."""


class Propagator(Protocol):
    def propagate(self, lower: Floats, upper: Floats) -> None:
        """Tighten a node's bounds in place. Crossing bounds mean that the node is infeasible."""


class BranchingRule(Protocol):
    def choose(self, candidates: Candidates) -> int:
        """The position, among the candidates, of the column to branch on."""


class NodeOrder(Protocol):
    def choose(self, nodes: OpenNodes) -> Node:
        """The open node to solve next."""


class Observer(Protocol):
    def notify(self, event: Event) -> None: ...

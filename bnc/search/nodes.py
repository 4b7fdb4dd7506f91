"""The store of open nodes."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from bnc.arrays import Floats, Ints
from bnc.search.relaxation import WarmStart


@dataclass(frozen=True, eq=False)
class BoundChanges:
    """Tighter bounds on some columns, on top of those of `earlier`."""

    columns: Ints
    lower: Floats
    upper: Floats
    earlier: BoundChanges | None

    def apply(self, lower: Floats, upper: Floats) -> None:
        changes: BoundChanges | None = self
        while changes is not None:
            lower[changes.columns] = np.maximum(lower[changes.columns], changes.lower)
            upper[changes.columns] = np.minimum(upper[changes.columns], changes.upper)
            changes = changes.earlier


@dataclass(frozen=True, eq=False)
class Branch:
    column: int
    is_up: bool
    distance: float
    """From the parent's LP value to the new bound."""
    parent: int
    parent_bound: float
    changes: BoundChanges
    start: WarmStart


@dataclass(frozen=True, eq=False)
class Node:
    number: int
    """In order of creation."""
    depth: int
    bound: float
    _branch: Branch = field(repr=False)


class OpenNodes:
    def __init__(self) -> None:
        self._nodes: dict[int, Node] = {}
        self._by_bound: list[tuple[float, int]] = []
        self._created = 0
        self.last_solved = 0
        """The number of the node solved last; the root's is 0."""
        self.cutoff = np.inf
        """Nodes whose bound exceeds this hold no better solution."""

    def __len__(self) -> int:
        return len(self._nodes)

    def __iter__(self) -> Iterator[Node]:
        return iter(self._nodes.values())

    def best(self) -> Node:
        """The node of the lowest bound; the newest of those."""
        while -self._by_bound[0][1] not in self._nodes:
            heapq.heappop(self._by_bound)
        return self._nodes[-self._by_bound[0][1]]

    def newest(self) -> Node:
        return next(reversed(self._nodes.values()))

    def is_child(self, node: Node) -> bool:
        """Whether `node` is a child of the node solved last, whose LP is still warm."""
        return node._branch.parent == self.last_solved

    def _push(self, depth: int, bound: float, branch: Branch) -> None:
        self._created += 1
        self._nodes[self._created] = Node(self._created, depth, bound, branch)
        heapq.heappush(self._by_bound, (bound, -self._created))

    def _remove(self, node: Node) -> None:
        del self._nodes[node.number]

    def _prune(self, cutoff: float) -> None:
        if cutoff < self.cutoff:
            self.cutoff = cutoff
            self._nodes = {number: node for number, node in self._nodes.items() if node.bound <= cutoff}

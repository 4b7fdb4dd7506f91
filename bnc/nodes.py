"""The store of open nodes."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(eq=False, slots=True)
class Node:
    """Do not change it."""

    number: int
    """In order of creation."""
    depth: int
    bound: float
    _branch: Any = field(repr=False)
    parent: int = 0


class OpenNodes:
    def __init__(self) -> None:
        self._nodes: dict[int, Node] = {}
        self._by_bound: list[tuple[float, int]] = []
        self.last_solved = 0
        """The number of the node solved last; the root's is 0."""
        self.cutoff = np.inf
        """Nodes whose bound exceeds this hold no better solution."""
        self.step = 0.0
        """The values of two solutions differ by a multiple of this; 0 if they may differ by anything."""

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
        return node.parent == self.last_solved

    def _push(self, node: Node) -> None:
        self._nodes[node.number] = node
        heapq.heappush(self._by_bound, (node.bound, -node.number))

    def _remove(self, node: Node) -> bool:
        return self._nodes.pop(getattr(node, "number", -1), None) is node is not None

    def _prune(self, cutoff: float) -> None:
        self.cutoff = cutoff
        self._nodes = {number: node for number, node in self._nodes.items() if node.bound <= cutoff}
        self._by_bound = sorted((node.bound, -number) for number, node in self._nodes.items())

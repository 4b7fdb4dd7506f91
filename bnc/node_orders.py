"""The built-in node orders."""

from dataclasses import dataclass

from bnc.nodes import Node, OpenNodes


class BestBound:
    def choose(self, nodes: OpenNodes) -> Node:
        return nodes.best()


class DepthFirst:
    def choose(self, nodes: OpenNodes) -> Node:
        return nodes.newest()


@dataclass(frozen=True)
class Plunging:
    """Go on with a child until it is past `reach` of the way from the best bound to the cutoff."""

    reach: float = 0.5

    def choose(self, nodes: OpenNodes) -> Node:
        best, newest = nodes.best(), nodes.newest()
        room = nodes.cutoff - best.bound
        if room < nodes.step:  # all open nodes must be solved, in whatever order
            return newest
        is_close = newest.bound - best.bound <= self.reach * room
        return newest if nodes.is_child(newest) and is_close else best

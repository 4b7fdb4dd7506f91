"""Cuts of windows, grouped by the shape of their support."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import networkx as nx
import numpy as np

from bnc import Rows
from bnc.arrays import Floats, Ints
from cpds.layout import Layout


@dataclass(frozen=True, eq=False)
class WindowCut:
    """A facet of a window, and the point that it cuts off."""

    layout: Layout
    buses: Ints
    """The window. Without any one of them, no facet was violated."""
    row: Rows
    x: Floats
    source: int
    """The number of the point."""


def shape_of(cut: WindowCut) -> nx.DiGraph:
    """The window and the buses with terms for two of its buses, labelled with the cut's coefficients.

    A neighbour of one bus alone is left out: its terms are further ways of monitoring that bus.
    """
    layout, grid = cut.layout, cut.layout.instance
    factor = np.zeros(len(cut.x) + 1, np.int64)
    factor[cut.row.indices] = cut.row.data
    inward = np.flatnonzero(np.isin(grid.indices, cut.buses))
    reach = Counter(grid.tails[inward].tolist())
    shape = nx.DiGraph()
    for bus in sorted({*cut.buses.tolist(), *(bus for bus, count in reach.items() if count > 1)}):
        shape.add_node(bus, label=f"{int(cut.row.lower[0]) * (bus in cut.buses)} {factor[bus]}")
    for arc in inward[np.isin(grid.tails[inward], list(shape))].tolist():
        shape.add_edge(
            int(grid.tails[arc]),
            int(grid.indices[arc]),
            label=f"{factor[layout.w[arc]]} {factor[layout.y[arc]]}",
        )
    idle = [
        bus
        for bus in shape
        if shape.nodes[bus]["label"] == "0 0" and {own["label"] for own in shape[bus].values()} == {"0 0"}
    ]
    shape.remove_nodes_from(idle)
    return shape


def by_shape(cuts: list[WindowCut]) -> Iterator[list[WindowCut]]:
    """Isomorphic ones together, the commonest first."""
    classes: dict[object, list[tuple[nx.DiGraph, list[WindowCut]]]] = {}
    for cut in cuts:
        shape = shape_of(cut)
        similar = classes.setdefault(_invariant(shape), [])
        group = next(
            (own for other, own in similar if nx.is_isomorphic(shape, other, dict.__eq__, dict.__eq__)), None
        )
        if group is None:
            similar.append((shape, group := []))
        group.append(cut)
    groups = [group for similar in classes.values() for _, group in similar]
    return iter(sorted(groups, key=lambda group: (-len(group), len(group[0].buses), len(group[0].row.data))))


def _invariant(shape: nx.DiGraph) -> object:
    def around(bus: int) -> tuple[str, ...]:
        return (
            shape.nodes[bus]["label"],
            *sorted(own["label"] + shape.nodes[to]["label"] for to, own in shape[bus].items()),
        )

    return tuple(sorted(map(around, shape)))

"""Graphs whose nodes carry named attributes: networkx objects, and the common half of GraphML."""

from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from bnc.arrays import Floats
from cpds.errors import InputError
from cpds.instance import USE_K
from cpds.io.grid import Grid, flagged_rules
from cpds.io.tables.status import attribute_status, is_status_name, looks_like_status
from cpds.io.text import quoted
from cpds.io.values import channels, cost, flag, is_missing, key

Attributes = Mapping[str, Any]

_SYNONYMS = {"zeroinjection": "zero_injection", "iszeroinjection": "zero_injection", "zib": "zero_injection"}
_SYNONYMS |= {"inservice": "in_service", "sitecost": "site_cost"}
_READERS: dict[str, Any] = {"capacity": channels, "site_cost": cost}


@lru_cache(maxsize=256)
def attribute_name(name: Hashable) -> str:
    """Our spelling of an attribute's name."""
    return _SYNONYMS.get(key(name), key(name))


def from_networkx(graph: Any) -> Grid:
    def renamed(data: Mapping[Hashable, Any]) -> dict[str, Any]:
        return {attribute_name(name): value for name, value in data.items()}

    index = {node: bus for bus, node in enumerate(graph)}
    nodes = [renamed(graph.graph.get("node_default", {})) | renamed(data) for data in graph.nodes.values()]
    defaults = renamed(graph.graph.get("edge_default", {}))
    edges = [(index[u], index[v], defaults | renamed(data)) for u, v, data in graph.edges(data=True)]
    grid = from_attributes(list(index), nodes, edges)
    if graph.is_directed():
        grid.notes.append("the directions of the edges are ignored")
    return grid


def from_attributes(
    labels: list[Hashable],
    nodes: Sequence[Attributes],
    edges: Sequence[tuple[int, int, Attributes]],
    lines: Sequence[int] | None = None,
) -> Grid:
    """Build a grid from attributes named by `attribute_name`. `lines` says where each node stands."""

    def column(name: str, default: int | Fraction) -> np.ndarray | None:
        values = {}
        for bus, node in enumerate(nodes):
            if name in node and not is_missing(node[name]):
                try:
                    values[bus] = _READERS[name](node[name]) if name in _READERS else flag(node[name], name)
                except InputError as error:
                    place = f"line {lines[bus]}: " if lines else ""
                    raise InputError(f"{place}bus {quoted(labels[bus])}: {error}") from None
        if not values:
            return None
        if name == "zero_injection" and len(values) < len(nodes):
            grid.notes.append(f"buses without a zero_injection value ({len(nodes) - len(values)}) inject")
        filled = np.full(len(nodes), default)
        filled[list(values)] = list(values.values())
        return filled

    grid = Grid(labels, np.array([edge[:2] for edge in edges]), positions=_positions(nodes))
    if (zero_injection := column("zero_injection", False)) is not None:
        grid.rules = flagged_rules(zero_injection)
    for name, default in (
        ("capacity", USE_K),
        ("installed", False),
        ("forbidden", False),
        ("monitored", False),
        ("site_cost", Fraction(0)),
    ):
        if (values := column(name, default)) is not None:
            grid.properties[name] = values
    # What else a node calls its status may be that of its PMU.
    own = [{name: node[name] for name in ("in_service",) if name in node} for node in nodes]
    for name in sorted(filter(is_status_name, {name for node in nodes for name in node} - {"in_service"})):
        if looks_like_status(name, {str(node.get(name, "")) for node in nodes}):
            grid.warnings.append(f"{quoted(name)} of the nodes was not read; call a bus's status in_service")
    grid.leave_out(
        attribute_status(own, "the nodes", grid.warnings),
        attribute_status([data for _, _, data in edges], "the edges", grid.warnings),
    )
    return grid


def _positions(nodes: Sequence[Attributes]) -> Floats | None:
    try:
        points = np.array(
            [node["pos"] if "x" not in node else (node["x"], node["y"]) for node in nodes], float
        )
    except (KeyError, TypeError, ValueError):
        return None  # the drawing does without
    return points if points.shape == (len(nodes), 2) else None

"""Grids on which the methods for large parts have work to do."""

import networkx as nx
import numpy as np

import bnc
import cpds
from cpds.config.schema import Config
from cpds.heuristics.guide import Guide
from cpds.models import build


def mesh(seed):
    graph, rng = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12)), np.random.default_rng(seed)
    graph.remove_edges_from([edge for edge in graph.edges if rng.random() < 0.15])
    role = rng.integers(0, 25, len(graph))
    return cpds.Instance.from_edges(
        len(graph), list(graph.edges), rng.random(len(graph)) < 0.3, installed=role == 0, forbidden=role == 1
    )


def lattice(seed, zero_injection=0.4, side=7):
    graph, rng = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)), np.random.default_rng(seed)
    lines = [edge for edge in graph.edges if rng.random() < 0.85]
    return cpds.Instance.from_edges(side**2, lines, rng.random(side**2) < zero_injection)


def areas(seed, count, size):
    """Small meshed areas with a few tie lines between them."""
    rng, edges = np.random.default_rng(seed), []
    for first in range(0, count * size, size):
        edges += [(first + v, first + (v + 1) % size) for v in range(size)]
        edges += list(first + rng.integers(size, size=(size // 3, 2)))
        edges += [
            (rng.integers(first), first + rng.integers(size)) for _ in range(rng.integers(1, 3)) if first
        ]
    buses = count * size
    role = rng.integers(0, 30, buses)
    return cpds.Instance.from_edges(
        buses, edges, rng.random(buses) < rng.choice([0, 0.3, 0.6]), installed=role == 0, forbidden=role == 1
    )


def first_guide(grid):
    """At the first LP optimum of the model."""
    formulation, guides = build(grid, Config()), []

    class Recorder:
        def propose(self, point):
            guides.append(Guide.at(formulation.layout, point))

    solver = bnc.Solver(formulation.model, bnc.Parameters(node_limit=1), defaults=False)
    solver.add_heuristic(Recorder())
    solver.solve()
    return formulation, guides[0]


def course(result, without=()):
    """All that a run did, apart from the time that it took and the plug-ins in `without`."""

    def timeless(record):
        return {key: value for key, value in record.items() if "seconds" not in key}

    plugins = {
        name: timeless(own)
        for name, own in result.stats["plugins"].items()
        if own["calls"] and name not in without
    }
    stats = timeless(result.stats) | {"plugins": plugins, "families": None, "heuristics": None}
    records = [list(map(timeless, rows)) for rows in (result.progress, result.trace, result.tree)]
    return result.status, result.lower_bound, result.placement, stats, records

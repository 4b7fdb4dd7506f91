"""How often the known rows are facets, on all small connected graphs."""

import pickle
import threading
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import NamedTuple

import networkx as nx

import bnc
from bnc.polyhedra.forms import Form, Hull, length, value
from bnc.polyhedra.oracle import Oracle
from cpds import Instance
from cpds.config import make_config
from cpds.lab.polyhedra.polytopes import POLYTOPES, polytope_of
from cpds.models import build
from experiments.polyhedra.rows import KnownRows

_ALL_UP_TO, _MAX_BUSES, _MAX_LINES = 4, 5, 5  # larger or denser graphs take hours


class Verdict(NamedTuple):
    grid: Instance
    polytope: str
    family: str
    buses: frozenset[int]
    form: Form
    is_valid: bool
    is_facet: bool


def grids_on(graph: nx.Graph) -> Iterator[Instance]:
    """With each set of zero-injection buses, up to symmetry, and each k up to the largest degree."""
    symmetries = list(nx.isomorphism.GraphMatcher(graph, graph).isomorphisms_iter())
    for marks in product((False, True), repeat=len(graph)):
        if marks == min(tuple(marks[own[bus]] for bus in range(len(graph))) for own in symmetries):
            grid = Instance.from_edges(len(graph), list(graph.edges), marks)
            yield from map(grid.with_k, range(grid.degree.max() + 1))


def verdicts(grid: Instance) -> Iterator[Verdict]:
    config = make_config({"model": "efps-outp-init"})
    formulation = build(grid, config)
    rows = KnownRows(formulation.layout).by_family()
    for kind in POLYTOPES:
        model, lazy = polytope_of(formulation, config, kind)
        oracle = Oracle(model, lazy, bnc.Parameters(), threading.Event())
        whole = _hull(oracle, model.num_columns, None, 0)
        for family, own in rows.items():
            for buses, form in own:
                is_valid = oracle.below(form) is None
                is_facet = is_valid and any(value(form, point) for point in whole.points)
                is_facet = (
                    is_facet
                    and len(_hull(oracle, model.num_columns, form, len(whole.points) - 1).points)
                    == len(whole.points) - 1
                )
                yield Verdict(grid, kind, family, buses, form, is_valid, is_facet)


def _hull(oracle: Oracle, width: int, on: Form | None, wanted: int) -> Hull:
    """Of a face, only until it is clear whether it has `wanted` independent points."""
    hull = Hull.of_nothing(width)
    for point in oracle.points:
        if not value(on or {}, point):
            hull.add(point)
    while hull.untested and (
        on is None or len(hull.points) < wanted <= len(hull.points) + len(hull.untested)
    ):
        form = min(hull.untested, key=length)
        if found := oracle.off(form, on):
            hull.add(found)
        else:
            hull.untested.remove(form)
    return hull


def _is_small(graph: nx.Graph) -> bool:
    return len(graph) <= _ALL_UP_TO or (len(graph) <= _MAX_BUSES and len(graph.edges) <= _MAX_LINES)


def survey(folder: Path) -> list[Verdict]:
    folder.mkdir(parents=True, exist_ok=True)
    found = []
    for number, graph in enumerate(nx.graph_atlas_g()):
        if len(graph) > 1 and nx.is_connected(graph) and _is_small(graph):
            if not (path := folder / f"G{number}.pickle").exists():
                path.write_bytes(
                    pickle.dumps([tuple(own) for grid in grids_on(graph) for own in verdicts(grid)])
                )
            found += [Verdict(*own) for own in pickle.loads(path.read_bytes())]
    return found

"""Polytopes by enumeration, written from the definitions in docs/mathematics.md, and exact ranks."""

from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np

from cpds.config import make_config
from cpds.lab import canonical_points
from cpds.models import build
from cpds.theory import Theory


def dimension(points):
    if not len(points):
        return -1
    homogeneous = np.column_stack([points, np.ones(len(points))]).astype(np.int64)
    rows, rank = [list(map(Fraction, row)) for row in (homogeneous.T @ homogeneous).tolist()], 0
    while rows:
        row = rows.pop()
        if (pivot := next((j for j, entry in enumerate(row) if entry), None)) is not None:
            rows = [
                [a - own[pivot] / row[pivot] * b for a, b in zip(own, row, strict=True)]
                if own[pivot]
                else own
                for own in rows
            ]
            rank += 1
    return rank - 1


def points_of(grid, model, polytope, most_columns=16):
    """`None` if the model has more columns."""
    formulation = build(grid, make_config({"model": model}))
    layout, own = formulation.layout, formulation.model
    if own.num_columns > most_columns:
        return None
    if polytope == "canonical":
        return canonical_points(layout).astype(np.int64)
    points = np.arange(1 << own.num_columns)[:, None] >> np.arange(own.num_columns) & 1
    activity = points @ own.rows.matrix(own.num_columns).toarray().T
    points = points[((own.rows.lower <= activity) & (activity <= own.rows.upper)).all(axis=1)]
    points = points[((own.lower <= points) & (points <= own.upper)).all(axis=1)]
    values = np.column_stack([points, np.zeros(len(points), np.int64)])
    rows = _entry_rows if model in ("strong", "fort") else _cycle_rows
    return points[np.all([np.ones(len(points), bool), *rows(layout, values, model)], axis=0)]


def _entry_rows(layout, values, model):
    grid = layout.instance
    dark = np.flatnonzero(~grid.monitored).tolist()
    for buses in (list(own) for size in range(len(dark)) for own in combinations(dark, size + 1)):
        arcs = np.flatnonzero(np.isin(grid.indices, buses) & ~np.isin(grid.tails, buses))
        sole = arcs[(np.bincount(grid.tails[arcs], minlength=grid.num_buses) == 1)[grid.tails[arcs]]]
        if model == "strong" or not grid.zero_injection[grid.tails[sole]].any():
            yield values[:, [*buses, *layout.watch[arcs], *layout.y[sole]]].sum(axis=1) >= 1


def _cycle_rows(layout, values, model):
    grid = layout.instance
    theory = Theory(grid)
    column = dict(
        zip(zip(grid.tails.tolist(), grid.indices.tolist(), strict=True), layout.y.tolist(), strict=True)
    )
    for cycle in nx.simple_cycles(theory.precedence_digraph()):
        arcs = [
            values[:, [column[own] for own in theory.phi((cycle[i - 1], bus))]] for i, bus in enumerate(cycle)
        ]
        yield sum(own.max(axis=1) if model == "fps" else own.sum(axis=1) for own in arcs) < len(cycle)

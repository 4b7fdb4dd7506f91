"""Seeded layouts and points, and the theory's view of their columns."""

import numpy as np

from bnc import Point
from cpds.layout import Layout
from cpds.monitoring import Placement, faults
from tests.oracle import random_instance


def point_at(x, seed=0):
    integral = bool((x == np.round(x)).all())
    return Point(x, np.ones(len(x), bool), integral, 0, 0, np.random.default_rng(seed))


def random_layout(seed, max_buses=9, extended=False, **options):
    return Layout.of(random_instance(seed, max_buses, extended).with_k(seed % 3), **options)


def propagations(layout, rows):
    """Each row as the set of its (from, to) pairs. All its columns must be `y`."""
    grid = layout.instance
    pair = {j: (int(u), int(v)) for j, u, v in zip(layout.y, grid.tails, grid.indices, strict=True) if j >= 0}
    return [frozenset(pair[j] for j in row) for row in np.split(rows.indices, rows.indptr[1:])[:-1]]


def random_placement(grid, rng, density):
    pmu = (grid.installed | (rng.random(grid.num_buses) < density)) & ~grid.forbidden
    channel = np.zeros(len(grid.indices), bool)
    for bus in np.flatnonzero(pmu):
        channel[grid.indptr[bus] + rng.permutation(grid.degree[bus])[: grid.capacity[bus]]] = True
    return Placement(pmu, channel)


def feasible_placements(grid, seed, tries=12):
    rng = np.random.default_rng(seed)
    placements = [random_placement(grid, rng, density) for density in np.linspace(0.1, 1, tries)]
    return [placement for placement in placements if not faults(grid, placement)]

"""Where on the grid a placement spends more than the LP bound asks.

The difference is a sum of local terms: each row's dual times its slack, and each column's reduced cost times
its distance from the bound. Near the optimum few are left, such as an idle channel where channels are dear,
and a cheaper placement must do away with some of them.
"""

import numpy as np

import bnc
from bnc.arrays import Bools, Floats
from cpds.instance import Instance
from cpds.layout import Layout

_CENTRES_PER_PMU = 4  # of waste


def waste(layout: Layout, point: bnc.Point, solution: Floats) -> Floats:
    """Per bus, in typical prices. A row's term is shared among the buses of its columns."""
    lp, reduced, grid = point.lp, point.reduced_costs, layout.instance
    rows, duals = lp.rows, lp.duals
    sides = np.where(duals > 0, rows.lower, rows.upper)
    slack = np.where(np.isfinite(sides), rows.activity(solution) - sides, 0)
    shares = np.repeat(np.abs(duals * slack) / np.maximum(rows.lengths, 1), rows.lengths)
    terms = np.abs(reduced * (solution - np.where(reduced > 0, lp.lower, lp.upper)))
    terms += np.bincount(rows.indices, shares, len(terms))
    return np.bincount(layout.ends[:, 0], terms, grid.num_buses) / grid.typical_price


def surroundings(grid: Instance, waste: Floats, size: int, most: int, rng: np.random.Generator) -> Bools:
    """Balls of about `size` buses, around buses drawn by their waste, and no more than `most` buses in all."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    count = int(np.clip(_CENTRES_PER_PMU * waste.sum(), 1, max(1, min(most, grid.num_buses) // size)))
    centres = np.argsort(rng.exponential(size=grid.num_buses) / (waste + 1e-9))[:count]
    graph = csr_array((np.ones(len(grid.indices)), grid.indices, grid.indptr), (grid.num_buses,) * 2)
    distance = dijkstra(graph, indices=centres, min_only=True) + rng.random(grid.num_buses)
    inside = np.zeros(grid.num_buses, np.bool_)
    inside[np.argsort(distance)[: count * size]] = True
    return inside

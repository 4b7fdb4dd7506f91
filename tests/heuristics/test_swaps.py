import networkx as nx
import numpy as np

from cpds import Instance
from cpds.heuristics.greedy import construct
from cpds.heuristics.swaps import swap
from cpds.monitoring import faults


def test_placements_keep_every_rule():
    saved = 0
    for seed in range(150):
        rng, count = np.random.default_rng(seed), 30
        role = rng.integers(0, 12, count)
        grid = Instance.from_edges(
            count,
            list(nx.gnm_random_graph(count, 55, seed).edges),
            rng.random(count) < 0.85,
            capacity=rng.integers(0, 4, count),
            monitored=rng.random(count) < 0.05,
            installed=role == 0,
            forbidden=role == 1,
        )
        if (start := construct(grid)) is None:
            continue
        _, found, _ = swap(grid, start, 30_000, rng, np.ones(count), 20 * rng.random(count) ** 4)
        assert found is None or (faults(grid, found) == [] and found.size <= start.size), seed
        saved += found is not None and found.size < start.size
    assert saved > 60


def test_a_lattice_reaches_its_optimum():
    lattice = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 13))
    grid = Instance.from_edges(156, list(lattice.edges), True).with_k(None)
    rng, weights = np.random.default_rng(0), np.ones(156)
    assert swap(grid, construct(grid), 3_000_000, rng, weights, np.zeros(156))[1].size == 4
    assert weights.max() > 1

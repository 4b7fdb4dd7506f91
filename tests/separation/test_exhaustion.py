from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import cpds
from cpds import Instance, Layout
from cpds.monitoring import Placement, faults
from cpds.separation.exhaustion import GAVE_UP, NONE_EXISTS, Exhaustion, smaller_placement


def all_or_nothing(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(3, 11))
    edges = [pair for pair in combinations(range(count), 2) if rng.random() < 0.35]
    role = rng.integers(0, 9, count)
    return Instance.from_edges(
        count,
        edges,
        rng.random(count) < 0.8,
        capacity=count * (rng.random(count) < seed % 3 / 2),
        monitored=rng.random(count) < 0.1,
        installed=role == 0,
        forbidden=role == 1,
    )


def fewest(layout):
    grid = layout.instance
    for size in range(grid.num_buses + 1):
        for buses in combinations(range(grid.num_buses), size):
            pmu = np.isin(np.arange(grid.num_buses), buses)
            if not faults(grid, Placement(pmu, (pmu & (grid.capacity > 0))[grid.tails])):
                return size
    return None


def test_the_enumeration_agrees_with_brute_force():
    infeasible = 0
    for seed in range(250):
        layout = Layout.of(all_or_nothing(seed))
        grid, optimum, sites = layout.instance, fewest(layout), Exhaustion(layout)._sites
        assert Exhaustion.suits(layout)
        free = (grid.num_buses + 1 if optimum is None else optimum) - int(grid.installed.sum())
        assert smaller_placement(layout, sites, free - 1, 10**9)[0] == NONE_EXISTS, seed
        infeasible += optimum is None
        if optimum is not None:
            found, _ = smaller_placement(layout, sites, free, 10**9)
            assert (found.size, faults(grid, found)) == (optimum, []), seed
    assert 0 < infeasible < 100


def test_a_spent_budget_proves_nothing():
    layout = Layout.of(Instance.from_edges(10, list(nx.petersen_graph().edges), True, capacity=0))
    assert smaller_placement(layout, np.arange(10), 4, 5)[0] == GAVE_UP


@pytest.mark.parametrize(("shape", "k", "optimum"), [((7, 7), 0, 7), ((12, 13), None, 4)])
def test_lattices_are_proved_at_the_root(shape, k, optimum):
    result = cpds.solve(nx.grid_2d_graph(*shape), k, zero_injection="all", node_limit=20, closed_sets=False)
    assert (result.status, result.objective) == ("optimal", optimum)
    assert result.stats["plugins"]["exhaustion"]["kept"]

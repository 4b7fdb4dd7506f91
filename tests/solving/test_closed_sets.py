"""The search over closed sets, against brute force and against the tree."""

import networkx as nx
import numpy as np
import pytest

import cpds
from cpds.closed_sets.masks import Masks
from cpds.closed_sets.search import ClosedSetSearch
from cpds.io import load
from cpds.monitoring import faults
from cpds.solving.small_parts import placement_of
from tests.costs.cases import small_case
from tests.oracle import brute_force, random_instance

TYPES = [{1: 10, 2: 11, 3: 12, 4: 13}, {0: 3, 2: 5, 3: 6}, {0: 1, 1: 2, 2: 9}, {1: 10000.01, None: 14000}]


def dense(seed, count, degree=4):
    graph, rng = nx.random_regular_graph(degree, count, seed=seed), np.random.default_rng(seed)
    role = rng.integers(0, 15, count) + 3 * (seed % 2)
    grid = cpds.Instance.from_edges(
        count,
        list(graph.edges),
        rng.random(count) < rng.choice([0.5, 0.8, 1]),
        installed=role == 0,
        forbidden=role == 1,
        monitored=role == 2,
    )
    if seed % 3:
        return grid.with_k([0, 1, 2, 0, None][seed % 5])
    return load(grid, types=TYPES[seed % 4]).instance.with_k(None)


def searched(grid, max_states=10**6):
    search = ClosedSetSearch(Masks.of(grid), max_states)
    for _ in search:
        pass
    return search


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: random_instance(seed, 10, seed % 2).with_k([0, 1, 2, None][seed // 2 % 4]),
        lambda seed: small_case(seed).instance,
        lambda seed: dense(seed, 10),
    ],
    ids=["sparse", "costs", "dense"],
)
def test_it_finds_the_optimum_of_brute_force(make):
    for seed in range(150):
        grid = make(seed)
        search, optimum = searched(grid), brute_force(grid)
        assert search.bound == search.ceiling
        assert (search.best is None) == (optimum is None)
        if optimum is not None:
            placement = placement_of(grid, search.best)
            assert not faults(grid, placement)
            assert placement.cost(grid) == search.bound + grid.certain_cost == optimum


@pytest.mark.parametrize("seed", range(12))
def test_it_agrees_with_the_tree(seed):
    grid = dense(seed, 16, 3)
    ours, tree = (cpds.solve(grid, None, closed_sets=own) for own in (True, False))
    assert (ours.status, ours.objective) == (tree.status, tree.objective)
    assert grid.amount(searched(grid).bound + grid.certain_cost) == tree.objective


def test_a_full_table_leaves_a_valid_bound():
    gave_up = 0
    for seed in range(60):
        grid = dense(seed, 18)
        optimum = searched(grid).bound
        for states in 1, 40, 300:
            search = searched(grid, states)
            assert search.bound <= optimum <= search.ceiling
            gave_up += 0 < search.bound < search.ceiling
    assert gave_up > 30


def test_the_tree_takes_over_at_the_limit_on_states():
    grid = dense(5, 18)
    result = cpds.solve(grid, 0, closed_sets={"max_states": 30})
    assert result.stats["closed_sets"]["solved"] == 0 and result.stats["nodes"] > 0
    assert (result.status, result.objective) == ("optimal", searched(grid).bound)


@pytest.mark.parametrize(
    ("graph", "number"),
    [
        (nx.petersen_graph(), 5),
        (nx.hypercube_graph(5), 16),
        (nx.grid_2d_graph(7, 8), 7),
        (nx.complete_graph(62), 61),
    ],
)
def test_known_zero_forcing_numbers(graph, number):
    result = cpds.solve(nx.convert_node_labels_to_integers(graph), 0, zero_injection="all")
    assert (result.status, result.objective) == ("optimal", number)


def test_each_small_part_is_searched():
    graphs = [nx.random_regular_graph(5, 20, seed=seed) for seed in range(3)]
    whole = cpds.solve(nx.disjoint_union_all(graphs), 0, zero_injection="all")
    assert whole.objective == sum(cpds.solve(own, 0, zero_injection="all").objective for own in graphs)
    assert (whole.stats["nodes"], whole.stats["closed_sets"]["solved"]) == (0, 3)


@pytest.mark.parametrize(
    "settings",
    [{"node_limit": 1}, {"setup": "root"}, {"reductions": False}, {"model": "efps", "node_limit": 3}],
)
def test_it_stays_out_of_root_studies_and_other_models(settings):
    assert "closed_sets" not in cpds.solve(nx.petersen_graph(), 0, zero_injection="all", **settings).stats

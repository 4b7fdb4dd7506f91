"""Approximate LP optima, region cuts and searches of regions, made to run on small grids."""

import os
from collections import Counter

import pytest

import bnc
import cpds
from cpds.verify import verify
from tests.oracle import brute_force, random_instance
from tests.solving.support import areas, mesh

SCALE = int(os.environ.get("CPDS_TEST_SCALE", "1"))
SEARCH_ONLY = {
    "reductions": False,
    "search.exhaustion": False,
    "large_roots.min_columns": 1,
    "regions.min_rows": 2,
    "region_search": {"enabled": True, "min_columns": 3, "trial_share": 0.7, "slow_gain": 1000},
}
pytestmark = pytest.mark.filterwarnings("ignore:.*has no effect")
# Weak cuts leave the regions something to do, and poor incumbents make their searches find solutions.
VARIANTS = [
    {},
    {"face": False, "modular": False, "regions": {"enabled": True, "delay": 0}},
    {"face": False, "modular": False, "regions": False},
    {"heuristics": False, "regions.delay": 0},
    {"heuristics": False, "face": False, "regions": False},
]
SIMPLEX_ONLY = {"search.first_order": False, "regions": False, "heuristics.merging": False}


def from_the_lps_rows(layout, point):
    return bnc.ModularCuts().separate(point)


def kept(result):
    return Counter({name: record["kept"] for name, record in result.stats["plugins"].items()})


def test_the_optimum_is_that_of_brute_force():
    for seed in range(60 * SCALE):
        grid = (areas(seed, 3, 4) if seed % 2 else random_instance(seed, 11, extended=True)).with_k(
            seed // 2 % 3
        )
        result = cpds.solve(grid, None, config=SEARCH_ONLY | VARIANTS[seed % 5], seed=seed)
        assert result.objective == result.lower_bound == brute_force(grid), seed


def test_the_optimum_is_that_of_the_simplex_method():
    used = Counter()
    for seed in range(25 * SCALE):
        grid, k = areas(seed, 4, 12), [1, 2, 2, None][seed % 4]
        result = cpds.solve(grid, k, config=SEARCH_ONLY | VARIANTS[seed % 5], seed=seed)
        assert result.objective == result.lower_bound == cpds.solve(grid, k, config=SIMPLEX_ONLY).objective, (
            seed
        )
        used += kept(result)
    assert used["regions"] and used["region-search"]


def test_a_root_that_drops_its_cuts_keeps_its_optimum():
    restarts, fresh = [], {"large_roots.min_fresh_gap": 0, "large_roots.max_fresh_gap": 1000}
    fresh |= {"search.restart_share": 1, "search.splitting": False}
    for seed in range(8 * SCALE):
        grid = areas(seed, 4, 12)
        result = cpds.solve(grid, 2, config=SEARCH_ONLY | VARIANTS[2] | fresh)
        assert result.objective == result.lower_bound == cpds.solve(grid, 2, config=SIMPLEX_ONLY).objective
        restarts.append(result.stats["restarts"])
    assert max(restarts) >= 3


def test_fixed_slacks_keep_the_optimum_and_get_no_cut_of_the_user_blamed(capsys):
    settings = SEARCH_ONLY | VARIANTS[2] | {"large_roots.slack_share": 0, "separators": [from_the_lps_rows]}
    for seed in range(12 * SCALE):
        channels = {"k": 2} if seed % 2 else {"types": {1: 10, 3: 14, None: 25}}
        result = cpds.solve(grid := areas(seed, 3, 12), **channels, config=settings, seed=seed, log=True)
        expected = cpds.solve(grid, **channels, config=SIMPLEX_ONLY).objective
        assert (result.objective, result.lower_bound, result.cut_check) == (expected, expected, "passed"), (
            seed
        )
    assert capsys.readouterr().err.count("are made equations") >= 3


def test_costs_keep_their_optimum():
    for seed in range(5 * SCALE):
        grid, types = areas(seed, 3, 9), {1: 2, 2: 3, None: 5}
        result = cpds.solve(grid, types=types, config=SEARCH_ONLY | VARIANTS[seed % 5], seed=seed)
        assert result.objective == cpds.solve(grid, types=types, config=SIMPLEX_ONLY).objective, seed


def test_their_bounds_are_certified(tmp_path):
    used, path = Counter(), tmp_path / "proof.zip"
    for seed in range(10 * SCALE):
        grid = areas(seed, 4, 12).with_k(2)
        result = cpds.solve(
            grid, None, certificate=path, config=SEARCH_ONLY | VARIANTS[seed % 3 > 0], seed=seed
        )
        verdict = verify(grid, result, certificate=path)
        assert verdict.valid and verdict.proved.lower_bound == result.objective, seed
        used += kept(result)
    assert used["regions"] and not used["region-search"]


def test_a_seed_repeats_its_run():
    first, again = (cpds.solve(mesh(1), 2, config=SEARCH_ONLY, node_limit=5) for _ in range(2))
    assert (first.placement, first.stats["root_bound"]) == (again.placement, again.stats["root_bound"])


@pytest.mark.parametrize("settings", [{"model": "efps"}, {"node_limit": 1}, {"search.first_order": False}])
def test_studies_of_cuts_get_exact_optima(settings):
    stats = cpds.solve(areas(0, 3, 9), 2, config=SEARCH_ONLY | settings).stats
    assert (stats["root_algorithm"], stats["first_order_steps"]) == ("simplex", 0) and stats["lp_iterations"]


def test_the_nodes_of_regions_hang_in_the_tree():
    results = (
        cpds.solve(areas(seed, 4, 12), 2, config=SEARCH_ONLY | VARIANTS[2], trace=True) for seed in range(60)
    )
    result = next(result for result in results if kept(result)["region-search"])
    numbers = {(node["search"], node["node"]) for node in result.tree}
    assert len(numbers) == len(result.tree) > 1
    assert all(node["parent"] is None or (node["search"], node["parent"]) in numbers for node in result.tree)

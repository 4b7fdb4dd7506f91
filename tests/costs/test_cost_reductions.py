from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import cpds
from cpds.config import Config
from cpds.costs import price_positions
from cpds.instance import USE_K, Instance
from cpds.io import load
from cpds.reductions import local, simplify
from cpds.reductions.pieces import selection
from tests.costs.cases import SCALE, TYPES, small_case
from tests.reductions.checks import assert_equivalent, only, with_ears

LEFT_OUT = {"twin_leaves", "chain_pieces"}
RULES = [rule for rule in (*local.RULES, "idle_lines", *selection.RULES) if rule not in LEFT_OUT]


def priced(seed):
    """Every third has prices of its own at each bus, as folding leaves them."""
    instance = small_case(seed, 8).instance
    if seed % 3 != seed // 3 % 3:
        return instance
    rng, (buses, used) = np.random.default_rng(seed), price_positions(instance.degree)
    steps = np.where(used == 0, rng.integers(2, 5, len(used)), rng.integers(-3, 4, len(used)).clip(min=0))
    totals = np.cumsum(steps)
    prices = totals - (totals - steps)[instance.first_price][buses]
    return replace(instance, costs=instance.costs.with_prices(prices))


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_alone_keeps_the_optimum(rule):
    fired = 0
    for seed in range(150 * SCALE):
        instance = priced(seed)
        simplified = simplify(instance, only(rule))
        if simplified.stats["rules_fired"]:
            fired += 1
            assert_equivalent(instance, simplified, seed)
    assert fired >= 3


def test_rules_keep_the_optimum_together_and_in_any_mix():
    fired = Counter()
    for seed in range(600 * SCALE):
        instance, rng = priced(seed), np.random.default_rng(seed)
        config = only(*(rule for rule in RULES if rng.random() < 0.6)) if seed % 2 else Config()
        simplified = simplify(instance, config)
        fired.update(simplified.stats["rules_fired"])
        assert_equivalent(instance, simplified, seed)
    assert set(fired) == set(RULES)


def test_a_tree_with_site_costs_needs_no_search():
    rng, count = np.random.default_rng(0), 2000
    tree = Instance.from_edges(
        count, [(v, rng.integers(v)) for v in range(1, count)], rng.random(count) < 0.5
    )
    result = cpds.solve(tree, types=TYPES, site_costs=dict(enumerate(rng.integers(9, size=count))))
    assert (result.status, result.stats["parts"]) == ("optimal", 0)


def test_a_hub_with_more_channels_than_a_table_counts():
    star = Instance.from_edges(100, [(0, v) for v in range(1, 100)])
    assert cpds.solve(load(star, types={0: 2, 70: 5})).objective == 5 + 2 * 29
    assert cpds.solve(load(star, types={0: 2, 70: 5, None: 62})).objective == 62


def test_larger_networks_have_the_same_optimum_without_reductions():
    """Brute force reaches no network in which folded pieces are folded again."""
    for seed in range(12 * SCALE):
        case, rng = small_case(seed), np.random.default_rng(seed)
        network = with_ears(seed, 5, 14, 4)
        network = replace(
            network, capacity=np.where(rng.random(network.num_buses) < 0.1, network.capacity, USE_K)
        )
        sites = {bus: rng.integers(5) for bus in range(network.num_buses) if rng.random() < seed % 3 / 2}
        runs = [
            cpds.solve(network, case.k, types=case.types, site_costs=sites, reductions=is_on)
            for is_on in (True, False)
        ]
        assert (runs[0].status, runs[0].objective) == (runs[1].status, runs[1].objective), seed

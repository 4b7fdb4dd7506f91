from collections import Counter
from dataclasses import fields

import numpy as np
import pytest

from cpds.config import make_config
from cpds.config.presolve import ReductionSettings
from cpds.instance import Instance
from cpds.reductions import local, simplify
from cpds.reductions.pieces import selection
from tests.reductions.checks import assert_equivalent, only, small_instance

RULES = [field.name for field in fields(ReductionSettings) if field.name != "enabled"]


def fired_and_checked(seeds, config_of):
    fired = Counter()
    for seed in seeds:
        instance = small_instance(seed)
        simplified = simplify(instance, config_of(seed))
        if simplified.stats["rules_fired"]:
            fired.update(simplified.stats["rules_fired"].keys())
            assert_equivalent(instance, simplified, seed)
    return fired


def test_every_rule_has_a_switch():
    assert sorted(RULES) == sorted([*local.RULES, "idle_lines", *selection.RULES])


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_alone_keeps_the_optimum(rule):
    config = only(rule)
    fired = fired_and_checked(range(1000), lambda seed: config)
    assert list(fired) == [rule] and fired[rule] >= 20


@pytest.mark.parametrize("rules", [RULES, [*local.RULES, "idle_lines"]], ids=["all", "local"])
def test_rules_together_keep_the_optimum(rules):
    config = only(*rules)
    assert set(fired_and_checked(range(1000, 3000), lambda seed: config)) >= set(local.RULES)


def test_any_choice_of_rules_keeps_the_optimum():
    def config_of(seed):
        rng = np.random.default_rng(seed)
        return only(*(rule for rule in RULES if rng.random() < 0.5))

    assert set(fired_and_checked(range(3000, 4000), config_of)) == set(RULES)


def test_a_hub_spends_its_channels_on_leaves_and_the_rest_get_pmus():
    star = Instance.from_edges(6, [(0, leaf) for leaf in range(1, 6)]).with_k(2)
    simplified = simplify(star, only("load_leaf", "unreachable", "idle_lines"))
    placement = simplified.lift([])
    assert simplified.offset == placement.size == 4
    assert placement.pmu[0] and placement.channel.sum() == 2


def test_a_leaf_leaves_the_channel_to_a_bus_that_may_not_hold_a_pmu():
    # Bus 2 has two helpers, but the channel of bus 3 is needed for bus 4.
    lines = [(0, 1), (1, 2), (2, 3), (3, 4)]
    path = Instance.from_edges(5, lines, forbidden=[0, 0, 1, 0, 1]).with_k(1)
    placement = simplify(path, make_config()).lift([])
    assert np.flatnonzero(placement.pmu).tolist() == [0, 1, 3]


def test_rules_never_forbid_a_bus():
    config = only(*local.RULES, "idle_lines", "chain_pieces")
    parts = [part for seed in range(0, 300, 3) for part in simplify(small_instance(seed), config).parts]
    assert parts and not any(part.forbidden.any() for part in parts)

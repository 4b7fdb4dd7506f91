import csv
import json
from dataclasses import replace
from itertools import chain, repeat

import numpy as np
import pytest

import cpds
from cpds.config import make_config
from cpds.instance import Instance
from cpds.io import load
from cpds.reductions import GadgetBus, local, simplify, unmonitorable
from cpds.reductions.pieces import tables
from tests.oracle import SHARED, brute_force, needs_shared
from tests.reductions.checks import assert_equivalent, only, small_instance, with_ears


def clique(first, size=5):
    return [(first + u, first + v) for u in range(size) for v in range(u)]


def test_components_alone_keep_the_optimum():
    config, split = make_config({"reductions": False}), 0
    for seed in range(300):
        simplified = simplify(instance := small_instance(seed), config)
        split += len(simplified.parts) > 1
        assert_equivalent(instance, simplified, seed)
    assert split >= 10


def test_with_everything_off_the_instance_is_its_own_part():
    instance = small_instance(1)
    simplified = simplify(instance, make_config({"reductions": False, "decomposition": False}))
    assert simplified.parts == [instance] and simplified.offset == 0


@pytest.mark.parametrize(
    ("middle", "parts"),
    [
        ({"installed": True, "capacity": 2}, 2),
        ({"installed": True, "capacity": 1}, 1),
        ({"monitored": True, "capacity": 0}, 2),
        ({"monitored": True, "capacity": 0, "zero_injection": True}, 1),
        ({"monitored": True, "capacity": 2}, 1),
    ],
)
def test_a_monitored_bus_splits_the_grid_unless_its_sides_compete_for_it(middle, parts):
    states = {name: [-1 if name == "capacity" else False] * 10 + [value] for name, value in middle.items()}
    instance = Instance.from_edges(11, [*clique(0), *clique(5), (0, 10), (5, 10)], **states).with_k(2)
    simplified = simplify(instance, only("enough_channels", "idle_lines"))
    assert len(simplified.parts) == parts
    assert_equivalent(instance, simplified, seed=0)


def test_the_statistics_describe_what_is_left():
    instance = Instance.from_edges(12, [*clique(0), *clique(5), (10, 11)]).with_k(2)
    stats = json.loads(json.dumps(simplify(instance, only("load_leaf", "idle_lines")).stats))
    assert stats == {
        "buses_before": 12,
        "buses_after": 10,
        "lines_before": 21,
        "lines_after": 20,
        "pmus_decided": 1,
        "parts": 2,
        "largest_part": 5,
        "rules_fired": {"load_leaf": 1, "idle_lines": 1},
    }


def test_an_empty_network_has_no_parts():
    simplified = simplify(Instance.from_edges(0, []).with_k(1), make_config())
    assert simplified.parts == [] and simplified.lift([]).size == 0


def test_only_infeasible_instances_have_unmonitorable_buses():
    named = [instance for seed in range(1, 1500, 3) if len(unmonitorable(instance := small_instance(seed)))]
    assert len(named) >= 20 and all(brute_force(instance) is None for instance in named)


def test_too_few_channels_pass_the_quick_test_and_leave_an_infeasible_part():
    path = Instance.from_edges(3, [(0, 1), (1, 2)], forbidden=[True, False, True])
    assert unmonitorable(path.with_k(0)).tolist() == [0, 2]
    assert unmonitorable(path.with_k(1)).tolist() == []
    assert [brute_force(part) for part in simplify(path.with_k(1), make_config()).parts] == [None]


def test_the_search_agrees_with_and_without_reductions():
    for seed in range(21):
        instance = with_ears(seed, core=5, ears=6, longest=3)
        plain = cpds.solve(instance, None, reductions=False, decomposition=False)
        reduced = cpds.solve(instance, None)
        assert (reduced.status, reduced.objective) == (plain.status, plain.objective), seed


@needs_shared
@pytest.mark.parametrize("network", ["case300", "case1888rte", "case_GB2224"])
def test_reduced_benchmark_networks_keep_their_known_optima(network):
    loaded = load(SHARED / "instances" / f"{network}.graphml")
    with (SHARED / "reference.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["network"] == network]
    objectives = np.array([cpds.solve(loaded, int(row["k"])).objective for row in rows])
    lower, upper = np.array([(int(row["lower"]), int(row["upper"])) for row in rows]).T
    assert (lower <= objectives).all() and (objectives <= upper).all()


def test_parts_keep_their_labels_and_mark_gadgets():
    gadgets = 0
    for seed in range(40):
        instance = with_ears(seed, 6, 8, 4)
        instance = replace(instance, labels=[f"b{bus}" for bus in range(instance.num_buses)])
        parts = simplify(instance, make_config()).parts
        labels = [label for part in parts for label in part.labels]
        assert len(set(map(str, labels))) == len(labels)
        assert {getattr(label, "near", label) for label in labels} <= set(instance.labels)
        gadgets += sum(isinstance(label, GadgetBus) for label in labels)
        for part in simplify(instance, only(*local.RULES, "idle_lines")).parts:
            buses = np.array([int(label[1:]) for label in part.labels])
            for tail, head in zip(buses[part.tails], buses[part.indices], strict=True):
                assert head in instance.neighbours(tail)
    assert gadgets > 10


def test_reductions_that_are_stopped_at_any_time_keep_the_optimum(monkeypatch):
    monkeypatch.setattr(local, "_ARCS_BETWEEN_STOPS", 1000)
    monkeypatch.setattr(tables, "_WORK_BETWEEN_STOPS", 100)
    left = 0
    for seed in range(150):
        instance, answers = small_instance(seed), chain([False] * (seed % 11), repeat(True))
        simplified = simplify(instance, make_config(), answers.__next__)
        assert_equivalent(instance, simplified, seed)
        left += simplified.stats["buses_after"] > simplify(instance, make_config()).stats["buses_after"]
    assert left > 20

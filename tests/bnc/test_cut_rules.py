"""The built-in selectors, stopping rules and removal rule, on cases that are worked out by hand."""

import ast
import inspect
from types import SimpleNamespace

import numpy as np
import pytest

import bnc
from bnc.strategies import removal, selectors, stopping

ROOT2 = np.sqrt(2)


def store_of(terms, lower, columns=8, objective=None, incumbent=None, integer=True, pseudocosts=0, **more):
    """At the origin, so that a cut's violation is its side."""
    zeros, model = np.zeros(columns), more.pop("model_rows", bnc.Rows.empty())
    lp = SimpleNamespace(
        objective=zeros + (1 if objective is None else objective),
        integer=np.full(columns, integer),
        incumbent=incumbent,
        pseudocosts=zeros + pseudocosts,
        rows=model,
        num_model_rows=len(model),
        lower=zeros,
        global_lower=zeros,
        global_upper=zeros + 1,
    )
    point = bnc.Point(zeros, zeros == 0, False, 0, 0, np.random.default_rng(0)).with_lp(lp)
    return bnc.CutStore(bnc.Rows.from_terms(terms, lower=lower), point, **more)


def test_the_measures_of_a_store():
    store = store_of(
        [{0: 3, 1: 4}, {1: 1}, {2: -1}],
        [5, 0.5, 1],
        columns=3,
        objective=[1, 0, 0],
        incumbent=np.array([0, 2.0, 0]),
        integer=[True, False, True],
    )
    assert store.violation.tolist() == [5, 0.5, 1] and store.nonzeros.tolist() == [2, 1, 1]
    assert store.efficacy == pytest.approx([1, 0.5, 1])
    assert store.objective_parallelism == pytest.approx([0.6, 0, 0])
    assert store.integer_support == pytest.approx([0.5, 0, 1])
    assert store.cutoff_distance == pytest.approx([1.25, 0.5, 1])  # the way to the incumbent misses the last
    assert store.cosines(0) == pytest.approx([1, 0.8, 0])
    assert store.diverse([1, 0, 2], 0.7).tolist() == [1, 2]


def test_a_cut_with_an_upper_side_is_turned_round():
    rows = bnc.Rows.from_terms([{0: 1}, {0: -2}], lower=[1, -np.inf], upper=[np.inf, -2])
    store = bnc.CutStore(rows, store_of([], []).point)
    assert store.cosines(0) == pytest.approx([1, 1]) and store.diverse([0, 1]).tolist() == [0]


CUTS = [{0: 1}, {1: 3, 2: 3, 3: 3}, {1: 1, 2: 1}, {0: 2}, {4: 1, 5: 1, 6: 1, 7: 1}], [0.5, 3, 1, 1, 1]
"""Efficacies 0.5, 0.58, 0.71, 0.5 and 0.5. Cuts 0 and 3 are one, and the cosine of 1 and 2 is 0.82."""


@pytest.mark.parametrize(
    ("schedule", "chosen"),
    [
        ({"order": "violation"}, [1, 2, 3, 4]),
        ({"order": "efficacy"}, [2, 1, 0, 4]),
        ({"order": "length"}, [0, 2, 1, 4]),
        ({"order": "orthogonality"}, [2, 0, 4, 1]),
        ({"max_parallelism": 0.5}, [2, 0, 4]),
        ({"max_cuts": 2}, [2, 1]),
    ],
)
def test_per_family_follows_the_schedule(schedule, chosen):
    store = store_of(*CUTS, family="f", schedules={"f": bnc.Schedule(**schedule)})
    assert bnc.PerFamilySelector().select(store).tolist() == chosen


def test_per_family_takes_turns_where_the_round_is_too_short():
    tags = {"family": ["a", "a", "a", "b", "a"], "age": [0, 0, 0, 0, 2]}
    assert bnc.PerFamilySelector().select(store_of(*CUTS, **tags)).tolist() == [4, 2, 1, 0, 3]
    assert bnc.PerFamilySelector().select(store_of(*CUTS, **tags, limit=3)).tolist()[:3] == [4, 2, 3]


def test_hybrid_adds_up_its_measures_and_spares_good_cuts():
    # Efficacies 1, 0.95 and 0.5. The cosine of the first with each of the others is 0.28.
    cuts = [{0: 1}, {0: 7, 1: 24}, {0: 7, 2: 24}], [1, 0.95 * 25, 0.5 * 25]
    store = store_of(*cuts, columns=3, objective=[0, 1, 0])
    assert bnc.HybridSelector().scores(store) == pytest.approx([1.1, 0.95 + 0.096 + 0.1, 0.6])
    assert bnc.HybridSelector().select(store).tolist() == [1, 0]
    assert bnc.HybridSelector(objective_parallelism=0, good_share=1).select(store).tolist() == [0]
    assert bnc.HybridSelector(max_parallelism=0.3).select(store).tolist() == [1, 0, 2]


def test_ensemble_adds_up_its_measures_under_a_budget():
    cuts = [[0, 1], [2], [3, 4, 5, 6, 7], [8, 9]], [2 * ROOT2, 1, 1, ROOT2]
    model = bnc.Rows.from_terms([[0, 1], [0, 1, 2]])
    store = store_of(
        *cuts, columns=10, objective=0, pseudocosts=[0, 0, 4, 0, 0, 0, 0, 0, 2, 0], model_rows=model
    )
    # Efficacy, integer support, sparsity against 4 nonzeros, pseudocosts and locks.
    by_hand = [
        0.75 + 0.45 + 0.5 / 2 + 0 + 0,
        0.75 / 2 + 0.45 + 0.5 * 3 / 4 + 0.75 + 0.25 / 2,
        0.75 / 2 / np.sqrt(5) + 0.45 + 0 + 0 + 0.25,
        0.75 / 2 + 0.45 + 0.5 / 2 + 0.75 / 4 + 0.25,
    ]
    assert bnc.EnsembleSelector().scores(store) == pytest.approx(by_hand)
    assert bnc.EnsembleSelector().select(store).tolist() == [1, 3, 0]  # the third is too dense
    assert bnc.EnsembleSelector(budget=0.25).select(store).tolist() == [1, 3]
    assert bnc.EnsembleSelector(max_density=0.01).select(store).size == 4


def test_dynamic_keeps_a_cut_only_if_the_pair_is_deeper():
    # With x0 >= 1: x0 + x1 >= 0.9 is implied, and x0 + x2 >= 1.1 and x0 + x3 >= 1.3 give 1.005 and 1.044.
    store = store_of([[0], [0, 1], [0, 2], [0, 3], [4]], [1, 0.9, 1.1, 1.3, 0.01])
    assert bnc.DynamicSelector().select(store) == [0, 3, 4]
    assert bnc.DynamicSelector(min_gain=0.001).select(store) == [0, 3, 2, 4]
    assert bnc.DynamicSelector(min_gain=0.05).select(store) == [0, 4]


@pytest.mark.parametrize("lp", ["highs", "gurobi"])
def test_lookahead_takes_the_cuts_that_raise_the_bound_most(lp):
    model = bnc.Model([1, 10, 100], bnc.Rows.from_terms([[0, 1, 2]], upper=3))
    cuts = bnc.Rows.from_terms([[0], [1], [2], [1, 2]], lower=[0.9, 0.5, 0.01, 0.2])
    with bnc.relax(model, parameters=bnc.Parameters(lp=lp)) as point:
        store = bnc.CutStore(cuts, point)
        assert [store.bound_with([cut]) for cut in range(4)] == pytest.approx([0.9, 5, 1, 2])
        assert store.bound_with([0, 1, 3]) == pytest.approx(5.9) and store.bound_with([]) == pytest.approx(0)
        assert point.lp.bound_with(bnc.Rows.from_terms([[0]], lower=2)) == np.inf
        assert bnc.LookaheadSelector(max_cuts=3).select(store).tolist() == [1, 3, 2]
        assert bnc.LookaheadSelector(candidates=2).select(store).tolist() == [1, 0]
        assert not len(point.lp.pool)


def first_stop(rule, bounds, work=None, depth=0):
    work = np.arange(len(bounds), dtype=float) if work is None else np.array(work)
    asked = (
        bnc.Rounds(np.array(bounds[:n]), work[:n], np.ones(n, int), depth) for n in range(1, len(work) + 1)
    )
    return next((len(rounds) for rounds in asked if rule.should_stop(rounds)), None)


def test_the_stopping_rules():
    bounds = [0, 8, 9, 9.5, 9.4, 9.55, 9.56]
    assert first_stop(bnc.TailingOff(rounds=2, min_gain=0.1), bounds) == 5
    assert first_stop(bnc.TailingOff(rounds=2, min_gain=0.01), bounds) is None
    assert [first_stop(bnc.RoundLimit(root=3, nodes=0), bounds, depth=depth) for depth in (0, 1)] == [3, 0]
    # Round 2 gains 1 against a mean of 4.5 for each unit, and round 3 gains 0.5 against 3.17.
    assert first_stop(bnc.GainPerWork(rounds=1, min_share=0.2), bounds) == 3
    assert first_stop(bnc.GainPerWork(rounds=1, min_share=0.2), bounds[:4], work=[0, 1, 2, 2.1]) is None


def test_ageing():
    cuts = SimpleNamespace(depth=0, age=np.array([2, 3, 30, 3, 9]), in_lp=np.arange(5) < 3)
    assert np.flatnonzero(bnc.Ageing().remove(cuts)).tolist() == [1, 2]
    cuts.depth = 4
    assert np.flatnonzero(bnc.Ageing(max_pool_age=5).remove(cuts)).tolist() == [2, 4]


@pytest.mark.parametrize("module", [selectors, stopping, removal])
def test_the_rules_use_the_public_interface_alone(module):
    nodes = list(ast.walk(ast.parse(inspect.getsource(module))))
    froms = [node for node in nodes if isinstance(node, ast.ImportFrom) and node.module.startswith("bnc")]
    assert {alias.name for node in froms for alias in node.names} <= {
        *bnc.__all__,
        *bnc.arrays.__all__,
        "check_signs",
    }
    assert not [node.attr for node in nodes if isinstance(node, ast.Attribute) and node.attr[0] == "_"]

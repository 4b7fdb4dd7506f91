"""Whatever the selector, the stopping rule and the removal rule do, the optimum stays."""

from collections import Counter
from functools import partial
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

import bnc
from tests.bnc.enumerated import Hidden, NodeKnapsacks, all_points, binary_program, chaos

LPS = ["highs", "gurobi"]


@pytest.mark.parametrize("lp", LPS)
def test_random_rules_and_local_cuts_keep_the_optimum(lp, seeds=range(28)):
    seen = Counter()
    for seed in seeds:
        whole = binary_program(seed, blocks=1 + seed % 2)
        points = all_points(whole)
        values = points @ whole.objective
        lazy = Hidden(whole, seed)
        limit = [None, 1, 3][seed % 3]
        solver = bnc.Solver(
            lazy.model, bnc.Parameters(lp=lp, seed=seed, max_cuts_per_round=limit), defaults=False
        )
        solver.add_lazy(lazy)
        few = bnc.Schedule(root_rounds=seed % 4 + 1, in_out=seed % 5 / 5)
        for separator in (
            NodeKnapsacks(points),
            bnc.GomoryCuts(local=seed % 4 > 0),
            bnc.ModularCuts(),
            bnc.MirCuts(),
        ):
            solver.add_separator(separator, few)
        for separator in (bnc.RoundingCuts(), bnc.CliqueCuts(), bnc.RegionCuts(1))[: seed % 4]:
            solver.add_separator(separator, few)
        for heuristic in (bnc.Diving(), bnc.NeighbourhoodSearch())[: seed % 3]:
            solver.add_heuristic(heuristic)
        solver.set_node_order([bnc.BestBound(), bnc.Plunging(), bnc.DepthFirst()][seed // 3 % 3])
        chaos(solver, seed)
        result = solver.solve(debug_solution=points[values.argmin()])
        assert (result.status, result.objective) == ("optimal", values.min()), seed
        stats = result.stats
        seen.update(nodes=stats.nodes, splits=stats.splits, local=stats.plugins["NodeKnapsacks"].kept)
        seen.update(
            lazy=stats.plugins["Hidden"].kept, pool=stats.plugins.get("pool", stats.plugins["Hidden"]).kept
        )
    assert seen["nodes"] > 300 and seen["splits"] and min(seen["local"], seen["lazy"], seen["pool"]) > 10, (
        seen
    )


@pytest.mark.parametrize("lp", LPS)
def test_local_cuts_follow_their_subtree_and_go_nowhere_else(lp):
    inherited = 0
    for seed in range(16):
        model = binary_program(seed, blocks=1 + seed % 2)
        points = all_points(model)

        def watch(point, points=points):
            nonlocal inherited
            lp, here = point.lp, point.lp.at_node().rows
            for rows, low, high in (lp.rows, lp.global_lower, lp.global_upper), (here, lp.lower, lp.upper):
                inside = points[((low <= points) & (points <= high)).all(1)]
                rows = bnc.Rows.stack([rows, lp.pool])
                assert all(rows.violation(x).max() < 1e-6 for x in inside[:: 1 + len(inside) // 40])
            inherited += point.round == 0 and (here.lower != lp.rows.lower).any()

        solver = bnc.Solver(model, bnc.Parameters(lp=lp, splitting=False), defaults=False)
        solver.add_separator(watch)
        solver.add_separator(NodeKnapsacks(points), bnc.Schedule(node_rounds=1))
        solver.add_separator(bnc.GomoryCuts(max_sources=2), bnc.Schedule(root_rounds=1))
        solver.set_node_order(bnc.BestBound())
        assert solver.solve().objective == (points @ model.objective).min()
    assert inherited > 20


def test_an_invalid_local_cut_is_caught_by_the_debug_solution():
    def too_tight(point):
        return bnc.LocalCuts(bnc.Rows.from_terms([range(len(point.x))], upper=-1)) if point.depth else None

    model = binary_program(0)
    points = all_points(model)
    solver = bnc.Solver(model, defaults=False)
    solver.add_separator(too_tight)
    with pytest.raises(bnc.InvalidCutError, match="too_tight"):
        solver.solve(debug_solution=points[(points @ model.objective).argmin()])


def cutting(seed=0, schedule=None, **parameters):
    """A solver whose root takes many rounds, and the list that receives its rounds."""
    solver = bnc.Solver(binary_program(seed, columns=30), bnc.Parameters(**parameters), defaults=False)
    for separator in bnc.GomoryCuts(), bnc.MirCuts(), bnc.CoverCuts():
        solver.add_separator(separator, schedule or bnc.Schedule(root_rounds=25, min_gain=0))
    rounds = []
    solver.add_observer(lambda event: event.kind == "round" and rounds.append(event))
    return solver, rounds


def test_the_limits_hold_over_the_pool_too():
    solver, rounds = cutting(max_cuts_per_round=3, cut_age=1, node_limit=20)
    solver.solve()
    assert max(sum(event.cuts.values()) for event in rounds) == 3 and any("pool" in e.cuts for e in rounds)
    solver, rounds = cutting(
        schedule=bnc.Schedule(root_rounds=25, min_gain=0, max_cuts=2), cut_age=1, node_limit=20
    )
    solver.solve()
    assert max(own["selected"] for event in rounds for own in event.families.values()) == 2


def test_a_stopping_rule_takes_the_place_of_tailing_off():
    def lengths(rule, at=None):
        solver, rounds = cutting(
            schedule=bnc.Schedule(stall_rounds=2, min_gain=1e6, node_rounds=1), node_limit=4
        )
        solver.set_stopping(rule, at)
        solver.solve()
        return tuple(max(event.round for event in rounds if (event.nodes > 1) == below) for below in (0, 1))

    assert lengths(bnc.RoundLimit(root=7, nodes=3)) == (7, 3)
    assert lengths(bnc.RoundLimit(root=0, nodes=3), "root") == (0, 1)
    assert lengths(bnc.RoundLimit(root=0, nodes=0), "nodes")[0] == lengths(lambda rounds: None)[0] >= 2


def test_a_stopping_rule_sees_the_rounds_so_far():
    (solver, events), seen = cutting(node_limit=1), []
    solver.set_stopping(lambda rounds: seen.append(rounds) or len(rounds) == 4)
    solver.solve()
    assert seen[-1].bounds.tolist() == [event.node_bound for event in events]
    assert seen[-1].cuts.tolist() == [sum(event.cuts.values()) for event in events]
    assert (np.diff(seen[-1].work) > 0).all() and seen[-1].depth == 0


def test_a_removal_rule_sees_slacks_and_duals_and_can_empty_the_pool():
    (solver, events), pools = cutting(node_limit=1), []

    def idle(cuts):
        assert (cuts.slack[cuts.in_lp] > -1e-6).all() and (np.abs(cuts.slack * cuts.dual) < 1e-6).all()
        assert (cuts.age[cuts.dual > 1e-6] == 0).all() and len(cuts.family) == len(cuts.rows) == len(cuts)
        pools.append((int((~cuts.in_lp).sum()), int((cuts.in_lp & (cuts.dual == 0)).sum())))
        return cuts.dual == 0

    solver.set_removal(idle)
    solver.solve()
    assert all(now[0] <= before[1] for before, now in pairwise(pools)) and pools[-1][0]
    assert events[-1].num_cuts < 30 + sum(events[-1].cuts.values())


@pytest.mark.parametrize("lp", LPS)
def test_removing_every_row_cannot_make_lazy_rounds_cycle(lp):
    class OneAtATime:
        def enforce(self, point):
            return bnc.Rows.from_terms([[j] for j in np.flatnonzero(point.x < 0.5)[:1]], lower=1)

    solver = bnc.Solver(
        bnc.Model([1, 1, 1], bnc.Rows.empty()), bnc.Parameters(lp=lp, work_limit=5), defaults=False
    )
    solver.add_lazy(OneAtATime())
    solver.set_removal(lambda cuts: range(len(cuts)))
    solver.set_selector(lambda store: [])
    result = solver.solve()
    assert (result.status, result.objective) == ("optimal", 3)


def test_in_out_separates_towards_the_incumbent_and_then_at_the_point():
    seen = []

    def cycle(point):
        seen.append(point.x.sum())
        return bnc.Rows.from_terms([range(5)], lower=3) if len(seen) > 1 else None

    model = bnc.Model(np.ones(5), bnc.Rows.from_terms([(v, (v + 1) % 5) for v in range(5)], lower=1))
    solver = bnc.Solver(model, bnc.Parameters(reduced_cost_fixing=False), defaults=False)
    solver.add_separator(cycle, bnc.Schedule(in_out=0.1))
    assert solver.solve(start=np.ones(5)).objective == 3 and seen[:2] == pytest.approx([2.75, 2.5])
    assert "in-out separation of cycle waits for a first solution" in solver.solve().notes


def test_the_life_of_each_family_adds_up():
    solver, rounds = cutting(node_limit=1, cut_age=1)
    result = solver.solve()
    for name in "GomoryCuts", "MirCuts":
        record = result.stats.plugins[name]
        own = [event.families[name] for event in rounds if name in event.families]
        assert sum(entry["selected"] for entry in own) == record.kept + record.reused
        assert sum(entry["in_lp"] for entry in own) == record.stay >= record.kept + record.reused > 0
        assert all(
            entry["found"] >= entry["selected"] and entry["in_lp"] >= entry["binding"] for entry in own
        )
        last = rounds[-1].families.get(name, {"binding": 0, "in_lp": 0})
        assert (record.binding, result.cut_families.count(name)) == (last["binding"], last["in_lp"])
    assert result.stats.plugins["GomoryCuts"].binding and result.stats.plugins["GomoryCuts"].reused


@pytest.mark.parametrize(
    ("answer", "complaint"),
    [
        ([10**6], "position 1000000, but there are"),
        ([-1], "position -1"),
        ([0, 0], "position 0 more than once"),
        ([[0]], r"shape \(1, 1\)"),
        ([0.0], "float64 values"),
        ([True], "bool values"),
        (0, "returned 0;"),
        ([0, [1]], "must return positions"),
    ],
)
@pytest.mark.parametrize(("setter", "role"), [("set_selector", "selector"), ("set_removal", "removal rule")])
def test_nonsense_names_the_plug_in(setter, role, answer, complaint):
    solver, _ = cutting()
    getattr(solver, setter)(lambda _: answer, name="mine")
    with pytest.raises(bnc.PluginError, match=f"{role} mine .*{complaint}"):
        solver.solve()


def test_other_nonsense_names_the_plug_in():
    solver, _ = cutting()
    solver.set_stopping(lambda _: 3, name="mine")
    with pytest.raises(bnc.PluginError, match="stopping rule mine returned 3"):
        solver.solve()
    solver, _ = cutting()
    solver.add_separator(lambda _: bnc.LocalCuts(bnc.Rows.from_terms([[0]]), [True, False]), name="mine")
    with pytest.raises(bnc.PluginError, match="mine: is_local"):
        solver.solve()


class Deepest:
    def __init__(self, count=1):
        self.count = count

    def select(self, store):
        return np.argsort(-store.efficacy)[: self.count]


@pytest.mark.parametrize(
    ("selector", "name", "count"),
    [
        (Deepest, "Deepest", 1),
        (Deepest(2), "Deepest", 2),
        (partial(Deepest, count=3), "Deepest", 3),
        (Deepest(4).select, "select", 4),
        (SimpleNamespace(select=lambda store: [0]), "SimpleNamespace", 1),
    ],
)
def test_a_plug_in_may_be_a_class_an_instance_or_a_function(selector, name, count):
    solver, rounds = cutting(node_limit=1)
    solver.set_selector(selector)
    assert solver.solve().stats.plugins[name].calls and sum(rounds[1].cuts.values()) == count

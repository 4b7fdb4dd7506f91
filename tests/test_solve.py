import csv
import os
import signal
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import cpds
from cpds.monitoring import Placement
from tests.oracle import SHARED, brute_force, closure, needs_shared, random_instance

UNREDUCED = {"reductions.enabled": False}


def assert_monitors(instance, placement):
    seen = set(placement).union(*placement.values(), np.flatnonzero(instance.monitored).tolist())
    assert closure(instance, sum(1 << bus for bus in seen)) == (1 << instance.num_buses) - 1
    for bus, watched in placement.items():
        assert len(watched) <= instance.capacity[bus]
        assert set(watched) <= set(instance.neighbours(bus))


def meshes(*sides):
    graph = nx.disjoint_union_all([nx.grid_2d_graph(side, side) for side in sides])
    nx.set_node_attributes(graph, {bus: bus % 3 == 0 for bus in graph}, "zero_injection")
    return graph


@pytest.mark.parametrize("lp", ["highs", "gurobi"])
@pytest.mark.parametrize("k", range(4))
def test_agrees_with_brute_force(k, lp):
    for seed in range(60):
        instance = random_instance(1000 * k + seed, 11, extended=seed % 3 == 0).with_k(k)
        optimum = brute_force(instance)
        for config in ({}, UNREDUCED):
            result = cpds.solve(instance, k, lp=lp, config=config)
            assert (result.objective, result.lower_bound) == (optimum, optimum)
            if optimum is None:
                assert result.status == "infeasible"
                assert result.unmonitorable
            else:
                assert (result.status, len(result.placement)) == ("optimal", optimum)
                assert_monitors(instance, result.placement)


@pytest.mark.parametrize(
    "config",
    [
        {"entry": False, "face": False, "modular": False, "heuristics": False},
        {"rounding": True, "search.branching": "strong", "search.node_order": "best-bound"},
        {"formulation.links": False, "formulation.outp": False, "search.restarts": False, "threads": 2},
    ],
)
def test_settings_leave_the_optimum_unchanged(config):
    for seed in range(12):
        instance = random_instance(seed, 18)
        assert (
            cpds.solve(instance, seed % 4, config=UNREDUCED | config).lower_bound
            == cpds.solve(instance, seed % 4).objective
        )


@pytest.mark.parametrize(
    ("case", "optimum"), [("case14", 3), ("case_ieee30", 7), ("case57", 12), ("case118", 29)]
)
def test_unlimited_channels_on_the_ieee_cases(case, optimum):
    assert cpds.solve(case, None).objective == cpds.solve(case, 10**30).lower_bound == optimum


@needs_shared
def test_proves_every_reference_value_up_to_500_buses():
    with open(SHARED / "reference.csv") as table:
        rows = [row for row in csv.DictReader(table) if int(row["vertices"]) <= 500]
    assert len(rows) > 100
    for row in rows:
        result = cpds.solve(SHARED / "instances" / f"{row['network']}.graphml", int(row["k"]))
        assert (result.status, result.objective) == ("optimal", int(row["upper"])), row


@pytest.mark.parametrize("config", [{}, UNREDUCED, {"model": "efps-outp-init"}])
def test_empty_isolated_and_disconnected(config):
    assert cpds.solve(cpds.Instance.from_edges(0, []), 1, config=config).objective == 0
    assert cpds.solve(cpds.Instance.from_edges(3, [], True), 1, config=config).placement == {
        0: [],
        1: [],
        2: [],
    }
    assert cpds.solve(cpds.Instance.from_edges(5, [(0, 1), (2, 3)]), 1, config=config).objective == 3


def test_parts_add_up_on_any_number_of_threads():
    optimum = sum(cpds.solve(meshes(side), 1).objective for side in (15, 15, 3))
    for threads in (1, 2):
        result = cpds.solve(meshes(15, 15, 3), 1, threads=threads, config=UNREDUCED)
        assert (result.status, result.objective, result.stats["parts"]) == ("optimal", optimum, 3)


def test_threads_race_on_one_large_part():
    raced = cpds.solve("case118", 2, model="efps-outp-init", threads=2, config=UNREDUCED)
    assert (raced.status, raced.objective) == ("optimal", cpds.solve("case118", 2).objective)
    assert raced.stats["plugins"]["other-threads"]["calls"] > 0


@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"time_limit": 0}, "time_limit"),
        ({"work_limit": 0}, "work_limit"),
        ({"work_limit": 0.02, "time_limit": 600}, "work_limit"),
        ({"node_limit": 1, "face": False, "modular": False}, "node_limit"),
        ({"gap_limit": 0.3}, "gap_limit"),
    ],
)
def test_limits_return_a_placement_and_a_bound(limit, status):
    result = cpds.solve(meshes(12), 4, heuristics={"diving": False}, **limit)
    assert result.status == status
    assert result.lower_bound < result.objective == len(result.placement)
    assert result.progress[-1] | {"seconds": 0} == {
        "seconds": 0,
        "lower_bound": result.lower_bound,
        "objective": result.objective,
    }


def press_ctrl_c(layout, event):
    if event.kind == "round" and event.round == 0:
        os.kill(os.getpid(), signal.SIGINT)


def test_ctrl_c():
    result = cpds.solve(meshes(20), 4, plugins={"observers": press_ctrl_c})
    assert result.status == "interrupted"
    assert 0 < result.lower_bound < result.objective


def test_the_same_seed_gives_the_same_run():
    first, second = (cpds.solve("case300", 2, seed=5, trace=True, config=UNREDUCED) for _ in range(2))
    assert first.placement == second.placement
    assert [row["bound"] for row in first.trace] == [row["bound"] for row in second.trace] != []


def test_start_and_lower_bound():
    best = cpds.solve("case300", 2)
    again = cpds.solve("case300", 2, start=best.placement, lower_bound=best.objective)
    assert (again.status, again.placement, again.stats["nodes"]) == ("optimal", best.placement, 0)
    with pytest.raises(cpds.InputError, match="start placement is not valid"):
        cpds.solve("case300", 2, start={})
    with pytest.raises(cpds.InputError, match="lower_bound is 299"):
        cpds.solve("case300", 2, lower_bound=299)


@pytest.mark.parametrize("k", [-1, 1.5, "2", True])
def test_bad_k(k):
    with pytest.raises(cpds.InputError, match="k must be"):
        cpds.solve("case14", k)


def test_an_invalid_placement_is_never_returned(monkeypatch):
    import cpds.solving.plan

    simplify = cpds.solving.plan.simplify

    def broken(instance, config, should_stop):
        nothing = Placement(np.zeros(instance.num_buses, bool), np.zeros(len(instance.indices), bool))
        return replace(simplify(instance, config, should_stop), lift=lambda _: nothing)

    monkeypatch.setattr(cpds.solving.plan, "simplify", broken)
    with pytest.raises(RuntimeError, match="not monitored"):
        cpds.solve("case14", 1)


def test_log_goes_to_standard_error(capsys):
    cpds.solve("case300", 2, log=True, config=UNREDUCED)
    output = capsys.readouterr()
    assert output.out == ""
    assert all(word in output.err for word in ("incumbent", "0.00%", "plug-in", "entry"))

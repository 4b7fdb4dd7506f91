import signal
from collections import Counter
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

import bnc
from cpds.campaign import dry_run, read_runs
from cpds.campaign.spec import read_campaign
from cpds.config import make_config
from cpds.config.switches import families
from cpds.instance import Instance
from cpds.io import load
from cpds.models import build
from experiments.costs import cpu_limit
from experiments.efps import subsets, summarise
from tests.oracle import brute_force, random_instance

REPEATS = {"root": 262, "joint": 24, "everywhere": 35, "variants": 28, "subsets": 14}
REPEATS |= {"solve": 72, "steps": 72, "loop": 72, "bare": 48, "gurobi": 63}


def on_a_named_case(name):
    return {"include": str(summarise.HERE / f"{name}.toml"), "networks": "case14", "k": 1}


def test_the_page_shows_the_stored_results():
    page = summarise.PAGE.read_text("utf-8")
    assert page.count("<!-- table: ") == len(REPEATS) and summarise.updated(page) == page


@pytest.mark.parametrize("name", summarise.CAMPAIGNS)
def test_the_stored_results_are_those_of_the_campaign_file(name):
    configs, runs = dry_run(on_a_named_case(name)).configs, read_runs(summarise.HERE / f"{name}.csv")
    assert Counter(run.config for run in runs) == dict.fromkeys(configs, REPEATS[name])


@pytest.mark.parametrize("name", ["root", "everywhere", "variants"])
def test_no_cut_family_is_left_on_where_none_is_meant(name):
    setup = read_campaign(on_a_named_case(name)).setups[0]
    assert setup.name.startswith("none")
    assert families(make_config(setup.settings)) == []


@pytest.mark.skipif(not hasattr(signal, "SIGPROF"), reason="needs POSIX timers")
def test_the_cpu_limit_ends_a_solve():
    config = make_config({"model": "fort", "time_limit": 0.01})
    assert cpu_limit.solve(load("case2383wp").instance.with_k(2), config).status == "time_limit"


def all_subsets(items, most):
    return [set(chosen) for size in range(most + 1) for chosen in combinations(items, size)]


def bound(formulation):
    with bnc.relax(formulation.model) as point:
        return None if point is None else point.lp.bound


def written_out(grid, joint):
    """The LP over all subsets with all entry cuts. Unless `joint`, a PMU counts as min(s, w(W))."""
    buses = range(grid.num_buses)
    near = [set(grid.neighbours(u).tolist()) for u in buses]
    choices = [(u, chosen) for u in buses for chosen in all_subsets(near[u], grid.capacity[u])]
    arcs = [(u, v) for u in buses if grid.zero_injection[u] for v in near[u]]
    rows = [[-(u == bus) for u, _ in choices] + [0] * len(arcs) for bus in buses]
    rows += [[0] * len(choices) + [-(u == bus) for u, _ in arcs] for bus in buses]
    sides = [-1] * len(rows)
    for inside in all_subsets(buses, grid.num_buses)[1:]:
        entering = [(near[u] | {u}) & inside == {v} for u, v in arcs]
        twice = [u for u in buses if u not in inside and len(near[u] & inside) > 1]
        for by_s in [set()] if joint else all_subsets(twice, len(twice)):
            seen = [1 if u in inside | by_s else len(chosen & inside) for u, chosen in choices]
            rows.append([*(np.minimum(seen, 1) if joint else seen), *entering])
            sides.append(1)
    return linprog([1] * len(choices) + [0] * len(arcs), -np.array(rows, float), -np.array(sides)).fun


def test_links_and_capacity_give_the_hull_of_one_pmu():
    rng = np.random.default_rng(0)
    for degree, k in [(3, 0), (3, 1), (4, 2), (6, 2), (7, 3), (7, 6)]:
        rows = np.vstack([np.hstack([-np.ones((degree, 1)), np.eye(degree)]), [-k] + [1] * degree])
        for cost in rng.normal(size=(20, 1 + degree)):
            best = min(0, *(cost[0] + cost[1:][list(s)].sum() for s in all_subsets(range(degree), k)))
            assert linprog(cost, rows, np.zeros(degree + 1), bounds=(0, 1)).fun == pytest.approx(best)


def test_subsets_leave_the_first_lp_where_the_links_put_it():
    above_unlinked = 0
    for seed in range(120):
        grid = random_instance(seed, 16, extended=seed % 2).with_k(1 + seed % 3)
        linked, unlinked = (
            bound(build(grid, make_config({"formulation.links": on}))) for on in (True, False)
        )
        assert bound(subsets.with_subsets(grid, make_config())) == pytest.approx(linked)
        above_unlinked += linked is not None and linked > unlinked + 1e-6
    assert above_unlinked > 5


@cache
def only_entry_cuts():
    settings = read_campaign(on_a_named_case("subsets")).setups[0].settings
    return make_config(settings, {"reductions": False, "formulation.last_bus": False})


@pytest.mark.parametrize(("with_subsets", "expected"), [(False, 1), (True, 10 / 9)])
def test_entry_cuts_are_stronger_in_subsets_on_a_clique(with_subsets, expected):
    clique = Instance.from_edges(5, list(combinations(range(5), 2)), True).with_k(2)
    assert written_out(clique, with_subsets) == pytest.approx(expected)
    assert subsets.root(clique, only_entry_cuts(), with_subsets).stats["root_bound"] == pytest.approx(
        expected
    )


@pytest.mark.parametrize("with_subsets", [False, True])
def test_the_experiment_reaches_the_bounds_of_all_entry_cuts(with_subsets):
    raised = 0
    for seed in range(30):
        grid = random_instance(seed, 8).with_k(2)
        stats = subsets.root(grid, only_entry_cuts(), with_subsets).stats
        assert written_out(grid, with_subsets) - 0.02 <= stats["root_bound"] <= brute_force(grid) + 1e-6
        raised += stats["root_bound"] > stats["lp_bound"] + 0.01
    assert raised > 2

import csv
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

import bnc
import cpds
from cpds.config import make_config
from cpds.heuristics.greedy import construct
from cpds.heuristics.local_search import improve
from cpds.instance import Instance
from cpds.io import load
from cpds.lab.canonical import TooManyPoints, canonical_points
from cpds.models import build
from cpds.monitoring import faults
from cpds.verify import verify
from tests.costs.cases import SCALE, TYPES, meshed, small_case
from tests.oracle import SHARED, brute_force, needs_shared

MODELS = "fps", "efps", "efps-inp-outp", "efps-outp-init", "fort", "bri", "jov"


def assert_solves(seed, max_buses=9, **settings):
    case = small_case(seed, max_buses)
    result, optimum = cpds.solve(case.network, case.k, **case.options, **settings), case.optimum()
    if optimum is None:
        assert result.status == "infeasible", seed
    else:
        assert (result.status, result.objective, result.lower_bound) == ("optimal", optimum, optimum), seed
        verdict = verify(case.network, result)
        assert (verdict.faults, verdict.unmonitored, verdict.cost) == ([], [], optimum), seed


def test_the_default_solver_agrees_with_brute_force():
    for seed in range(300 * SCALE):
        assert_solves(seed, 10)


@pytest.mark.parametrize("heuristics", [True, False])
def test_the_search_alone_agrees_with_brute_force(heuristics):
    for seed in range(80 * SCALE):
        assert_solves(2 * seed + heuristics, reductions=False, heuristics=heuristics)


@pytest.mark.parametrize("model", MODELS)
def test_the_papers_models_agree_with_brute_force(model):
    for seed in range(MODELS.index(model), 105 * SCALE, len(MODELS)):
        assert_solves(seed, 7, model=model, formulation={"links": seed % 2 == 0})


@needs_shared
def test_the_optima_of_an_independent_model():
    with open(SHARED / "costs.csv") as file:
        for row in csv.DictReader(file):
            result = cpds.solve(SHARED / "instances" / f"{row['network']}.graphml", types=row["types"])
            assert (result.status, result.objective) == ("optimal", int(row["cost"]))


def test_every_canonical_point_keeps_all_rows():
    rng, cuts = np.random.default_rng(0), 0
    for seed in range(60 * SCALE):
        formulation = build(small_case(seed, 6).instance, make_config({"formulation.inp": True}))
        layout, count = formulation.layout, formulation.model.num_columns
        point = bnc.Point(
            rng.random(count) ** (1 + np.isin(np.arange(count), layout.t)),
            np.ones(count, bool),
            False,
            0,
            0,
            rng,
        )
        found = [separator.separate(point) for separator in formulation.separators.values()]
        rows, cuts = bnc.Rows.stack([formulation.model.rows, *found]), cuts + sum(map(len, found))
        try:
            points = canonical_points(layout, 20_000)
        except TooManyPoints:
            continue
        activity = rows.matrix(count) @ points.T
        assert ((rows.lower[:, None] <= activity) & (activity <= rows.upper[:, None])).all(), seed
        assert min(points @ layout.objective, default=None) == brute_force(layout.instance), seed
    assert cuts


@pytest.mark.parametrize("types", [TYPES, "0=3,2=5,4=9", "1=4,2=6,5=7,unlimited=11", "3=2,unlimited=7"])
def test_the_rows_of_one_bus_are_its_convex_hull(types):
    """Whatever each neighbour is worth, the LP picks a whole PMU."""
    star = Instance.from_edges(7, [(0, v) for v in range(1, 7)], forbidden=np.arange(7) > 0)
    instance, rng = load(star, types=types).instance.with_k(None), np.random.default_rng(0)
    formulation = build(instance, make_config({}))
    layout, model = formulation.layout, formulation.model
    for _ in range(12):
        worth, objective = rng.random(6) ** 3 * rng.integers(3, 20), model.objective.copy()
        objective[layout.w[:6]] = -worth
        rows = model.rows.take(np.arange(formulation.families["covering"], len(model.rows)))
        while True:
            lp = linprog(
                objective, rows.matrix(len(objective)), rows.upper, bounds=np.c_[model.lower, model.upper]
            )
            cuts = formulation.separators["subset"].separate(bnc.Point(lp.x, lp.x > 0, False, 0, 0, rng))
            if not len(cuts):
                break
            rows = bnc.Rows.stack([rows, cuts])
        picks = (pick for size in range(instance.capacity[0] + 1) for pick in combinations(worth, size))
        assert lp.fun == pytest.approx(min(0, *(instance.prices[len(pick)] - sum(pick) for pick in picks)))


def test_the_local_search_keeps_the_rules_and_mostly_finds_the_optimum():
    tried = optimal = 0
    for seed in range(200 * SCALE):
        instance, rng = small_case(seed).instance, np.random.default_rng(seed)
        if (start := construct(instance)) is not None:
            found, _ = improve(instance, start, rng.normal(0, 20, instance.num_buses), 2000, 0, rng)
            assert faults(instance, start) == faults(instance, found) == [], seed
            assert found.cost(instance) <= start.cost(instance), seed
            tried, optimal = tried + 1, optimal + (found.cost(instance) == brute_force(instance))
    assert optimal > 0.9 * tried


def test_prices_are_counted_in_their_common_divisor():
    runs = [
        cpds.solve(meshed(1, 60, types={1: 10 * unit, 3: 14 * unit, None: 25 * unit}), trace=True)
        for unit in (1, 0.15, 1000)
    ]
    for run, unit in zip(runs, (1, 0.15, 1000), strict=True):
        assert (run.status, run.placement) == ("optimal", runs[0].placement)
        assert run.stats["lp_iterations"] == runs[0].stats["lp_iterations"] > 0
        assert (
            run.objective
            == run.lower_bound
            == run.progress[-1]["objective"]
            == round(unit * runs[0].objective, 9)
        )
        assert run.stats["lp_bound"] == pytest.approx(unit * runs[0].stats["lp_bound"])
        assert run.trace[0]["bound"] == pytest.approx(unit * runs[0].trace[0]["bound"])


def test_prices_that_differ_in_their_ninth_digit():
    for seed in range(20 * SCALE):
        case, rng = small_case(seed), np.random.default_rng(seed)
        sites = dict(enumerate(rng.integers(4, size=case.network.num_buses).tolist()))
        case = case._replace(
            k=None, types={1: 4 * 10**8, 2: 6 * 10**8 + 1, None: 8 * 10**8}, site_costs=sites
        )
        result = cpds.solve(case.network, **case.options, reductions=False)
        assert result.objective == result.lower_bound == case.optimum(), seed


def test_one_type_of_price_1_is_the_plain_problem():
    for k in 1, 2, None:
        priced, plain = meshed(2, 50, types={k: 1}), meshed(2, 50, types=None)
        assert cpds.solve(priced).objective == cpds.solve(plain, k).objective

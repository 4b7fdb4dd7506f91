"""Approximate LP optima, and the region cuts that are made from any duals."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

import bnc
from bnc.cuts.regions import Regions
from bnc.lp.first_order import FirstOrderLp
from bnc.relaxation.safe_bounds import lagrangian_bound
from tests.bnc.programs import oracle, random_program, side_by_side


def odd_cycles(*lengths):
    cycles = [bnc.Rows.from_terms([(v, (v + 1) % n) for v in range(n)], lower=1) for n in lengths]
    return side_by_side([bnc.Model(np.ones(len(rows)), rows) for rows in cycles])


def test_the_bound_tends_to_that_of_the_simplex_method():
    for seed in range(30):
        model = random_program(seed)
        with bnc.relax(model) as point:
            if point is None:
                continue
            optimum = point.lp.bound
        box, method = (model.lower, model.upper), FirstOrderLp(model.objective, model.rows)
        x, duals = model.lower, np.zeros(len(model.rows))
        for _ in range(40):
            x, duals = method.improved(x, duals, *box)
        assert (
            optimum - 0.01 <= lagrangian_bound(model.objective, model.rows, duals, *box)[0] <= optimum + 1e-7
        )
        assert model.rows.violation(x).max() < 0.01, seed


def test_region_cuts_keep_every_integer_point_whatever_the_duals():
    violated = 0
    for seed in range(150):
        model, rng = random_program(seed, 5), np.random.default_rng(seed)
        ranges = [np.arange(low, high + 1) for low, high in zip(model.lower, model.upper, strict=True)]
        solutions = [
            x for x in map(np.array, itertools.product(*ranges)) if model.rows.violation(x).max() <= 0
        ]
        with bnc.relax(model) as point:
            if point is None:
                continue
            point.lp.duals[:] += rng.normal(size=len(point.lp.duals)) * rng.choice([0, 0.01, 1])
            cuts = Regions.at(point, rng.choice([1e-3, 0.1]), rng.random()).cuts
            violated += (cuts.violation(point.x) > 0.01).sum()
        assert all((cuts.violation(x) <= 1e-9).all() for x in solutions), seed
    assert violated > 10


@pytest.mark.parametrize("columns", [None, 1])
def test_region_cuts_round_up_each_cycle(columns):
    model, start = odd_cycles(9, 11, 13), np.concatenate([np.arange(n) % 2 == 0 for n in (9, 11, 13)])
    solver = bnc.Solver(model, bnc.Parameters(first_order_columns=columns, splitting=False), defaults=False)
    solver.add_separator(bnc.RegionCuts())
    result = solver.solve(start=start)
    assert (result.objective, result.stats.nodes) == (18, 1)
    assert result.lp_bound == pytest.approx(16.5, abs=1e-3)
    assert (result.stats.lp_iterations == 0) == (columns == 1)


def test_random_programs_keep_their_optimum():
    for seed in range(60):
        model = random_program(seed)
        solver = bnc.Solver(model, bnc.Parameters(first_order_columns=1, seed=seed), defaults=False)
        for separator in bnc.ModularCuts(), bnc.ModularCuts(whole_face=True), bnc.RegionCuts():
            solver.add_separator(separator)
        solver.add_heuristic(bnc.Diving())
        assert solver.solve().objective == pytest.approx(oracle(model)[0], abs=1e-5), seed


def test_an_approximate_point_refuses_to_show_a_basis():
    solver = bnc.Solver(odd_cycles(9), bnc.Parameters(first_order_columns=1), defaults=False)
    plugin = SimpleNamespace(accepts_approximate=True, separate=lambda point: point.lp.basic_rows)
    solver.add_separator(plugin, name="mine")
    with pytest.raises(ValueError, match="mine accepts approximate points, but they have no basis"):
        solver.solve()


def test_the_main_region_gets_no_cut():
    with bnc.relax(odd_cycles(9, 11, 31)) as point:
        assert sorted(set(bnc.RegionCuts().separate(point).lengths)) == [9, 11]

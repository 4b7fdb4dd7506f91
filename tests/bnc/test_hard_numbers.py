"""Large coefficients, wide bounds, tiny data and big-M rows."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import bnc
from bnc.cuts.chvatal import IntegerSystem
from bnc.lp import LpSolution, LpStatus
from bnc.lp.highs import HighsLp
from tests.bnc.programs import matrix_of, oracle, planted_program, random_program, side_by_side

both = pytest.mark.parametrize("lp", ["highs", "gurobi"])


def solve(model, lp="highs", defaults=True, **parameters):
    return bnc.Solver(model, bnc.Parameters(lp=lp, **parameters), defaults=defaults).solve()


def assert_feasible(model, x):
    allowed = 1e-6 + 1e-11 * (abs(matrix_of(model)) @ np.abs(x))
    assert (model.rows.violation(x) <= allowed).all()
    assert (model.lower <= x).all() and (x <= model.upper).all()
    assert (x == np.round(x))[model.integer].all()


@pytest.mark.parametrize(("lp", "seeds"), [("highs", range(300)), ("gurobi", range(300, 380))])
def test_planted_solutions_are_never_lost(lp, seeds):
    for seed in seeds:
        model, planted = planted_program(seed)
        results = [solve(model, lp, defaults, node_limit=300) for defaults in (True, False)]
        best = min(model.objective @ planted, *(result.objective for result in results))
        for result in results:
            assert result.status in ("optimal", "node_limit"), seed
            assert result.bound <= best + 1e-5 + 3e-9 * abs(best), seed
            if result.x is not None:
                assert_feasible(model, result.x)


@both
def test_large_coefficients_agree_with_enumeration(lp):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        matrix = rng.integers(-(10**6), 10**6, (3, 5))
        shift = rng.choice([0, 10**6])
        box = np.array(list(product(range(shift, shift + 4), repeat=5)))
        sides = matrix @ box[rng.integers(len(box))] - rng.integers(0, 2, 3)
        upper = np.where(rng.random(3) < 0.3, sides, np.inf)
        costs = rng.integers(-(10**6), 10**6, 5)
        values = (box @ costs)[((box @ matrix.T >= sides) & (box @ matrix.T <= upper)).all(1)]
        model = bnc.Model(costs, bnc.Rows.from_matrix(matrix, sides, upper), lower=shift, upper=shift + 3)
        assert solve(model, lp).objective == (values.min() if len(values) else np.inf), seed


@pytest.mark.parametrize(("cost_scale", "row_scale"), [(1e-9, 1), (1, 2.0**-30), (1e9, 2.0**17)])
def test_the_scale_of_the_data_does_not_matter(cost_scale, row_scale):
    for seed in range(25):
        model = random_program(seed)
        rows = model.rows
        scaled = [row_scale * part for part in (rows.data, rows.lower, rows.upper)]
        changed = model.replace(
            objective=cost_scale * model.objective, rows=bnc.Rows.from_csr(rows.indptr, rows.indices, *scaled)
        )
        result = solve(changed)
        assert result.status in ("optimal", "infeasible")
        assert result.objective / cost_scale == pytest.approx(oracle(model)[0], abs=1e-4)


@pytest.mark.parametrize("big", [1e5, 1e6, 1e7])
@pytest.mark.parametrize("cost", [0, 10])
def test_a_split_does_not_round_away_a_big_m_switch(big, cost):
    triangle = bnc.Model(np.ones(3), bnc.Rows.from_matrix(1.5 * (1 - np.eye(3)), lower=1.5))
    switch = bnc.Model([cost, 0], bnc.Rows.from_terms([{0: big, 1: -1}, {1: 1}], [0, 0.05]), integer=[1, 0])
    model = side_by_side([triangle, switch, triangle])
    result = solve(model, defaults=False, propagation=False)
    assert (result.status, result.objective) == ("optimal", 4 + cost)
    assert_feasible(model, result.x)


@both
@pytest.mark.parametrize("defaults", [True, False])
@pytest.mark.parametrize("upper", [1e9, 1e15, np.inf])
def test_wide_bounds(lp, defaults, upper):
    model = bnc.Model([2, 3], bnc.Rows.from_terms([{0: 3, 1: 7}], lower=11), upper=upper)
    result = solve(model, lp, defaults)
    assert (result.status, result.objective) == ("optimal", 6)


@both
def test_a_large_equation_in_continuous_columns(lp):
    side = 700_001 * 612_345 + 300_007 * 41_777
    model = bnc.Model(
        [1, -2], bnc.Rows.from_terms([{0: 700_001, 1: 300_007}], side, side), upper=1e6, integer=False
    )
    result = solve(model, lp, defaults=False)
    assert result.status == "optimal"
    assert result.objective == pytest.approx((side - 300_007e6) / 700_001 - 2e6, rel=1e-12)


@pytest.mark.parametrize("cost", [-123456.789123, -(2.0**40), -1e12 - 0.5])
def test_a_huge_optimum_is_called_optimal(cost):
    result = solve(bnc.Model([cost], upper=1e6))
    assert (result.status, result.objective) == ("optimal", 1e6 * cost)


def test_costs_with_a_common_divisor_prune_by_it():
    cycle = bnc.Rows.from_terms([[v, (v + 1) % 7] for v in range(7)], lower=1)
    for cost in (1.5, 0.1, 4):
        result = bnc.Solver(bnc.Model(np.full(7, cost), cycle), defaults=False).solve(
            start=[1, 1, 0, 1, 0, 1, 0]
        )
        assert (result.status, result.stats.nodes) == ("optimal", 1)


def test_nodes_whose_lp_fails_are_branched_on_and_not_dropped(monkeypatch):
    model = bnc.Model([-6, -8, -10, -12, -14, -16], bnc.Rows.from_matrix([[5, 7, 9, 11, 13, 15]], upper=30))
    honest, refusals = HighsLp.solve, []

    def fail_with_one_fixing(lp, *arguments):
        data = lp._highs.getLp()
        if np.sum(np.equal(data.col_lower_, data.col_upper_)) != 1:
            return honest(lp, *arguments)
        refusals.append(1)
        return LpSolution(LpStatus.FAILED, 0, -np.inf)

    monkeypatch.setattr(HighsLp, "solve", fail_with_one_fixing)
    assert solve(model, defaults=False, propagation=False).objective == oracle(model)[0]
    assert refusals


def test_long_combinations_of_rows_with_huge_sides_do_not_overflow():
    count, side, q = 4000, 10**12 - 1, 4999
    rows = bnc.Rows.from_terms([{0: 1}] * count, lower=-side)
    x, box = np.zeros(1), (np.zeros(1), np.ones(1))
    system = IntegerSystem.at(x, rows, *box, np.ones(1, bool), np.zeros(1, bool))
    multipliers = bnc.Rows.from_csr([0, count], np.arange(count), float(Fraction(1, q)))
    assert count * (q - 1) * side > 2**63
    assert system.round(multipliers, 3, 10**5, 10**6).cuts.violation(x).max(initial=0) <= 0

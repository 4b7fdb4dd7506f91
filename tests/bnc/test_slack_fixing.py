"""Rows that a large root turns into equations."""

import itertools
import os

import numpy as np
import pytest

import bnc
from bnc.relaxation.safe_bounds import lagrangian_bound
from bnc.strategies.slack_fixing import tight_sides

SCALE = int(os.environ.get("CPDS_TEST_SCALE", "1"))
NOTE = "root: rows whose duals exceed the gap are made equations"
EAGER = bnc.FirstOrderParameters(slack_fixing=True, slack_share=0)


def covering_program(seed, columns=12, count=14):
    """And all its solutions. Some rows have a side or a coefficient that is not whole."""
    rng = np.random.default_rng(seed)
    matrix = (rng.random((count, columns)) < 0.3) * rng.choice([1, 1, 1, 1, 1, 2, 1.5], (count, columns))
    matrix[np.arange(count), rng.integers(columns, size=count)] = 1
    sign, side = rng.choice([1, -1], count), rng.choice([1, 1, 1, 0.5], count)
    row, column = np.nonzero(matrix)
    sides = np.where(sign > 0, side, -np.inf), np.where(sign > 0, np.inf, -side)
    rows = bnc.Rows.from_entries(count, row, column, sign[row] * matrix[row, column], *sides)
    points = np.array(list(itertools.product([0.0, 1.0], repeat=columns)))
    model = bnc.Model(rng.integers(3, 9, columns), rows, lower=0, upper=1)
    return model, points[(points @ matrix.T >= side).all(1)]


def test_every_solution_within_the_room_meets_the_fixed_sides_whatever_the_duals():
    held = 0
    for seed in range(100 * SCALE):
        (model, points), rng = covering_program(seed), np.random.default_rng(seed)
        with bnc.relax(model) as point:
            duals = point.lp.duals + rng.choice([0, 0.3]) * rng.normal(size=len(model.rows))
        bound = lagrangian_bound(model.objective, model.rows, duals, model.lower, model.upper)[0]
        cutoff = (points @ model.objective).min() + seed % 3
        sides = tight_sides(model.rows, duals, model.integer, cutoff - bound)
        is_fixed = ~np.isnan(sides)
        for x in points[points @ model.objective <= cutoff]:
            assert np.array_equal(model.rows.activity(x)[is_fixed], sides[is_fixed]), seed
            held += is_fixed.sum()
    assert held > 100


def test_a_row_with_a_continuous_column_keeps_its_slack():
    rows = bnc.Rows.from_csr([0, 1, 3], [0, 0, 1], 1, lower=1)
    sides = tight_sides(rows, np.array([5.0, 5.0]), np.array([True, False]), 1.0)
    assert np.array_equal(sides, [1, np.nan], equal_nan=True)


def solve(model, start, debug_solution, **switches):
    parameters = bnc.Parameters(first_order_columns=1, first_order=EAGER, **switches)
    solver = bnc.Solver(model, parameters, defaults=False)
    solver.add_separator(bnc.ModularCuts())
    return solver.solve(start=start, debug_solution=debug_solution)


def test_the_optimum_is_that_of_brute_force_and_no_cut_is_blamed():
    uses = 0
    for seed in range(60 * SCALE):
        model, points = covering_program(seed, count=24)
        ranked = points[np.argsort(points @ model.objective)]
        result = solve(model, ranked[seed % 4], ranked[0])
        assert (result.status, result.objective) == ("optimal", ranked[0] @ model.objective), seed
        uses += NOTE in result.notes
    assert uses > 5


@pytest.mark.parametrize("switch", ["restarts", "reduced_cost_fixing"])
def test_it_goes_off_with_what_it_rests_on(switch):
    for seed in range(20):
        model, points = covering_program(seed, count=24)
        assert (
            NOTE
            not in solve(model, points[(points @ model.objective).argmin()], None, **{switch: False}).notes
        )

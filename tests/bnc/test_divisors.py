"""Integer columns without bounds, on which branching alone would never end."""

import numpy as np
import pytest

import bnc
from bnc.cuts.divisors import divisor_cuts
from tests.bnc.programs import matrix_of

INF = np.inf


@pytest.mark.parametrize(
    ("row", "sides", "lower", "integer", "optimum"),
    [
        ([15, -21, 1, 0], (8, 8), -INF, False, 2),
        ([15, -21, 1, 0], (8, 8), -INF, True, 2),
        ([15, -21, 1, 0], (8, 8), 0, False, 2),
        ([15, -21, 1, -1], (8, 8), -INF, False, 1),
        ([1.5, -2.1, 1, 0], (0.8, 0.8), -INF, False, 0.2),
        ([15, -21, 0, 0], (8, 8), -INF, False, INF),
        ([5, -5, 0, 0], (1, 4), 0, False, INF),
    ],
)
def test_the_search_ends(row, sides, lower, integer, optimum):
    model = bnc.Model(
        [0, 0, 1, 1],
        bnc.Rows.from_matrix([row], *sides),
        lower=[lower, lower, 0, 0],
        upper=INF,
        integer=[True, True, integer, integer],
    )
    result = bnc.Solver(model, bnc.Parameters(node_limit=200)).solve()
    assert result.status == ("optimal" if optimum < INF else "infeasible")
    assert result.objective == pytest.approx(optimum)


def test_no_solution_is_cut_off():
    rng, tight = np.random.default_rng(0), 0
    for _ in range(300):
        integer, row = rng.random(4) < 0.6, rng.integers(-4, 5, 4) * rng.choice([1, 3, 0.6])
        lower = np.where(rng.random(4) < 0.5, -INF, rng.integers(-3, 1, 4))
        upper = np.where(rng.random(4) < 0.5, INF, rng.integers(1, 4, 4))
        low, high = np.sort(rng.integers(-20, 20, 2)) / 4
        cuts = divisor_cuts(bnc.Rows.from_matrix([row], low, high), lower, upper, integer)
        points = np.clip(rng.integers(-12, 13, (4000, 4)) / 4, lower, upper)
        points = np.where(integer, np.round(points), points)
        points = points[(low <= points @ row) & (points @ row <= high)]
        excess = points @ matrix_of(bnc.Model(np.zeros(4), cuts)).T - cuts.upper
        assert (excess < 1e-9).all()
        tight += (excess > -1e-9).any()
    assert tight > 50


def test_round_off_in_the_data_is_no_remainder():
    rows = bnc.Rows.from_matrix([[1 / 3, 2 / 3], [0.1 + 0.2, 0.1 + 0.2]], [1, 0.3], [1, 0.3])
    assert not len(divisor_cuts(rows, np.full(2, -INF), np.full(2, INF), np.ones(2, bool)))

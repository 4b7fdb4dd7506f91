"""Presolve, the cuts for general models and the heuristics, against enumeration."""

from itertools import combinations, product
from types import SimpleNamespace

import numpy as np
import pytest

import bnc
from tests.bnc.programs import matrix_of, oracle, random_program


def knapsack_program(seed, columns=9):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-8, 30, (4, columns)) * (rng.random((4, columns)) < 0.7) / rng.choice([1, 4, 10])
    upper = np.where(rng.random(columns) < 0.1, 2, 1)
    rows = bnc.Rows.from_matrix(matrix, upper=matrix.clip(0).sum(1) * rng.uniform(0.15, 0.6, 4))
    return bnc.Model(-rng.integers(1, 20, columns), rows, upper=upper)


def flow_program(seed):
    """Three binary switches and a general integer, on three flows whose vertices can be listed."""
    rng = np.random.default_rng(seed)
    links = np.hstack([-np.diag(rng.integers(3, 12, 3)), np.zeros((3, 1)), np.eye(3)])
    balance = np.hstack([np.zeros((2, 3)), rng.integers(-3, 4, (2, 1)), rng.choice([-1, 1, 1, 1.5], (2, 3))])
    sides = rng.uniform(1, 9, 2)
    rows = bnc.Rows.from_matrix(
        np.vstack([links, balance]), [-np.inf] * 3 + [*sides], [0, 0, 0, sides[0], np.inf]
    )
    costs = np.append(rng.integers(3, 20, 4), rng.normal(size=3))
    return bnc.Model(costs, rows, upper=[1, 1, 1, 2, *rng.choice([7, np.inf], 3)], integer=np.arange(7) < 4)


def solutions(model):
    """Every solution, or with continuous columns every vertex for every value of the integer ones."""
    matrix, whole = matrix_of(model).toarray(), model.integer
    grid = np.array(list(product(*map(np.arange, model.lower[whole], model.upper[whole] + 1))))
    free = int((~whole).sum())
    full = np.vstack([matrix, np.eye(len(whole))[~whole]])
    lower, upper = (
        np.append(model.rows.lower, model.lower[~whole]),
        np.append(model.rows.upper, model.upper[~whole]),
    )
    planes = {(row, side) for sides in (lower, upper) for row, side in enumerate(sides) if np.isfinite(side)}
    found = []
    for chosen in combinations(planes, free):
        tight, sides = full[[row for row, _ in chosen]], np.array([side for _, side in chosen])
        if abs(np.linalg.det(tight[:, ~whole])) > 1e-9:
            x = np.zeros((len(grid), len(whole)))
            x[:, whole], x[:, ~whole] = (
                grid,
                np.linalg.solve(tight[:, ~whole], (sides - grid @ tight[:, whole].T).T).T,
            )
            found.append(x[((x @ full.T >= lower - 1e-9) & (x @ full.T <= upper + 1e-9)).all(1)])
    return np.vstack(found)


def small_program(seed):
    return random_program(11 * seed + seed % 2, columns=5)


@pytest.mark.parametrize(
    ("family", "program"),
    [
        *product([bnc.GomoryCuts(), bnc.MirCuts()], [knapsack_program, flow_program, small_program]),
        (bnc.CoverCuts(), knapsack_program),
        (bnc.CliqueCuts(), knapsack_program),
    ],
    ids=lambda value: getattr(value, "__name__", type(value).__name__),
)
def test_cuts_hold_for_every_solution(family, program):
    checked = 0
    for seed in range(60):
        model, batches = program(seed), []

        def record(point, batches=batches):
            batches.append(family.separate(point) or bnc.Rows.empty())
            return batches[-1]

        switches = dict.fromkeys(("propagation", "reduced_cost_fixing", "splitting", "restarts"), False)
        solver = bnc.Solver(
            model, bnc.Parameters(lp="gurobi" if seed % 6 == 0 else "highs", **switches), defaults=False
        )
        solver.add_separator(SimpleNamespace(separate=record), bnc.Schedule(root_rounds=10))
        result, cuts, points = solver.solve(), bnc.Rows.stack(batches), solutions(model)
        assert result.objective == pytest.approx((points @ model.objective).min(initial=np.inf), abs=1e-5)
        assert (cuts.matrix(model.num_columns) @ points.T <= cuts.upper[:, None] + 1e-7).all(), seed
        checked += len(cuts) * (len(points) > 0)
    assert checked > 30


def first_round(model, family):
    with bnc.relax(model) as point:
        cuts = family.separate(point)
    with bnc.relax(model, cuts) as point:
        return point.lp.bound


def test_one_clique_closes_a_complete_graph():
    model = bnc.Model(-np.ones(8), bnc.Rows.from_terms(combinations(range(8), 2), upper=1))
    assert first_round(model, bnc.CliqueCuts()) == pytest.approx(-1)


def test_cliques_see_through_opposite_big_m_rows():
    orders = bnc.Rows.from_terms([{0: 100, 2: 1, 3: -1}, {1: 100, 2: -1, 3: 1}], upper=99)
    model = bnc.Model([-1, -1, 0, 0], orders, upper=[1, 1, 99, 99], integer=[1, 1, 0, 0])
    assert first_round(model, bnc.CliqueCuts()) == pytest.approx(-1)
    assert oracle(model)[0] == -1


def test_mir_closes_a_fixed_charge():
    rows = bnc.Rows.from_terms([{2: 1, 0: -10}, {3: 1, 1: -10}, {2: -1, 3: -1}], upper=[0, 0, -12])
    model = bnc.Model([1, 1, 0, 0], rows, upper=[1, 1, np.inf, np.inf], integer=[1, 1, 0, 0])
    assert first_round(model, bnc.MirCuts()) == pytest.approx(2)


@pytest.mark.parametrize("program", [knapsack_program, flow_program, small_program])
def test_presolve_keeps_the_solutions_or_an_optimum(program):
    changed = 0
    for model in map(program, range(60)):
        before, smaller = solutions(model), bnc.Presolve(dual=True).presolve(model, keep_all=True)
        if smaller.has_crossing_bounds:
            assert not len(before)
            continue
        for points, other in ((before, smaller), (solutions(smaller), model)):
            assert all(
                other.rows.violation(x).max(initial=0) < 1e-6 for x in points[:: len(points) // 50 + 1]
            )
            assert (points >= other.lower - 1e-6).all() and (points <= other.upper + 1e-6).all()
        assert not model.integer.all() or len(before) == len(solutions(smaller))
        changed += (
            not np.array_equal(smaller.rows.data, model.rows.data) or (smaller.upper < model.upper).any()
        )
        solver = bnc.Solver(model, defaults=False)
        solver.add_presolver(bnc.Presolve(dual=True))
        assert solver.solve().objective == pytest.approx(
            (before @ model.objective).min(initial=np.inf), abs=1e-5
        )
    assert changed > 10


def test_presolve_respects_lazy_constraints():
    solver = bnc.Solver(bnc.Model([1, 2]), defaults=False)
    solver.add_presolver(bnc.Presolve(dual=True))
    solver.add_lazy(SimpleNamespace(enforce=lambda point: bnc.Rows.from_terms([[0, 1]], lower=1)))
    assert solver.solve().x.tolist() == [1, 0]


def test_lazy_rounding_finds_lazy_rows_at_the_root():
    pairs = bnc.Rows.from_terms(combinations(range(8), 2), upper=1)
    model = bnc.Model(-np.arange(11, 19), bnc.Rows.from_terms([range(8)], upper=3.5))

    def enforce(point):
        assert point.is_integral and model.rows.violation(point.x).max() <= 0
        return pairs

    def root_bound(*separators):
        solver = bnc.Solver(model, bnc.Parameters(node_limit=1), defaults=False)
        solver.add_lazy(SimpleNamespace(enforce=enforce))
        for separator in separators:
            solver.add_separator(separator)
        return solver.solve().root_bound

    assert root_bound() < root_bound(bnc.LazyRounding()) - 1
    assert root_bound(bnc.LazyRounding(), bnc.CliqueCuts()) == pytest.approx(-18)


@pytest.mark.parametrize("heuristic", [bnc.RoundAndRepair(), bnc.NeighbourhoodSearch(), bnc.Diving()])
def test_heuristics_find_first_solutions_at_the_root(heuristic):
    found = 0
    for model in [*map(knapsack_program, range(15)), *map(flow_program, range(15))]:
        solver = bnc.Solver(model, bnc.Parameters(node_limit=1), defaults=False)
        solver.add_heuristic(heuristic, name="it")
        result = solver.solve()
        assert result.stats.nodes == 1
        assert result.bound - 1e-5 <= oracle(model)[0] <= result.objective + 1e-5
        found += "it" in result.stats.plugins and result.stats.plugins["it"].kept > 0
    assert found >= 12

from concurrent.futures import ThreadPoolExecutor
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

import bnc
from tests.bnc.programs import matrix_of, random_program


@pytest.mark.parametrize("lp", ["highs", "gurobi"])
@pytest.mark.parametrize("family", [bnc.RoundingCuts(), bnc.ModularCuts(), bnc.ModularCuts(whole_face=True)])
def test_cuts_hold_for_every_integer_solution(family, lp):
    checked = 0
    for seed in range(120):
        model = random_program(seed, columns=6)
        if not model.integer.all():
            continue
        box = np.array(list(product(*map(np.arange, model.lower, model.upper + 1))))
        activity = box @ matrix_of(model).T
        solutions = box[((activity >= model.rows.lower) & (activity <= model.rows.upper)).all(1)]
        batches = []

        def record(point, batches=batches):
            batches.append(family.separate(point) or bnc.Rows.empty())
            return batches[-1]

        parameters = bnc.Parameters(lp=lp, reduced_cost_fixing=False, splitting=False, restarts=False)
        solver = bnc.Solver(model, parameters, defaults=False)
        solver.add_separator(SimpleNamespace(separate=record))
        solver.solve()
        cuts = bnc.Rows.stack(batches)
        assert all(cuts.violation(x).max(initial=0) <= 0 for x in solutions)
        checked += len(cuts) * (len(solutions) > 0)
    assert checked > 30


@pytest.mark.parametrize("family", [bnc.RoundingCuts(), bnc.ModularCuts(), bnc.ModularCuts(whole_face=True)])
def test_one_round_closes_an_odd_cycle(family):
    model = bnc.Model(np.ones(7), bnc.Rows.from_terms([[v, (v + 1) % 7] for v in range(7)], lower=1))
    solver = bnc.Solver(model, bnc.Parameters(node_limit=1), defaults=False)
    solver.add_separator(family, bnc.Schedule(root_rounds=1))
    result = solver.solve()
    assert (result.lp_bound, result.root_bound) == pytest.approx((3.5, 4))


def test_a_thread_pool_finds_the_same_modular_cuts():
    rng = np.random.default_rng(0)
    rows = [rng.choice(40, 3, replace=False).tolist() for _ in range(90)]
    model = bnc.Model(np.ones(40), bnc.Rows.from_terms(rows, lower=1))

    def root(mapper):
        solver = bnc.Solver(model, bnc.Parameters(node_limit=1), defaults=False)
        solver.add_separator(bnc.ModularCuts(mapper=mapper), bnc.Schedule(root_rounds=5))
        return solver.solve()

    with ThreadPoolExecutor(2) as pool:
        alone, shared = root(map), root(pool.map)
    assert alone.lp_bound < alone.root_bound == shared.root_bound
    assert alone.stats.work == shared.stats.work

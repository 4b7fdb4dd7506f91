from itertools import product

import numpy as np
import pytest

import bnc
from tests.bnc.enumerated import binary_program
from tests.bnc.programs import oracle, random_program, side_by_side


def check(model, solver):
    optimum, solution = oracle(model)
    result = solver.solve(debug_solution=solution)
    assert result.status == ("infeasible" if solution is None else "optimal")
    assert result.objective == pytest.approx(optimum, abs=1e-4)
    assert result.bound == result.objective
    if solution is not None:
        assert model.rows.violation(result.x).max() <= 1e-6
        assert model.objective @ result.x == pytest.approx(optimum, abs=1e-4)
        assert result.lp_bound <= result.root_bound <= optimum + 1e-4
    return result


@pytest.mark.parametrize("lp", ["highs", "gurobi"])
def test_defaults_agree_with_a_mip_solver(lp):
    models = [random_program(seed) for seed in range(120)]
    statuses = [check(model, bnc.Solver(model, bnc.Parameters(lp=lp))).status for model in models]
    assert 5 <= statuses.count("infeasible") <= 60


@pytest.mark.parametrize("order", [bnc.BestBound(), bnc.DepthFirst(), bnc.Plunging()])
@pytest.mark.parametrize(
    "rule",
    [
        bnc.MostFractional(),
        bnc.Pseudocost(),
        bnc.Strong(),
        bnc.Reliability(),
        bnc.PlateauReliability(flat_share=0, min_measured=1),
    ],
)
@pytest.mark.parametrize("lp", ["highs", "gurobi"])
def test_every_rule_and_order_is_exact(lp, rule, order):
    nodes = 0
    for seed in range(200, 212):
        model = random_program(seed)
        solver = bnc.Solver(model, bnc.Parameters(lp=lp), defaults=False)
        solver.set_branching(rule)
        solver.set_node_order(order)
        nodes += check(model, solver).stats.nodes
    assert nodes > 30


@pytest.mark.parametrize(
    ("switch", "use"),
    [
        ("propagation", lambda stats: "rows" in stats.plugins),
        ("reduced_cost_fixing", lambda stats: stats.restarts),  # nothing else fixes columns here
        ("restarts", lambda stats: stats.restarts),
        ("splitting", lambda stats: stats.splits),
    ],
)
def test_a_technique_that_is_switched_off_is_not_used_and_not_needed(switch, use):
    used = {True: 0, False: 0}
    for seed, is_on in product(range(12), used):
        model = binary_program(seed, 12, blocks=2 if switch == "splitting" else 1)
        solver = bnc.Solver(model, bnc.Parameters(**{switch: is_on}, restart_share=0.05), defaults=False)
        solver.add_heuristic(bnc.Diving())
        solver.add_separator(bnc.ModularCuts(), bnc.Schedule(root_rounds=int(switch != "splitting")))
        used[is_on] += use(check(model, solver).stats)
    assert used[False] == 0 < used[True]


@pytest.mark.parametrize("lp", ["highs", "gurobi"])
def test_independent_blocks_are_split_and_exact(lp):
    splits = 0
    for seed in range(30):
        model = side_by_side([random_program(1000 + 3 * seed + block, 7) for block in range(3)])
        splits += check(model, bnc.Solver(model, bnc.Parameters(lp=lp), defaults=seed % 3 == 0)).stats.splits
    assert splits >= 5


def test_trees_of_parts_add_up():
    weights = [[5, 7, 9, 11, 13, 15]]
    block = bnc.Model([-6, -8, -10, -12, -14, -16], bnc.Rows.from_matrix(np.array(weights), upper=30))
    model = side_by_side([block] * 4)
    split, whole = (
        check(model, bnc.Solver(model, bnc.Parameters(splitting=on), defaults=False)) for on in (True, False)
    )
    assert split.stats.nodes <= 2 * 4 * bnc.Solver(block, defaults=False).solve().stats.nodes
    assert split.stats.nodes < whole.stats.nodes


def test_on_a_plateau_the_probes_are_skipped():
    rng = np.random.default_rng(0)
    weights = rng.integers(0, 30, (2, 16))
    sides = weights @ rng.integers(2, size=16)
    model = bnc.Model(np.zeros(16), bnc.Rows.from_matrix(weights, lower=sides, upper=sides))
    solves_per_node = []
    for rule in bnc.Strong(), bnc.PlateauReliability(threshold=np.inf, min_measured=1):
        solver = bnc.Solver(model, defaults=False)
        solver.set_branching(rule)
        result = solver.solve()
        assert result.status == "optimal"
        solves_per_node.append(result.stats.lp_solves / result.stats.nodes)
    assert solves_per_node[1] < 1.3 < solves_per_node[0]

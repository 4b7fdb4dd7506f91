"""Plug-ins, limits and failures."""

import io
import os
import signal
import threading
from types import SimpleNamespace

import numpy as np
import pytest

import bnc
from bnc.lp import LpSolution, LpStatus
from bnc.lp.highs import HighsLp
from tests.bnc.programs import oracle, side_by_side


def covering(seed=0, size=40):
    rng = np.random.default_rng(seed)
    terms = [rng.choice(size, 4, replace=False) for _ in range(3 * size)]
    return bnc.Model(rng.integers(8, 12, size), bnc.Rows.from_terms(terms, lower=1))


@pytest.fixture(scope="module")
def optimum():
    return oracle(covering())[0]


def plain(model=None, **parameters):
    return bnc.Solver(model or covering(), bnc.Parameters(**parameters), defaults=False)


def observe(solver, action):
    solver.add_observer(SimpleNamespace(notify=action))
    return solver


def test_node_limit(optimum):
    result = plain(node_limit=3).solve(start=np.ones(40))
    assert (result.status, result.stats.nodes) == ("node_limit", 3)
    assert result.lp_bound <= result.bound <= optimum <= result.objective


def test_time_limit_keeps_the_start(optimum):
    result = plain(time_limit=0).solve(start=np.ones(40))
    assert (result.status, result.objective) == ("time_limit", covering().objective.sum())
    assert result.bound <= optimum


def test_gap_limit(optimum):
    result = plain(gap_limit=0.3).solve()
    assert result.status == "gap_limit"
    assert 0.7 * result.objective <= result.bound <= optimum


@pytest.mark.parametrize("lp", ["highs", "gurobi"])
def test_ctrl_c_returns_what_is_known(lp, optimum):
    solver = observe(
        plain(lp=lp), lambda event: event.kind == "incumbent" and os.kill(os.getpid(), signal.SIGINT)
    )
    result = solver.solve()
    assert result.status == "interrupted"
    assert result.bound <= optimum <= result.objective < np.inf
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_bounds_are_valid_wherever_the_search_is_stopped():
    model = side_by_side([covering(seed, 20) for seed in range(3)])
    best, _ = oracle(model)
    for last in range(1, 60, 3):
        stop, events = threading.Event(), []

        def count(event, stop=stop, events=events, last=last):
            events.append(event)
            if len(events) == last:
                stop.set()

        result = observe(plain(model), count).solve(stop=stop)
        assert max(event.bound for event in events) <= best + 1e-6
        assert result.bound <= best <= result.objective
        assert (result.status == "optimal") == (result.bound == result.objective)


def test_the_same_seed_gives_the_same_run():
    def run(seed):
        events = []
        observe(bnc.Solver(covering(), bnc.Parameters(seed=seed)), events.append).solve()
        return [(event.kind, event.nodes, event.bound, event.objective, event.cuts) for event in events]

    assert run(1) == run(1) != run(2)


def test_known_bound_ends_the_search_early(optimum):
    result = plain().solve(known_bound=optimum)
    assert (result.status, result.objective) == ("optimal", optimum)
    assert result.stats.nodes < plain().solve().stats.nodes


def test_lazy_constraints_also_judge_heuristic_solutions():
    solver = plain(bnc.Model([-3, -2, -2], bnc.Rows.from_matrix([[2, 2, 2]], upper=5)))
    solver.add_lazy(SimpleNamespace(enforce=lambda point: bnc.Rows.from_terms([[0, 1], [0, 2]], upper=1)))
    solver.add_heuristic(SimpleNamespace(propose=lambda point: np.array([1, 1, 0])))
    assert solver.solve(start=[1, 0, 1]).x.tolist() == [0, 1, 1]


@pytest.mark.parametrize("proposal", [np.zeros(40), np.full(40, 0.5), np.full(40, np.nan), np.full(40, -1)])
def test_infeasible_proposals_are_ignored(proposal, optimum):
    solver = plain()
    solver.add_heuristic(SimpleNamespace(propose=lambda point: proposal))
    assert solver.solve().objective == optimum


def test_a_wrong_coupling_costs_no_correctness():
    for seed in range(10):
        model = side_by_side([covering(seed, 12), covering(seed + 1, 12)])
        chosen = np.flatnonzero(oracle(model)[1])
        hidden = bnc.Rows.from_terms([chosen, chosen[[0, -1]]], upper=[len(chosen) - 2, 1])
        solver = plain(model)
        solver.add_lazy(SimpleNamespace(enforce=lambda point, rows=hidden: rows, coupling=bnc.Rows.empty))
        assert (
            solver.solve().objective
            == oracle(bnc.Model(model.objective, bnc.Rows.stack([model.rows, hidden])))[0]
        )


def test_lazy_constraints_without_a_coupling_forbid_splitting():
    model = side_by_side([covering(0, 20), covering(1, 20)])
    solver = plain(model)
    solver.add_lazy(SimpleNamespace(enforce=lambda point: None))
    assert solver.solve().stats.splits == 0 < plain(model).solve().stats.splits


def test_propagator_sees_and_tightens_bounds():
    def at_most_one_of_the_first_two(lower, upper):
        upper[:2] = np.minimum(upper[:2], 1 - lower[1::-1])

    solver = plain()
    solver.add_propagator(SimpleNamespace(propagate=at_most_one_of_the_first_two), name="pair")
    solver.add_lazy(SimpleNamespace(enforce=lambda point: bnc.Rows.from_terms([[0, 1]], upper=1)))
    result = solver.solve()
    rows = bnc.Rows.stack([covering().rows, bnc.Rows.from_terms([[0, 1]], upper=1)])
    assert result.objective == oracle(bnc.Model(covering().objective, rows))[0]
    assert result.stats.plugins["pair"].calls > 1


@pytest.mark.parametrize(
    ("schedule", "deepest"), [(bnc.Schedule(every=0), 0), (bnc.Schedule(max_depth=2), 2)]
)
def test_schedule_limits_the_depth(schedule, deepest):
    depths, solver = [], plain(splitting=False)
    solver.add_separator(SimpleNamespace(separate=lambda point: depths.append(point.depth)), schedule)
    solver.solve()
    assert max(depths) == deepest


@pytest.mark.parametrize("stall_rounds", [1, 2, 4])
def test_a_separator_tails_off_after_its_stall_rounds(stall_rounds):
    solver = plain(node_limit=1)
    solver.add_separator(bnc.ModularCuts(), bnc.Schedule(max_cuts=1, root_rounds=8), name="steady")
    solver.add_separator(
        bnc.GomoryCuts(), bnc.Schedule(stall_rounds=stall_rounds, min_gain=1000), name="hasty"
    )
    plugins = solver.solve().stats.plugins
    assert plugins["hasty"].calls == stall_rounds < plugins["steady"].calls


def test_a_work_limit_ends_the_search_inside_an_lp():
    result = plain(covering(0, 400), work_limit=0.01).solve()
    assert (result.status, result.stats.lp_solves) == ("work_limit", 1) and 0.01 <= result.work < 0.0115


def test_schedule_limits_rounds_and_cuts_and_gains_add_up():
    events, solver = [], plain(node_limit=1)
    solver.add_separator(bnc.ModularCuts(), bnc.Schedule(root_rounds=3, max_cuts=2), name="mod")
    result = observe(solver, events.append).solve()
    assert [event.cuts.get("mod") for event in events if event.kind == "round"] == [None, 2, 2, 2]
    record = result.stats.plugins["mod"]
    assert (record.calls, record.kept) == (3, 6)
    assert record.gain == pytest.approx(result.root_bound - result.lp_bound)


@pytest.mark.parametrize(
    ("register", "method"),
    [
        ("add_lazy", "enforce"),
        ("add_separator", "separate"),
        ("add_heuristic", "propose"),
        ("add_propagator", "propagate"),
        ("add_observer", "notify"),
        ("set_branching", "choose"),
        ("set_node_order", "choose"),
    ],
)
def test_exceptions_reach_the_caller(register, method):
    mine = LookupError("mine")

    def fail(*_):
        raise mine

    solver = plain()
    getattr(solver, register)(SimpleNamespace(**{method: fail}))
    with pytest.raises(LookupError) as caught:
        solver.solve()
    assert caught.value is mine
    with pytest.raises(TypeError, match=method):
        getattr(solver, register)(object())


def test_debug_mode_names_the_wrong_separator():
    solver = plain()
    solver.add_separator(
        SimpleNamespace(separate=lambda point: bnc.Rows.from_terms([range(40)], lower=39)), name="bad"
    )
    with pytest.raises(bnc.InvalidCutError, match="bad cut off"):
        solver.solve(debug_solution=oracle(covering())[1])


@pytest.mark.parametrize(
    ("cuts", "message"),
    [
        (bnc.Rows.from_terms([[40]], lower=1), "outside"),
        (bnc.Rows.from_csr([0, 2], [1, 1], lower=1), "twice"),
        (bnc.Rows.from_terms([{0: np.nan}], lower=1), "not a number"),
        ([[0, 1]], "bnc.Rows was expected"),
    ],
)
def test_malformed_cuts_are_refused(cuts, message):
    solver = plain()
    solver.add_separator(SimpleNamespace(separate=lambda point: cuts), name="odd")
    with pytest.raises((ValueError, TypeError), match=f"odd.*{message}"):
        solver.solve()


LIES = [
    LpSolution(LpStatus.FAILED, 0, -np.inf),
    LpSolution(LpStatus.INFEASIBLE, 0, np.inf),
    LpSolution(LpStatus.INFEASIBLE, 0, np.inf, duals=np.ones(120)),
    LpSolution(LpStatus.CUTOFF, 0, 1e9, duals=np.zeros(120)),
    LpSolution(LpStatus.OPTIMAL, 0, 1e9, np.ones(40), np.zeros(120)),
]


@pytest.mark.parametrize("lie", LIES)
def test_lp_failures_are_retried_or_reported(monkeypatch, lie, optimum):
    honest, calls = HighsLp.solve, iter(range(10**9))
    monkeypatch.setattr(
        HighsLp, "solve", lambda *arguments: lie if next(calls) % 3 == 0 else honest(*arguments)
    )
    assert plain(restarts=False, splitting=False).solve().objective == optimum
    monkeypatch.setattr(HighsLp, "solve", lambda *_: lie)
    with pytest.raises(bnc.LpError):
        plain().solve()


def test_log(optimum):
    stream, solver = io.StringIO(), plain()
    solver.add_observer(bnc.Log(stream))
    solver.solve()
    separators, heuristics, rules, root, header, *_, last = stream.getvalue().splitlines()
    assert (separators, heuristics, root) == ("separators: none", "heuristics: none", "root: simplex method")
    assert rules == "cut selection: PerFamilySelector; stopping: schedules; removal: Ageing"
    assert header.split() == ["time", "nodes", "open", "bound", "incumbent", "gap", "cuts"]
    assert last.split()[3:6] == [f"{optimum:.2f}", f"{optimum:.0f}", "0.00%"]


def test_degenerate_models():
    assert bnc.Solver(bnc.Model([])).solve().objective == 0
    assert bnc.Solver(bnc.Model([1], lower=0.2, upper=0.8)).solve().status == "infeasible"
    assert bnc.Solver(bnc.Model([1], bnc.Rows.from_terms([[]], lower=1))).solve().status == "infeasible"
    with pytest.raises(ValueError, match="finite"):
        bnc.Model([1], lower=np.inf)

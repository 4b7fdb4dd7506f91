"""One suite for both LP back ends."""

import os
import re
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import bnc
from bnc.lp import COLD_ATTEMPTS, Basis, LpStatus, backend
from bnc.relaxation.safe_bounds import lagrangian_bound
from tests.bnc.programs import matrix_of, random_program

both = pytest.mark.parametrize("name", ["highs", "gurobi"])
FEASIBLE_SEEDS = [seed for seed in range(1, 25) if seed % 5]


def load(name, model, should_stop=lambda: False):
    lp = backend(name)(model.objective, model.lower, model.upper, 0, should_stop)
    lp.add_rows(model.rows)
    return lp


def relaxed_optimum(model, rows=None, upper=None):
    edited = bnc.Model(model.objective, model.rows if rows is None else rows)
    constraint = LinearConstraint(matrix_of(edited), edited.rows.lower, edited.rows.upper)
    return milp(
        model.objective, constraints=constraint, bounds=(model.lower, model.upper if upper is None else upper)
    ).fun


def covering_model(size=300):
    rng = np.random.default_rng(0)
    terms = [rng.choice(size, 5, replace=False) for _ in range(3 * size)]
    return bnc.Model(np.ones(size), bnc.Rows.from_terms(terms, lower=1))


@both
def test_optimum_and_duals(name):
    for model in map(random_program, FEASIBLE_SEEDS):
        solution = load(name, model).solve(np.inf, None)
        bound, *_ = lagrangian_bound(model.objective, model.rows, solution.duals, model.lower, model.upper)
        assert solution.status is LpStatus.OPTIMAL
        assert [solution.objective, model.objective @ solution.x, bound] == pytest.approx(
            [relaxed_optimum(model)] * 3, abs=1e-6
        )


@both
def test_edits(name):
    for model in map(random_program, FEASIBLE_SEEDS):
        lp = load(name, model)
        x = lp.solve(np.inf, None).x
        lp.delete_rows(np.array([0]))
        rest = model.rows.take(np.arange(1, len(model.rows)))
        assert lp.solve(np.inf, None).objective == pytest.approx(relaxed_optimum(model, rest), abs=1e-6)
        lp.set_bounds(np.arange(3), model.lower[:3], x[:3])
        upper = np.concatenate([x[:3], model.upper[3:]])
        assert lp.solve(np.inf, None).objective == pytest.approx(
            relaxed_optimum(model, rest, upper), abs=1e-6
        )
        lp.add_rows(model.rows.take(np.array([0])))
        assert lp.solve(np.inf, None).objective == pytest.approx(relaxed_optimum(model), abs=1e-6)


@both
@pytest.mark.parametrize("sides", [{"lower": 3}, {"upper": -1}, {"lower": 2.5, "upper": 4}])
def test_infeasibility_comes_with_a_proof(name, sides):
    model = bnc.Model([1, 1], bnc.Rows.from_terms([[0, 1]], **sides))
    solution = load(name, model).solve(np.inf, None)
    assert solution.status is LpStatus.INFEASIBLE
    assert lagrangian_bound(np.zeros(2), model.rows, solution.duals, model.lower, model.upper)[0] > 0


@both
def test_inverse_rows_isolate_basic_columns(name):
    for model in map(random_program, FEASIBLE_SEEDS):
        lp = load(name, model)
        lp.solve(np.inf, None)
        columns, rows = lp.basic()
        assert columns.sum() + rows.sum() == len(model.rows)
        inverse = lp.inverse_rows(np.flatnonzero(columns)).matrix(len(rows))
        assert (inverse @ matrix_of(model)).toarray()[:, columns] == pytest.approx(
            np.eye(columns.sum()), abs=1e-8
        )


@both
def test_a_stored_basis_needs_no_iterations(name):
    model = covering_model(60)
    lp = load(name, model)
    first = lp.solve(np.inf, None)
    columns, rows = lp.basic()
    lp.forget()
    lp.set_basis(Basis(columns, rows, first.x > 0.5, np.zeros(len(rows), bool)))
    again = lp.solve(np.inf, None)
    assert first.iterations > 10
    assert (again.iterations, again.objective) == (0, pytest.approx(first.objective))


@both
def test_stops_at_the_iteration_limit_and_on_request(name):
    model = covering_model()
    assert load(name, model).solve(np.inf, 5).status is LpStatus.STOPPED
    assert load(name, model, lambda: True).solve(np.inf, None).status is LpStatus.STOPPED


@both
def test_no_rows(name):
    result = bnc.Solver(bnc.Model([1, -2, 0], upper=3), bnc.Parameters(lp=name)).solve()
    assert (result.status, result.objective) == ("optimal", -6)


def test_the_solvers_see_relaxations_only(monkeypatch):
    from bnc.lp.gurobi import GurobiLp
    from bnc.lp.highs import HighsLp

    seen = []
    probes = {HighsLp: lambda lp: len(lp._highs.getLp().integrality_), GurobiLp: lambda lp: lp._model.IsMIP}
    for kind, is_mip in probes.items():

        def solve(lp, *arguments, original=kind.solve, is_mip=is_mip):
            solution = original(lp, *arguments)
            seen.append((type(lp), is_mip(lp)))
            return solution

        monkeypatch.setattr(kind, "solve", solve)
    for name in ("highs", "gurobi"):
        bnc.Solver(covering_model(30), bnc.Parameters(lp=name)).solve()
    assert set(seen) == {(HighsLp, 0), (GurobiLp, 0)}

    root = Path(bnc.__file__).parents[1]
    sources = {*root.glob("bnc/**/*.py"), *root.glob("cpds/**/*.py")}
    flags = re.compile(
        r"Integrality|HighsVarType|vtype|VType|GRB\.(BINARY|INTEGER)|\bmilp\b|import pyscipopt"
    )
    assert [path for path in sources if flags.search(path.read_text())] == []
    assert [
        path for path in root.glob("bnc/**/*.py") if re.search(r"(from|import) cpds", path.read_text())
    ] == []


def test_missing_gurobi_points_to_highs(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    monkeypatch.delitem(sys.modules, "bnc.lp.gurobi", raising=False)
    with pytest.raises(bnc.LpError, match=r"not installed.*--lp highs"):
        backend("gurobi")


def test_missing_licence_points_to_highs(monkeypatch):
    from bnc.lp import gurobi

    def refuse(**_):
        raise gurobi.gp.GurobiError(10009, "No Gurobi license found")

    monkeypatch.setattr(gurobi, "_thread", threading.local())
    monkeypatch.setattr(gurobi.gp, "Env", refuse)
    with pytest.raises(bnc.LpError, match=r"no usable licence.*--lp highs"):
        load("gurobi", covering_model(10))


def test_small_licence_points_to_highs():
    try:
        load("gurobi", bnc.Model(np.ones(2500), bnc.Rows.from_terms([[0, 1]], lower=1))).solve(np.inf, None)
    except bnc.LpError as error:
        assert re.search(r"licence is too small.*2500 columns.*--lp highs", str(error))
    else:
        pytest.skip("this Gurobi licence has no size limit")


def test_gurobi_environments_are_disposed(monkeypatch):
    from bnc.lp import gurobi

    made, disposed = [], []

    class Counted(gurobi.gp.Env):
        def __init__(self, **arguments):
            super().__init__(**arguments)
            made.append(id(self))

        def dispose(self):
            disposed.append(id(self))
            super().dispose()

    monkeypatch.setattr(gurobi, "_thread", threading.local())
    monkeypatch.setattr(gurobi.gp, "Env", Counted)
    bnc.Solver(covering_model(30), bnc.Parameters(lp="gurobi")).solve()
    solver = bnc.Solver(covering_model(30), bnc.Parameters(lp="gurobi"))
    solver.add_separator(SimpleNamespace(separate=lambda point: 1 / 0))
    with pytest.raises(ZeroDivisionError):
        solver.solve()
    assert len(made) == 2 and disposed == made


def test_ctrl_c_inside_gurobi_is_not_swallowed(monkeypatch):
    from bnc.lp.gurobi import GurobiLp

    honest, calls = GurobiLp._poll, []

    def press_once(*arguments):
        if not calls:
            calls.append(os.kill(os.getpid(), signal.SIGINT))
        honest(*arguments)

    monkeypatch.setattr(GurobiLp, "_poll", press_once)
    assert bnc.Solver(covering_model(30), bnc.Parameters(lp="gurobi")).solve().status == "interrupted"


@pytest.mark.parametrize("earlier", [None, 2])
def test_highs_starts_no_workers_and_joins_those_of_its_thread(earlier):
    import highspy

    def solve():
        if earlier:
            other = highspy.Highs()
            other.silent()
            other.setOptionValue("threads", earlier)
            other.addVar(0, 1)
            other.run()
        lp = load("highs", covering_model(30))
        return lp.solve(np.inf, None).status, lp._highs.getOptionValue("threads")[1]

    with ThreadPoolExecutor(1) as fresh:
        assert fresh.submit(solve).result() == (LpStatus.OPTIMAL, earlier or 1)


def test_highs_leaves_the_number_of_workers_to_the_caller():
    import highspy

    def solve():
        lp, own = load("highs", covering_model(30)), highspy.Highs()
        own.silent()
        own.setOptionValue("threads", 3)
        own.addVar(0, 1)
        before, theirs = lp.solve(np.inf, 3).status, own.run()
        return before, theirs, lp.solve(np.inf, None).status, own.getThreadSchedulerNumThreads()

    with ThreadPoolExecutor(1) as fresh:
        assert fresh.submit(solve).result() == (
            LpStatus.STOPPED,
            highspy.HighsStatus.kOk,
            LpStatus.OPTIMAL,
            3,
        )


def test_the_lp_that_highs_solves_for_a_ray_heeds_a_stop():
    cover, answers = covering_model(100), iter([False])
    too_many = bnc.Rows.from_terms([range(100)], lower=101)
    model = cover.replace(rows=bnc.Rows.stack([cover.rows, too_many]))
    solutions = []
    for should_stop in (lambda: False), (lambda: next(answers, True)):
        lp = load("highs", model, should_stop)
        lp.forget(3)  # with presolve, which finds no ray
        solutions.append(lp.solve(np.inf, None))
    assert [solution.duals is None for solution in solutions] == [False, True]


@both
def test_crossing_sides_are_infeasible(name):
    model = bnc.Model([1, 1, 1], bnc.Rows.from_terms([[0, 2]], lower=1.5, upper=0.5))
    assert load(name, model).solve(np.inf, None).status is LpStatus.INFEASIBLE


@pytest.mark.parametrize("attempt", range(COLD_ATTEMPTS))
def test_gurobi_s_cautious_settings_last_for_one_solve(tmp_path, attempt):
    lp, settings = load("gurobi", covering_model(30)), []
    for _ in range(2):
        lp.solve(np.inf, None)
        lp._model.write(str(tmp_path / "settings.prm"))
        settings.append((tmp_path / "settings.prm").read_text())
        lp.forget(attempt)
    assert settings[0] == settings[1]

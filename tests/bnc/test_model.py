"""Building models, their sense and bounds, and their files."""

import gzip
import re
from pathlib import Path

import numpy as np
import pytest

import bnc
from tests.bnc.programs import matrix_of, oracle, random_program

MIPLIB = Path(__file__).parents[3] / "shared" / "miplib3"
both = pytest.mark.parametrize("lp", ["highs", "gurobi"])


@pytest.mark.parametrize("column", [-1, 1.7, "7", None, np.nan, 1e30])
def test_bad_columns_are_named(column):
    for build in (
        lambda: bnc.Rows.from_terms([[0], [column]]),
        lambda: bnc.Rows.from_terms([{0: 1, column: 2}]),
        lambda: bnc.Rows.from_entries(2, [0, 1], [0, column]),
        lambda: bnc.Rows.from_csr([0, 2], [0, column]),
    ):
        with pytest.raises(ValueError, match=re.escape(f"column {column!r} ")):
            build()


def test_other_malformed_rows_are_refused():
    assert bnc.Rows.from_terms([[2.0]]).indices.tolist() == [2]
    with pytest.raises(ValueError, match="row 2 is outside"):
        bnc.Rows.from_entries(2, [2], [0])
    with pytest.raises(ValueError, match="one number or 1"):
        bnc.Rows.from_terms([[0]], lower=[1, 2])
    with pytest.raises(ValueError, match="only 2 values"):
        bnc.Rows.from_terms([[5]]).activity(np.zeros(2))
    with pytest.raises(ValueError, match="names has 1 values"):
        bnc.Model([1, 1], names=["a"])


@both
def test_maximising_with_an_offset_mirrors_minimising(lp):
    for seed in range(1, 20):
        model, events = random_program(seed), []
        solver = bnc.Solver(
            model.replace(objective=-model.objective, maximize=True, offset=2.5), bnc.Parameters(lp=lp)
        )
        solver.add_observer(type("Keep", (), {"notify": staticmethod(events.append)})())
        result, optimum = solver.solve(), 2.5 - oracle(model)[0]
        assert result.objective == result.bound == pytest.approx(optimum, abs=1e-4)
        assert result.lp_bound >= result.root_bound >= optimum - 1e-4
        assert all(event.bound + 1e-4 >= optimum >= event.objective - 1e-4 for event in events)


@both
def test_bounds_given_as_rows_change_nothing(lp):
    for seed in range(40):
        model = random_program(seed)
        box = bnc.Rows.from_matrix(np.eye(model.num_columns), model.lower, model.upper)
        free = model.replace(rows=bnc.Rows.stack([model.rows, box]), lower=-np.inf, upper=np.inf)
        result = bnc.Solver(free, bnc.Parameters(lp=lp), defaults=seed % 2 == 0).solve()
        assert result.objective == pytest.approx(oracle(model)[0], abs=1e-4)


@both
@pytest.mark.parametrize("defaults", [True, False])
def test_an_unbounded_lp_means_unbounded_or_infeasible(lp, defaults):
    def solve(side, **changes):
        rows = bnc.Rows.from_terms([{0: 1, 1: -1}, {2: 2, 3: 2}], [-np.inf, side], [3, side])
        model = bnc.Model([1, 0, 0, 0], rows, upper=[np.inf, np.inf, 5, 5], maximize=True)
        return bnc.Solver(model.replace(**changes), bnc.Parameters(lp=lp), defaults=defaults).solve()

    assert (solve(4).status, solve(4).objective, solve(4).x[2:].sum()) == ("unbounded", np.inf, 2)
    assert (solve(3).status, solve(3).objective) == ("infeasible", -np.inf)
    assert (solve(4, maximize=False).status, solve(4, maximize=False).objective) == ("optimal", 0)


def test_lazy_constraints_cannot_judge_a_ray():
    solver = bnc.Solver(bnc.Model([-1], upper=np.inf))
    solver.add_lazy(type("Cap", (), {"enforce": lambda *_: bnc.Rows.from_terms([[0]], upper=4)})())
    with pytest.raises(bnc.LpError, match="bound the columns"):
        solver.solve()


@pytest.mark.parametrize("suffix", [".mps", ".lp", ".mps.gz", ".lp.gz"])
def test_files_keep_the_model(tmp_path, suffix):
    names = ["y[12,7]", "a b", "a_b", "1st", "e1", "free", "Ω", "inflow", "x-1", "y[12,7]"]
    for seed in range(12):
        model = random_program(seed)
        upper = np.where(np.arange(10) == seed, np.inf, model.upper)
        model = model.replace(upper=upper, maximize=seed % 2, offset=seed / 4, names=names)
        model.write(tmp_path / f"m{suffix}")
        read = bnc.Model.read(tmp_path / f"m{suffix}")
        assert (read.maximize, read.offset, list(read.names)) == (model.maximize, model.offset, names)
        assert bnc.Solver(read).solve().objective == pytest.approx(bnc.Solver(model).solve().objective)
        if ".mps" in suffix:
            assert (matrix_of(read) != matrix_of(model)).nnz == 0
            assert (read.upper == model.upper).all() and (read.integer == model.integer).all()
    assert [path.name for path in tmp_path.iterdir()] == [f"m{suffix}"]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("m.txt", b"", "must end in .mps"),
        ("m.mps", b"not a model\n", "m.mps is not a model"),
        ("m.lp", b"", "m.lp is not a model"),
        ("m.lp.gz", gzip.compress(b"min\n x\nend\n")[:-9], "cannot be unpacked"),
        ("m.lp", b"min\n obj: x + [ x^2 ] / 2\nst\n c: x >= 1\nend\n", "quadratic"),
        ("m.lp", b"min\n obj: x\nst\n c: x >= 1\nbounds\n 2 <= x <= 3\nsemi\n x\nend\n", "semi-continuous"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_name_their_fault(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=message):
        bnc.Model.read(tmp_path / name)


@pytest.mark.skipif(not MIPLIB.is_dir(), reason="needs ../shared/miplib3")
@pytest.mark.parametrize(
    ("name", "optimum"),
    [("p0548", 8691), ("egout", 568.1007), ("gt2", 21166), ("vpm1", 20), ("blend2", 7.598985)],
)
def test_miplib(name, optimum):
    result = bnc.Solver(bnc.Model.read(MIPLIB / f"{name}.mps.gz")).solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-6))

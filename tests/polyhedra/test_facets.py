import json

import networkx as nx
import numpy as np
import pytest

import bnc
import bnc.polyhedra
import cpds
from bnc.polyhedra import Inequality
from cpds import lab
from cpds.cli import main
from cpds.io import load
from cpds.verify import verify
from tests.oracle import random_instance
from tests.polyhedra.enumeration import dimension, points_of

MODELS = ("strong", "efps", "fps", "efps-outp-init", "fort")


def slack(inequality, points):
    activity = points[:, list(inequality.terms)] @ np.array(list(inequality.terms.values()), np.int64)
    return (activity - inequality.side) * (-1 if inequality.sense == "<=" else 1)


def check(face, points):
    """Everything that it says, against the enumerated points."""
    slacks, whole = slack(face.inequality, points), dimension(points)
    assert (face.status, face.valid, face.dimension.exact) == ("complete", (slacks >= 0).all(), whole)
    if not face.valid:
        assert (points[slacks < 0] == face.violating).all(axis=1).any()
        return "invalid"
    tight = points[slacks == 0]
    own = dimension(tight)
    assert (face.face_dimension.exact, face.facet) == (own, 0 <= own == whole - 1)
    assert len(face.equations) == (max(whole - 1 - own, 0) if own >= 0 else 0)
    assert all(
        not slack(equation, tight).any() and slack(equation, points).any() for equation in face.equations
    )
    assert face.dominating or face.facet or len(set(slacks)) <= 1
    if face.dominating:
        better = slack(face.dominating, points)
        assert better.min() == 0 and dimension(points[better == 0]) == whole - 1
        assert not slack(face.dominating, tight).any()
    return "facet" if face.facet else "face"


def random_row(rng, points, width):
    factors = rng.integers(-1, 3, width) * (rng.random(width) < rng.choice([0.2, 0.5, 1]))
    side = (points @ factors).min() if len(points) else 0
    return bnc.Rows.from_matrix(factors[None], lower=side + rng.choice([0, 0, 0, 0, 1, -1]))


@pytest.mark.parametrize("polytope", ["model", "canonical"])
@pytest.mark.parametrize("model", MODELS)
def test_verdicts_agree_with_enumeration(model, polytope):
    outcomes = []
    for seed in range(200):
        rng, grid = np.random.default_rng(seed), random_instance(seed, 5, seed % 3 == 0)
        grid = (
            load(grid, types={0: 1, 2: 2}).instance.with_k(None)
            if seed % 7 == 0
            else grid.with_k([0, 1, 2, None][seed % 4])
        )
        if (
            len(outcomes) < 30
            and (points := points_of(grid, model, polytope)) is not None
            and points.shape[1] > 3
        ):
            row = random_row(rng, points, points.shape[1])
            outcomes.append(check(lab.facet(grid, None, row, model=model, polytope=polytope), points))
    assert len(outcomes) == 30 and {"invalid", "face"} <= set(outcomes)


@pytest.mark.parametrize("seed", range(12))
def test_general_integers_and_large_coefficients(seed):
    rng = np.random.default_rng(seed)
    matrix, sides = rng.integers(-2, 5, (3, 4)), rng.integers(2, 9, 3)
    model = bnc.Model(np.zeros(4), bnc.Rows.from_matrix(matrix, upper=sides), lower=-1, upper=3)
    points = np.indices([5] * 4).reshape(4, -1).T - 1
    points = points[(points @ matrix.T <= sides).all(axis=1)]
    factors = rng.integers(-(10**5), 10**5, 4) if seed % 2 else -matrix[0]
    row = bnc.Rows.from_matrix(factors[None], lower=(points @ factors).min() + seed % 3 - 1)
    check(
        bnc.polyhedra.facet(model, row, parameters=bnc.Parameters(lp=["highs", "gurobi"][seed % 4 // 2])),
        points,
    )


@pytest.mark.parametrize("count", range(4, 13))
def test_the_known_facets_of_cycles(count):
    face = lab.facet(nx.cycle_graph(count), None, f"Σ s ≥ {-(-count // 3)}", zero_injection="none")
    assert (face.valid, face.dimension.exact, face.facet) == (True, count, count % 3 > 0)


def test_the_two_polytopes_differ():
    model, canonical = (
        lab.facet("case14", 2, "s[8] + y[7,8] <= 1", model="efps", polytope=own)
        for own in ("model", "canonical")
    )
    assert (model.valid, canonical.valid) == (False, True)
    assert 8 in model.placement and model.others == ["y[7,8]"] and "Violated by the PMUs" in str(model)
    assert verify("case14", model.placement, k=2).valid


def test_time_steps_are_columns_of_the_model():
    assert lab.facet(nx.path_graph(3), 0, "x[0] <= 3", model="bri", zero_injection="all").valid
    with pytest.raises(cpds.InputError, match="further columns"):
        lab.facet(nx.path_graph(3), 0, "s[0] <= 1", model="bri", zero_injection="all", polytope="canonical")


def test_a_limit_gives_bounds_and_no_guess():
    truth, undecided = lab.facet("case14", 2, "sum s >= 5", polytope="canonical"), 0
    for work in 0, 0.003, 0.01, 0.03, 0.06:
        face = lab.facet("case14", 2, "sum s >= 5", polytope="canonical", work_limit=work)
        assert face.dimension.low <= truth.dimension.exact <= face.dimension.high
        assert face.valid in (None, True) and face.facet in (None, truth.facet)
        if face.valid:
            assert face.face_dimension.low <= truth.face_dimension.exact <= face.face_dimension.high
        undecided += (
            face.status == "work_limit" and face.to_dict()["dimension"] is None and "between" in str(face)
        )
    assert undecided >= 3


NAMES = ["s[1]", "s[2]", "s[12]", "y[1,2]", "s[a] + b]", "s[(0, 1)]", "x", "x1"]


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("s[1]+2s[2]>=1", "s[1] + 2 s[2] >= 1"),
        ("- s[12] + y[1, 2] ≤ 0", "- s[12] + y[1,2] <= 0"),
        ("y(1,2) =< 1 − s[ 1 ]", "s[1] + y[1,2] <= 1"),
        ("0.5*s[1] + s[2]/3 >= 1e-1", "15 s[1] + 10 s[2] >= 3"),
        ("2 (s[1] - 1/2 x1) + x*2 >= s[1]", "s[1] + 2 x - x1 >= 0"),
        ("s[a] + b] + s[(0, 1)] >= 1", "s[a] + b] + s[(0, 1)] >= 1"),
        ("sum(y) + 2 sum y <= 3", "y[1,2] <= 1"),
        ("s[1] >= s[1]", "0 >= 0"),
    ],
)
def test_typed_text_is_read(text, meant):
    assert str(Inequality.parse(text, NAMES)) == meant == str(Inequality.parse(meant, NAMES))


@pytest.mark.parametrize(
    ("before", "after", "problem"),
    [
        ("s[1] + ", "s[3] >= 1", "no column is called 's[3]'"),
        ("s[1] ", "s[2] >= 1", "expected +, -, >= or <="),
        ("s[1] + ", ">= 1", "expected a number or a column"),
        ("s[1] ", "> 0", "strict"),
        ("s[1] ", "= 1", "equation"),
        ("0 <= s[1] ", "<= 1", "second comparison"),
        ("s[1] * ", "s[2] <= 1", "not linear"),
        ("s[1] / ", "0 <= 1", "other than 0"),
        ("", "s[1 >= 1", "never closed"),
        ("(s[1] ", ">= 1", "or )"),
        ("s[1] >= ", "", "expected a number"),
        ("s[1] >= 1 ", "; x", "or the end"),
        ("s[1] >= 1", "e999", "no column"),
        ("", "__import__('os') >= 1", "no column"),
        ("(" * 31, "(" * 5000, "too deeply"),
    ],
)
def test_a_mistake_is_pointed_at(before, after, problem):
    with pytest.raises(bnc.InputError) as caught:
        Inequality.parse(before + after, NAMES)
    message, _, pointer = str(caught.value).split("\n")
    assert problem in message and pointer == "  " + " " * len(before) + "^"


def test_what_describe_prints_is_read():
    saved = lab.record("case57", 1, model="efps", limit=1)[0]
    rows, names = saved.lp.rows, [saved.layout.name(j) for j in range(len(saved.x))]
    for row, text in enumerate(saved.layout.describe(rows)):
        assert Inequality.parse(text, names) == Inequality.of_row(rows.take(np.array([row])), names)


@pytest.mark.parametrize(
    ("arguments", "status", "expected"),
    [
        (["sum s >= 5"], 0, {"valid": True, "dimension": 44, "face_dimension": 43, "facet": True}),
        (["s[1] <= 2"], 0, {"face_dimension": -1, "facet": False, "dominating": "s[1] <= 1"}),
        (["- s[1] >= 0"], 1, {"valid": False, "dimension": 44}),
        (["sum s >= 5", "--work-limit", "0"], 3, {"valid": None, "dimension": None, "status": "work_limit"}),
    ],
)
def test_the_command(arguments, status, expected, capsys):
    assert main(["facet", "case14", "-k", "2", *arguments, "--json"]) == status
    assert expected.items() <= json.loads(capsys.readouterr().out).items()


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [(["w[8,7] >= 0"], "only if it has more neighbours"), (["0.123456789 s[1] >= 1"], "round its numbers")],
)
def test_bad_input(arguments, problem, capsys):
    assert main(["facet", "case14", "-k", "2", *arguments]) == 2 and problem in capsys.readouterr().err


def test_settings_of_the_search_are_named_as_idle():
    with pytest.warns(cpds.io.InputWarning, match="node_limit, threads has no effect"):
        lab.facet(nx.path_graph(3), 1, "s[0] <= 1", zero_injection="none", node_limit=3, threads=2)


def test_labels_stay_text():
    face = lab.facet(nx.path_graph(["<b>", "a\x1b", "c"]), 0, "s[<b>] <= 0", zero_injection="all")
    assert "<b>" not in face._repr_html_() and "\x1b" not in str(face)

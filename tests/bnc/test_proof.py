"""Proofs of searches on any model, checked by our own checker and, where it is installed, by viprchk."""

import math

import numpy as np
import pytest

import bnc
from bnc.proof import Recorder
from cpds_checker.vipr import Vipr
from tests.bnc.programs import oracle, random_program
from tests.certificate.support import needs_viprchk, viprchk_accepts

TRIANGLE = bnc.Rows.from_terms([[0, 1], [0, 2], [1, 2]], lower=1)


def prove(model, defaults=True, **parameters):
    recorder = Recorder(model)
    result = bnc.Solver(model, bnc.Parameters(**parameters), defaults=defaults).solve(witness=recorder)
    return result, recorder.proof()


def checked(text):
    """The bound, and the names of the rows that it takes as given."""
    names = []
    return Vipr(text.splitlines()).prove(lambda name, _: names.append(name)), names


def test_the_bounds_of_random_programs_are_proved(seeds=range(60)):
    infeasible = 0
    for seed in seeds:
        result, proof = prove(model := random_program(seed), defaults=seed % 3 > 0)
        bound, names = checked(proof.vipr(result.x))
        assert float(bound) == proof.bound == pytest.approx(oracle(model)[0], abs=1e-5), seed
        assert "added" not in names and len(set(names)) == len(names), seed
        infeasible += bound == math.inf
    assert infeasible


@needs_viprchk
def test_the_reference_checker_accepts_them(tmp_path, seeds=range(30)):
    for seed in seeds:
        result, proof = prove(random_program(seed), defaults=seed % 3 > 0)
        assert viprchk_accepts(proof.vipr(result.x), tmp_path), seed


def test_a_stopped_search_proves_its_bound_and_states_only_what_that_needs():
    for seed in range(1, 40, 4):
        result, proof = prove(random_program(seed, 16), defaults=False, node_limit=7)
        lines = proof.vipr().splitlines()
        assert checked(proof.vipr())[0] >= result.bound
        cited = set()
        for words in (line.split("{")[1].split()[:-2] for line in lines if "{" in line):
            cited |= set(map(int, words[1:] if words[0] == "uns" else words[2::2]))
        assert cited == set(range(sum(line.split()[1:2] in (["G"], ["L"]) for line in lines) - 1))


@pytest.mark.parametrize(
    ("model", "bound", "stated"),
    [
        (bnc.Model([1, 1, 1], TRIANGLE), 2, "2"),
        (bnc.Model([0.3, 0.3, 0.3], TRIANGLE), 0.6, "3/5"),
        (bnc.Model([-4, -4, -4], TRIANGLE, maximize=True, offset=10), 2, "8"),
        (bnc.Model([1, 1, 1], TRIANGLE, lower=-np.inf, upper=np.inf, integer=False), 1.5, "3/2"),
        (
            bnc.Model([1], bnc.Rows.from_matrix([[37]], 1), lower=-np.inf, upper=np.inf, integer=False),
            1 / 37,
            "1/37",
        ),
        (bnc.Model([1, 1], lower=[0, 2]), math.inf, "inf"),
        (bnc.Model([1, 1], bnc.Rows.from_terms([[0, 1]], 2, 1)), math.inf, "inf"),
    ],
)
def test_the_bound_is_in_the_model_s_terms_and_the_file_minimises(model, bound, stated):
    result, proof = prove(model)
    assert proof.bound == pytest.approx(bound) == result.bound
    assert str(checked(proof.vipr(result.x))[0]) == stated


def test_an_unbounded_model_has_no_bound():
    _, proof = prove(bnc.Model([-1], upper=np.inf))
    assert proof.bound == -math.inf and "RTP range -inf inf" in proof.vipr()


class AllThree:
    def separate(self, point):
        return bnc.Rows.from_terms([[0, 1, 2]], lower=2)


@pytest.mark.parametrize("trusted", [(), ["AllThree"]])
def test_a_separator_runs_only_if_it_is_trusted_and_its_cuts_are_then_marked(trusted):
    model = bnc.Model([1, 1, 1], TRIANGLE, names=["a b", "%", ""])
    solver, recorder = bnc.Solver(model, defaults=False), Recorder(model, trusted)
    solver.add_separator(AllThree())
    assert ("AllThree" in solver.solve(witness=recorder).stats.plugins) == bool(trusted)
    assert Vipr(recorder.proof().vipr().splitlines()).names == ["a_b", "_", "_"]


def test_lazy_rows_are_marked():
    class Lazy:
        def enforce(self, point):
            return TRIANGLE.take(TRIANGLE.violation(point.x) > 0.5)

    model = bnc.Model([1, 1, 1], TRIANGLE.take(np.array([0])))
    solver, recorder = bnc.Solver(model), Recorder(model)
    solver.add_lazy(Lazy())
    solver.solve(witness=recorder)
    bound, names = checked(recorder.proof().vipr())
    assert bound == 2 and "added" in names

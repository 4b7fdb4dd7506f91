"""The root, driven by hand."""

import time

import numpy as np
import pytest

import bnc
from tests.bnc.enumerated import Hidden, all_points, binary_program
from tests.bnc.test_cut_loop import LPS, cutting


def engine_bounds(solver):
    bounds = []

    def note(event):
        if event.kind == "round" and event.nodes == 1:
            bounds[event.round :] = [event.node_bound]

    solver.add_observer(note)
    solver.solve()
    return list(bounds)


@pytest.mark.parametrize("lp", LPS)
@pytest.mark.parametrize("seed", range(3))
def test_the_same_choices_give_the_engines_bounds(lp, seed):
    solver, _ = cutting(seed, lp=lp, node_limit=1)
    with solver.open_root() as root:
        while store := root.separate():
            root.add(store, bnc.PerFamilySelector().select(store))
            root.drop(bnc.Ageing().remove(root.cuts))
            root.solve()
    assert root.bounds == engine_bounds(solver) and len(root.bounds) > 5


@pytest.mark.parametrize("seed", range(4))
def test_steps_are_the_engines_rounds_with_heuristics_and_restarts(seed):
    solver = bnc.Solver(binary_program(seed, 40), bnc.Parameters(node_limit=1, restart_share=0.9))
    with solver.open_root() as root:
        while root.step():
            pass
    assert root.bounds == engine_bounds(solver)[: len(root.bounds)] and len(root.bounds) > 5


@pytest.mark.parametrize("lp", LPS)
def test_copies_go_their_own_ways_to_the_same_optimum(lp):
    for seed in range(6):
        whole, rng = binary_program(seed), np.random.default_rng(seed)
        lazy, best = Hidden(whole, seed), (all_points(whole) @ whole.objective).min()
        solver = bnc.Solver(lazy.model, bnc.Parameters(lp=lp), defaults=seed % 4 == 0)
        solver.add_lazy(lazy)
        roots = [solver.open_root()]
        for _ in range(4):
            root = roots[rng.integers(len(roots))]
            roots.append(twin := root.copy())
            before = root.bounds
            if twin.point is not None:
                store = twin.separate(bnc.GomoryCuts(), bnc.CoverCuts)
                promised = store.bound_with(chosen := rng.permutation(len(store))[:3])
                twin.add(store, chosen)
                if seed % 3 == 0:  # no lazy rows come on top
                    twin.solve()
                    assert twin.bound == pytest.approx(promised)
                else:
                    twin.drop(rng.random(len(twin.cuts)) < 0.3)
            assert root.bounds == before
        assert {(result.status, result.objective) for result in map(bnc.Root.finish, roots)} == {
            ("optimal", best)
        }


def test_rows_are_added_and_dropped_by_hand():
    edges = bnc.Rows.from_terms([(v, (v + 1) % 5) for v in range(5)], upper=1)
    root = bnc.Solver(bnc.Model(np.ones(5), edges, maximize=True), defaults=False).open_root()
    first = root.point
    root.add(bnc.Rows.from_terms([range(5)], upper=2.25), name="weak")
    root.solve()
    assert root.cuts.family.tolist() == ["weak"] and root.cuts.dual == pytest.approx([1])
    root.drop([0])
    root.solve()
    assert root.bounds == pytest.approx([2.5, 2.25, 2.5]) and root.separate().age.tolist() == [1]
    with pytest.raises(ValueError, match="has no LP"):
        _ = first.lp
    result = root.finish()
    assert (result.objective, result.stats.plugins["weak"].kept) == (2, 1)
    with pytest.raises(ValueError, match="closed"):
        root.solve()


def test_mistakes_are_named():
    root = cutting()[0].open_root()
    store = root.separate("GomoryCuts")
    with pytest.raises(ValueError, match="position 999"):
        root.add(store, [999])
    with pytest.raises(ValueError, match="no separator is called 'gomory'"):
        root.separate("gomory")
    root.solve()
    with pytest.raises(ValueError, match="not from this root's present point"):
        root.add(store)


def test_a_limit_is_no_proof_and_thinking_takes_no_time(monkeypatch):
    root = cutting(work_limit=0.01)[0].open_root()
    while root.step():
        pass
    assert root.point is None and root.finish().status == "work_limit"
    root, now = cutting(time_limit=1000, node_limit=1)[0].open_root(), time.perf_counter
    monkeypatch.setattr(time, "perf_counter", lambda: now() + 5000)
    assert root.step() and root.finish().status == "node_limit"


def test_an_infeasible_model_has_no_point():
    root = bnc.Solver(bnc.Model([1], bnc.Rows.from_terms([[0]], lower=2))).open_root()
    assert root.point is None and not root.step() and root.copy().finish().status == "infeasible"

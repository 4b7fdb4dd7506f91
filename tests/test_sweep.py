from dataclasses import replace

import cpds
from cpds.sweep import sweep
from cpds.verify import verify
from tests.oracle import brute_force, random_instance


def test_against_brute_force():
    for seed in range(30):
        instance = random_instance(seed, extended=seed % 2)
        curve, best = sweep(instance), brute_force(instance.with_k(None))
        optima = [brute_force(instance.with_k(k)) for k in range(len(curve.results))]
        assert [result.objective for result in curve.results] == optima and curve.unlimited.objective == best
        if best is not None:
            assert curve.proved and curve.k_star == optima.index(best) == len(optima) - 1


def test_each_run_gets_the_last_placement_and_the_bound(monkeypatch):
    calls, solve = [], cpds.solve

    def spy(network, k, **options):
        calls.append((options, solve(network, k, **options)))
        return calls[-1][1]

    monkeypatch.setattr(cpds, "solve", spy)
    curve = sweep("case14", max_k=1)
    assert [result.k for _, result in calls] == [None, 0, 1] and curve.k_star is None
    assert calls[2][0] == {"start": calls[1][1].placement, "lower_bound": 3}


def test_open_gaps_prove_nothing_and_bounds_are_shared(monkeypatch):
    solve = cpds.solve

    def weak(network, k, **options):
        result = solve(network, k, **options)
        return result if k == 1 else replace(result, status="time_limit", lower_bound=1)

    monkeypatch.setattr(cpds, "solve", weak)
    curve = sweep("case14")
    assert not curve.proved and curve.results[0].lower_bound == curve.results[1].objective
    assert all(verify("case14", result).valid for result in curve.results)


def test_an_interrupt_keeps_the_results_so_far(monkeypatch):
    solve = cpds.solve

    def interrupted(network, k, **options):
        if k == 2:
            raise KeyboardInterrupt
        return solve(network, k, **options)

    monkeypatch.setattr(cpds, "solve", interrupted)
    assert [result.k for result in sweep("case14").results] == [0, 1]

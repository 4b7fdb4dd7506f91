from dataclasses import replace

import numpy as np
import pytest

import cpds
from cpds.heuristics import merging
from cpds.heuristics.greedy import construct
from cpds.heuristics.local_search import completed
from cpds.heuristics.neighbourhood import Turn
from cpds.io.labels import indexed
from cpds.monitoring import Placement, faults
from tests.oracle import brute_force, random_instance
from tests.solving.support import first_guide, mesh


def test_the_best_mixture_is_valid_and_no_worse_than_any_placement_in_it():
    better = 0
    for seed in range(40):
        grid, rng = mesh(seed).with_k(1 + seed % 3), np.random.default_rng(seed)
        placements = [construct(grid, 0.6 * rng.random(grid.num_buses) * ~grid.forbidden) for _ in range(2)]
        if not all(placements):
            continue
        choice, shared = merging.mixture(grid, placements)
        result = cpds.solve(choice, None, node_limit=1, face=False, modular=False)
        if result.status == "optimal":
            found = indexed(choice, result.placement)
            assert not faults(grid, Placement(found.pmu, found.channel | shared.channel)), seed
            better += result.objective < min(placement.size for placement in placements)
        assert result.lower_bound <= min(placement.size for placement in placements), seed
    assert better


@pytest.mark.parametrize("seed", range(2))
def test_merging_alone_improves_the_placement_and_repeats(seed):
    heuristics = {
        "local_search": False,
        "diving": False,
        "windows": False,
        "merging_effort": 5,
        "merging_delay": 0,
    }
    first, again = (
        cpds.solve(mesh(seed), 2, heuristics=heuristics, node_limit=1, face=False, modular=False)
        for _ in range(2)
    )
    assert first.stats["plugins"]["merging"]["gain"] > 0
    assert first.placement == again.placement


def test_dark_buses_that_forbidden_ones_leave_are_monitored_only_by_valid_placements():
    mended = 0
    for seed in range(600):
        grid = random_instance(seed, 9).with_k(1 + seed % 2)
        forbidden = np.random.default_rng(seed).random(grid.num_buses) < 0.55
        grid = replace(grid, forbidden=forbidden)
        if (found := completed(grid)) is not None:
            assert not faults(grid, found) and found.size >= brute_force(grid), seed
            mended += construct(grid) is None
    assert mended


def test_a_stale_placement_is_given_up_for_the_rounded_lp_point(monkeypatch):
    grid, starts = mesh(0).with_k(2), []
    formulation, guide = first_guide(grid)
    turn = Turn(construct(grid), guide, np.random.default_rng(0))
    monkeypatch.setattr(merging.Merging, "_merged", lambda _, turn: (turn.placement, 1, 1))
    heuristic = merging.Merging(formulation, None)
    for _ in range(30):
        starts.append(heuristic.attempt(turn).found)
    assert all(start is turn.placement for start in starts[:20])
    fresh = [start for start in starts if start is not turn.placement]
    assert fresh and not faults(grid, fresh[0])

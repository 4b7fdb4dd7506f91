import os
import signal

import numpy as np
import pytest

import cpds
from cpds.heuristics.local_search import completed
from cpds.heuristics.neighbourhood import Turn
from cpds.heuristics.windows import Windows, solve_window
from cpds.io import load
from cpds.monitoring import faults
from tests.solving.support import mesh

OTHERS_OFF = {"local_search": False, "diving": False, "merging": False, "proximity": False}
EAGER = {"heuristics": OTHERS_OFF | {"windows_effort": 50, "windows_delay": 0, "windows_buses": 50}}


@pytest.mark.parametrize("seed", range(3))
def test_windows_improve_the_placement_and_repeat(seed):
    first, again = (
        cpds.solve(mesh(seed), 2, config=EAGER, node_limit=1, face=False, modular=False) for _ in range(2)
    )
    assert first.stats["plugins"]["windows"]["gain"] > 0
    assert first.placement == again.placement
    assert first.lower_bound <= cpds.solve(mesh(seed), 2, node_limit=1).objective


@pytest.mark.filterwarnings("ignore:.*merging has no effect")
@pytest.mark.parametrize("channels", [{"k": 2}, {"types": {1: 10, 3: 14, None: 25}}])
def test_proximity_improves_the_placement_and_repeats(channels):
    eager = OTHERS_OFF | {"windows": False, "proximity": True, "proximity_effort": 20, "proximity_delay": 0}
    first, again = (
        cpds.solve(mesh(0), **channels, heuristics=eager, node_limit=1, face=False, modular=False)
        for _ in range(2)
    )
    assert first.stats["plugins"]["proximity"]["gain"] > 0
    assert first.placement == again.placement


@pytest.mark.parametrize("types", [None, {1: 2, 2: 3, None: 5}])
def test_an_unfinished_window_gives_a_valid_placement_that_is_no_worse(types):
    savings = []
    for seed in range(40):
        rng, grid = (
            np.random.default_rng(seed),
            load(mesh(seed), types=types).instance.with_k(None if types else 2),
        )

        def at_random(grid, rng, work):
            return completed(grid, rng.random(grid.num_buses) * ~grid.forbidden), work

        start, inside = at_random(grid, rng, 0)[0], rng.random(grid.num_buses) < 0.6
        found, _ = solve_window(grid, Turn(start, None, rng), inside, np.zeros_like(inside), at_random, 1)
        if found is not None:
            assert not faults(grid, found)
            savings.append(start.cost(grid) - found.cost(grid))
    assert min(savings) >= 0 < max(savings)


def test_ctrl_c_inside_a_window_ends_the_whole_search(monkeypatch):
    attempt, begun = Windows.attempt, []

    def interrupt_the_second(*arguments):
        if begun:
            os.kill(os.getpid(), signal.SIGINT)
        begun.append(1)
        return attempt(*arguments)

    monkeypatch.setattr(Windows, "attempt", interrupt_the_second)
    assert (cpds.solve(mesh(0), 2, config=EAGER).status, len(begun)) == ("interrupted", 2)

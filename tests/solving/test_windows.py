import pytest

import cpds
from cpds.heuristics import windows
from cpds.solving import scheduling
from tests.solving.support import mesh


@pytest.fixture
def eager(monkeypatch):
    """Small windows from the first round on, and no other heuristic."""
    for name, value in {"_PATIENCE": 0, "_FIRST_BALL": 20, "_LARGEST": 30, "_MOST_BUSES": 60}.items():
        monkeypatch.setattr(windows, name, value)
    return {"heuristics": {"local_search": False, "diving": False, "merging": False, "windows_effort": 50}}


@pytest.mark.parametrize("seed", range(3))
def test_windows_improve_the_placement_and_repeat(eager, seed):
    first, again = (
        cpds.solve(mesh(seed), 2, config=eager, node_limit=1, face=False, modular=False) for _ in range(2)
    )
    assert first.stats["plugins"]["windows"]["gain"] > 0
    assert first.placement == again.placement
    assert first.lower_bound <= cpds.solve(mesh(seed), 2, node_limit=1).objective


def test_a_stop_inside_a_window_ends_the_whole_search(eager, monkeypatch):
    solve_window, solved, tallies = scheduling._solve_window, [], []
    begin = scheduling.Tally.begin

    def stop_in_the_second(*arguments):
        if solved:
            tallies[0].interrupt.set()
        solved.append(1)
        return solve_window(*arguments)

    monkeypatch.setattr(
        scheduling.Tally, "begin", lambda tally, *rest: (tallies.append(tally), begin(tally, *rest))
    )
    monkeypatch.setattr(scheduling, "_solve_window", stop_in_the_second)
    assert (cpds.solve(mesh(0), 2, config=eager).status, len(solved)) == ("interrupted", 2)

import os
import signal

import pytest

import cpds
from cpds.heuristics.windows import Windows
from tests.solving.support import mesh

OTHERS_OFF = {"local_search": False, "diving": False, "merging": False}
EAGER = {"heuristics": OTHERS_OFF | {"windows_effort": 50, "windows_delay": 0, "windows_buses": 50}}


@pytest.mark.parametrize("seed", range(3))
def test_windows_improve_the_placement_and_repeat(seed):
    first, again = (
        cpds.solve(mesh(seed), 2, config=EAGER, node_limit=1, face=False, modular=False) for _ in range(2)
    )
    assert first.stats["plugins"]["windows"]["gain"] > 0
    assert first.placement == again.placement
    assert first.lower_bound <= cpds.solve(mesh(seed), 2, node_limit=1).objective


def test_ctrl_c_inside_a_window_ends_the_whole_search(monkeypatch):
    attempt, begun = Windows.attempt, []

    def interrupt_the_second(*arguments):
        if begun:
            os.kill(os.getpid(), signal.SIGINT)
        begun.append(1)
        return attempt(*arguments)

    monkeypatch.setattr(Windows, "attempt", interrupt_the_second)
    assert (cpds.solve(mesh(0), 2, config=EAGER).status, len(begun)) == ("interrupted", 2)

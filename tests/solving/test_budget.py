from itertools import count

import cpds
from cpds.heuristics import merging
from cpds.heuristics.neighbourhood import Attempt
from tests.solving.support import mesh


def test_attempts_that_report_no_work_come_to_an_end(monkeypatch):
    calls = count()

    def idle(*_):
        assert next(calls) < 10_000
        return Attempt(None, 0, 0)

    monkeypatch.setattr(merging.Merging, "attempt", idle)
    cpds.solve(mesh(0), 2, node_limit=1, face=False, modular=False, heuristics={"merging_delay": 0})
    assert next(calls) > 0

from itertools import count
from types import SimpleNamespace

import numpy as np

import bnc
import cpds
from cpds.config import Config
from cpds.heuristics import merging
from cpds.heuristics.budget import BudgetedHeuristic
from cpds.heuristics.neighbourhood import Attempt
from cpds.models import build
from tests.solving.support import mesh


def test_attempts_that_report_no_work_come_to_an_end(monkeypatch):
    calls = count()

    def idle(*_):
        assert next(calls) < 10_000
        return Attempt(None, 0, 0)

    monkeypatch.setattr(merging.Merging, "attempt", idle)
    cpds.solve(mesh(0), 2, node_limit=1, face=False, modular=False, heuristics={"merging_delay": 0})
    assert next(calls) > 0


def earnings(gap, units=12):
    """The credit that each further unit of work on the bound brings, while the gap stays."""
    heuristic = BudgetedHeuristic(None, build(mesh(0).with_k(2), Config()), 1, 0, lambda: False)
    lp, credits = SimpleNamespace(cutoff=10, bound=10 - gap, is_slow=True), [0]
    for unit in range(1, units + 1):
        heuristic._earn(SimpleNamespace(work=unit * bnc.TICKS_PER_UNIT, heuristic_work=0, lp=lp))
        credits.append(heuristic.credit / bnc.TICKS_PER_UNIT)
    return np.diff(credits)


def test_the_effort_returns_when_the_last_step_stalls_unless_it_is_nearly_closed():
    stalled, nearly_closed = earnings(0.3), earnings(0.1)
    assert stalled[-1] > 5 * stalled[0]
    assert np.allclose(nearly_closed, stalled[0])

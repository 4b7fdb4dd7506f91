import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cpds
from cpds.heuristics import merging
from cpds.solving.helpers import HelperThreads
from tests.solving.support import areas, mesh

PATIENCE = 30  # seconds; only a deadlock takes them
EAGER = {"heuristics.merging_delay": 0, "heuristics.windows_delay": 0}


def with_a_helper(search):
    """What `search` returns, given a pool whose one helper has made a first attempt."""
    helpers, first, answers = HelperThreads(1), Heuristic(1), []
    with ThreadPoolExecutor(1) as pool:
        with helpers.running([first]):
            helper = pool.submit(helpers.serve, np.random.default_rng(0))
            first.begun.wait(PATIENCE)
        helpers.attend(lambda: answers.append(search(helpers)))
        helper.result(PATIENCE)
    return answers[0]


class Heuristic:
    def __init__(self, credit):
        self.credit, self.begun = credit, threading.Event()

    def attempt(self, rng):
        self.credit -= 1
        self.begun.set()


class SlowHeuristic(Heuristic):
    release = threading.Event()

    def attempt(self, rng):
        super().attempt(rng)
        self.release.wait(PATIENCE)


def test_a_helper_shares_a_map_whose_answers_keep_their_order():
    both = threading.Barrier(2, timeout=PATIENCE)

    def square(item):
        both.wait()
        return item**2

    assert with_a_helper(lambda helpers: helpers.map(square, range(6))) == [0, 1, 4, 9, 16, 25]


def test_an_error_in_a_map_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        with_a_helper(lambda helpers: helpers.map(lambda item: 1 / item, [2, 1, 0]))


def test_a_busy_helper_holds_up_no_map():
    def search(helpers):
        due, idle = SlowHeuristic(1), Heuristic(0)
        with helpers.running([idle, due]):
            helpers.wake()
            assert due.begun.wait(PATIENCE)
            answers = helpers.map(abs, [-1, 2])
            due.release.set()
            return answers, idle.begun.is_set()

    assert with_a_helper(search) == ([1, 2], False)


@pytest.mark.parametrize("seed", range(4))
def test_threads_prove_the_optimum_of_one_thread(seed):
    grid, settings = areas(seed, 5, 12), {"reductions": False, "search.exhaustion": False} | EAGER
    alone, helped = (cpds.solve(grid, 2, config=settings, threads=threads) for threads in (1, 2 + seed % 2))
    assert helped.objective == helped.lower_bound == alone.objective


def test_an_error_in_a_heuristic_ends_the_run(monkeypatch):
    monkeypatch.setattr(merging.Merging, "attempt", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        cpds.solve(mesh(0), 2, threads=2, config=EAGER, face=False, modular=False, time_limit=PATIENCE)

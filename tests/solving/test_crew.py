import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cpds
from cpds.heuristics import merging, windows
from cpds.solving.crew import Crew
from tests.solving.support import areas, mesh

PATIENCE = 30  # seconds; only a deadlock takes them


def with_a_member(search):
    """What `search` returns, given a crew whose one member has finished a first chore."""
    crew, first, answers = Crew(1), Chore(1), []
    with ThreadPoolExecutor(1) as pool:
        with crew.employed([first]):
            member = pool.submit(crew.serve, np.random.default_rng(0))
            first.begun.wait(PATIENCE)
        crew.attend(lambda: answers.append(search(crew)))
        member.result(PATIENCE)
    return answers[0]


class Chore:
    def __init__(self, credit):
        self.credit, self.begun = credit, threading.Event()

    def work(self, rng, check_stop):
        self.credit -= 1
        self.begun.set()


class EndlessChore(Chore):
    def work(self, rng, check_stop):
        self.begun.set()
        while True:
            check_stop()


def test_a_member_shares_a_map_whose_answers_keep_their_order():
    both = threading.Barrier(2, timeout=PATIENCE)

    def square(item):
        both.wait()
        return item**2

    assert with_a_member(lambda crew: crew.map(square, range(6))) == [0, 1, 4, 9, 16, 25]


def test_an_error_in_a_map_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        with_a_member(lambda crew: crew.map(lambda item: 1 / item, [2, 1, 0]))


def test_a_busy_member_holds_up_neither_a_map_nor_the_end_of_the_search():
    def search(crew):
        due, idle = EndlessChore(1), Chore(0)
        with crew.employed([idle, due]):
            crew.wake()
            assert due.begun.wait(PATIENCE)
            return crew.map(abs, [-1, 2]), idle.begun.is_set()

    assert with_a_member(search) == ([1, 2], False)


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(merging, "_PATIENCE", 0)
    monkeypatch.setattr(merging, "_PATIENCE_PER_ENTRY", 0)
    monkeypatch.setattr(windows, "_PATIENCE", 0)


@pytest.mark.parametrize("seed", range(4))
def test_threads_prove_the_optimum_of_one_thread(eager, seed):
    grid, settings = areas(seed, 5, 12), {"reductions": False, "search.exhaustion": False}
    alone, helped = (cpds.solve(grid, 2, config=settings, threads=threads) for threads in (1, 2 + seed % 2))
    assert helped.objective == helped.lower_bound == alone.objective


def test_an_error_in_a_chore_ends_the_run(eager, monkeypatch):
    monkeypatch.setattr(merging.Merging, "attempt", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        cpds.solve(mesh(0), 2, threads=2, face=False, modular=False, time_limit=PATIENCE)

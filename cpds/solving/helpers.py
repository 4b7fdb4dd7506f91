"""Threads that have no batch of their own left, and help with the searches of the others."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

import numpy as np

from cpds.heuristics.budget import BudgetedHeuristic

Item = TypeVar("Item")
Answer = TypeVar("Answer")


class HelperThreads:
    """They run the heuristics that have credit, and otherwise share the calls that a search waits for."""

    def __init__(self, searches: int = 0) -> None:
        """They stay until this many `searches` have ended."""
        self._lock, self._searches, self._has_threads = threading.Condition(), searches, False
        self._calls = deque[Callable[[], None]]()
        self._heuristics, self._busy = list[BudgetedHeuristic](), list[BudgetedHeuristic]()

    def serve(self, rng: np.random.Generator) -> None:
        """Make this thread a helper."""
        self._has_threads = True
        while task := self._next_task(rng):
            task()

    def attend(self, search: Callable[[], None]) -> None:
        try:
            search()
        finally:
            with self._lock:
                self._searches -= 1
                self._lock.notify_all()

    def wake(self) -> bool:
        """Some heuristic may have got credit. False if there is no thread to run it."""
        with self._lock:
            self._lock.notify_all()
        return self._has_threads

    @contextmanager
    def running(self, heuristics: Sequence[BudgetedHeuristic]) -> Iterator[None]:
        with self._lock:
            self._heuristics += heuristics
        try:
            yield
        finally:
            with self._lock:
                self._heuristics = [other for other in self._heuristics if other not in heuristics]

    def map(self, function: Callable[[Item], Answer], items: Iterable[Item]) -> Iterable[Answer]:
        """The caller works too, so it never waits for a helper that is busy with a heuristic."""
        if not self._has_threads:
            return map(function, items)
        answers = [(Future[Answer](), item) for item in items]
        with self._lock:
            self._calls.extend(partial(_fulfil, future, function, item) for future, item in answers)
            self._lock.notify_all()
        while call := self._next_call():
            call()
        return [future.result() for future, _ in answers]

    def _next_call(self) -> Callable[[], None] | None:
        with self._lock:
            return self._calls.popleft() if self._calls else None

    def _next_task(self, rng: np.random.Generator) -> Callable[[], None] | None:
        with self._lock:
            while self._searches:
                if due := [own for own in self._heuristics if own.credit > 0 and own not in self._busy]:
                    self._busy.append(max(due, key=lambda heuristic: heuristic.credit))
                    return partial(self._attempt, self._busy[-1], rng)
                if call := self._next_call():
                    return call
                self._lock.wait()
        return None

    def _attempt(self, heuristic: BudgetedHeuristic, rng: np.random.Generator) -> None:
        heuristic.attempt(rng)
        with self._lock:
            self._busy.remove(heuristic)


def _fulfil(future: Future[Any], function: Callable[[Any], Any], item: Any) -> None:
    try:
        future.set_result(function(item))
    except BaseException as error:
        future.set_exception(error)

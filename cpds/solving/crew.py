"""Threads that have no batch of their own left, and help with the searches of the others."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, Protocol, TypeVar

import numpy as np

Item = TypeVar("Item")
Answer = TypeVar("Answer")


class Chore(Protocol):
    """Work that no search waits for. Only one thread does it at a time."""

    @property
    def credit(self) -> float:
        """It is due if this is above 0."""

    def work(self, rng: np.random.Generator, check_stop: Callable[[], None]) -> None: ...


class _Dismissed(Exception):
    """The search that a chore was for is over."""


class Crew:
    """Its threads do the chores that are due, and otherwise take a share of what a search is waiting for."""

    def __init__(self, searches: int = 0) -> None:
        """It stays until it has attended this many `searches`."""
        self.lock = threading.Condition()
        self.has_threads, self._searches = False, searches
        self._errands = deque[Callable[[], None]]()
        self._chores, self._busy = list[Chore](), list[Chore]()

    def serve(self, rng: np.random.Generator) -> None:
        """Make this thread a member."""
        self.has_threads = True
        while task := self._next_task(rng):
            task()

    def attend(self, search: Callable[[], None]) -> None:
        try:
            search()
        finally:
            with self.lock:
                self._searches -= 1
                self.lock.notify_all()

    def wake(self) -> None:
        """Some chore may have become due."""
        with self.lock:
            self.lock.notify_all()

    @contextmanager
    def employed(self, chores: Sequence[Chore]) -> Iterator[None]:
        with self.lock:
            self._chores += chores
        try:
            yield
        finally:
            with self.lock:
                self._chores = [chore for chore in self._chores if chore not in chores]

    def map(self, function: Callable[[Item], Answer], items: Iterable[Item]) -> Iterable[Answer]:
        """The caller works too, so it never waits for a member that is busy with a chore."""
        if not self.has_threads:
            return map(function, items)
        answers = [(Future[Answer](), item) for item in items]
        with self.lock:
            self._errands.extend(partial(_fulfil, future, function, item) for future, item in answers)
            self.lock.notify_all()
        while errand := self._next_errand():
            errand()
        return [future.result() for future, _ in answers]

    def _next_errand(self) -> Callable[[], None] | None:
        with self.lock:
            return self._errands.popleft() if self._errands else None

    def _next_task(self, rng: np.random.Generator) -> Callable[[], None] | None:
        with self.lock:
            while self._searches:
                if due := [chore for chore in self._chores if chore.credit > 0 and chore not in self._busy]:
                    self._busy.append(max(due, key=lambda chore: chore.credit))
                    return partial(self._do, self._busy[-1], rng)
                if errand := self._next_errand():
                    return errand
                self.lock.wait()
        return None

    def _do(self, chore: Chore, rng: np.random.Generator) -> None:
        def check_stop() -> None:
            if chore not in self._chores:
                raise _Dismissed

        with suppress(_Dismissed):
            chore.work(rng, check_stop)
        with self.lock:
            self._busy.remove(chore)


def _fulfil(future: Future[Any], function: Callable[[Any], Any], item: Any) -> None:
    try:
        future.set_result(function(item))
    except BaseException as error:
        future.set_exception(error)

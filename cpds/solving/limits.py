"""The time and the work that a run has left, and the reasons to stop it."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import bnc
from bnc.jit import clock


class Limits:
    def __init__(
        self,
        seconds: float | None = None,
        work: float | None = None,
        interrupt: threading.Event | None = None,
    ) -> None:
        self._started, self._lock = clock(), threading.Lock()
        self._max_seconds = math.inf if seconds is None else seconds
        self._max_work = math.inf if work is None else work
        self.work = self.seconds_off = 0.0
        self.interrupt = interrupt or threading.Event()
        """It is never set here."""
        self.stop = _Stop(lambda: self.interrupt.is_set() or self.work >= self._max_work)
        """It ends all searches."""

    @property
    def seconds(self) -> float:
        return clock() - self._started - self.seconds_off

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._max_seconds - self.seconds)

    @property
    def is_bound_by_work(self) -> bool:
        """Whether a run that was cut short was so by the work limit, and not by the time limit."""
        return self.work >= self._max_work or self._max_work < self._max_seconds == math.inf

    def is_over(self) -> bool:
        return self.stop.is_set() or self.seconds_left == 0

    def portion(self, share: float) -> tuple[float, float]:
        """Seconds and work for one of several searches. Under a work limit, time plays no part in sharing."""
        if self._max_work == math.inf:
            return share * self.seconds_left, math.inf
        return self.seconds_left, share * max(0.0, self._max_work - self.work)

    def spend(self, work: float, seconds: float = 0.0) -> None:
        """`seconds` are those that passed before these limits were made."""
        with self._lock:
            self._started -= seconds
            self.work += work

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        started = clock()
        try:
            yield
        finally:
            self.seconds_off += clock() - started


@dataclass
class WorkMeter:
    """Passes on one search's work as it goes, so that searches on other threads see what is left."""

    limits: Limits
    counted: float = 0.0

    def notify(self, event: bnc.Event) -> None:
        self.limits.spend(event.work - self.counted)
        self.counted = event.work


class _Stop(threading.Event):
    def __init__(self, is_due: Callable[[], bool]) -> None:
        super().__init__()
        self._is_due = is_due

    def is_set(self) -> bool:
        return super().is_set() or self._is_due()

"""A clock that stands still while kernels are compiled or interpreted."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event


class _Pauses(event.Listener):
    """Pauses nest and overlap between threads. It also hears of compilations other than our kernels'."""

    def __init__(self) -> None:
        self.state: tuple[float, float | None] = 0.0, None
        """The seconds of past pauses and the start of the present one, as one value that needs no lock."""
        self._depth = 0
        self._lock = threading.RLock()

    def on_start(self, _: event.Event | None = None) -> None:
        with self._lock:
            self._depth += 1
            if self._depth == 1:
                self.state = self.state[0], time.perf_counter()

    def on_end(self, _: event.Event | None = None) -> None:
        with self._lock:
            self._depth -= 1
            seconds, since = self.state
            if self._depth == 0 and since is not None:
                self.state = seconds + time.perf_counter() - since, None


_pauses = _Pauses()
event.register("numba:compile", _pauses)


def clock() -> float:
    """Seconds without compilation, so that a first run gets as far within a time limit as later ones."""
    seconds, since = _pauses.state
    return (time.perf_counter() if since is None else since) - seconds


@contextmanager
def paused() -> Iterator[None]:
    _pauses.on_start()
    try:
        yield
    finally:
        _pauses.on_end()

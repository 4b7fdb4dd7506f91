"""Giving up a compilation once the search that waits for it has been asked to stop."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_stops: list[threading.Event] = []
_is_optional = ContextVar("is_optional", default=False)


class GivenUp(BaseException):
    """No `Exception`, which numba would take for a failure to infer a type."""


@contextmanager
def compiling_until(stop: threading.Event) -> Iterator[None]:
    """Once `stop` is set, kernels without machine code are interpreted where that is quicker."""
    _stops.append(stop)
    try:
        yield
    finally:
        _stops.remove(stop)


@contextmanager
def optional() -> Iterator[None]:
    """A compilation in this block may end with `GivenUp`."""
    token = _is_optional.set(True)
    try:
        check_stop()
        yield
    finally:
        _is_optional.reset(token)


def is_interrupted() -> bool:
    """Whether Ctrl-C or SIGTERM has asked a running search to stop."""
    return any(stop.is_set() for stop in _stops)


def check_stop() -> None:
    if _is_optional.get() and is_interrupted():
        raise GivenUp

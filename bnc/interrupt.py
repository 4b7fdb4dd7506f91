"""Ctrl-C and SIGTERM as requests to stop."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from bnc.compilation.stopping import compiling_until, is_interrupted

__all__ = ["interrupt_on_sigterm", "is_interrupted", "stop_on_interrupt"]

_ECHO_SECONDS = 1.0
"""`timeout` signals both its child and its group, so one request arrives twice."""


@contextmanager
def stop_on_interrupt(stop: threading.Event) -> Iterator[None]:
    """The first Ctrl-C sets `stop`; a second one raises `KeyboardInterrupt` as usual."""

    signalled = threading.Event()  # unlike `stop`, it is not set by a limit

    def request_stop(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        set_both()

    def set_both() -> None:
        stop.set()
        signalled.set()

    # SIGTERM has its own way to `stop`, since a shell's background job ignores Ctrl-C.
    listener = signal.getsignal(signal.SIGTERM)
    if not (isinstance(listener, _Sigterm) and listener.stop is None and _in_main_thread()):
        listener = _Sigterm()  # not installed: the signal is the caller's, or an outer search's
    listener.stop = set_both
    try:
        with _handling(signal.SIGINT, signal.default_int_handler, request_stop), compiling_until(signalled):
            yield
    finally:
        listener.stop = None


@contextmanager
def interrupt_on_sigterm() -> Iterator[None]:
    """For a program's `main`: SIGTERM, which batch systems send before they kill, acts as Ctrl-C."""
    with _handling(signal.SIGTERM, signal.SIG_DFL, _Sigterm()):
        yield


class _Sigterm:
    def __init__(self) -> None:
        self.stop: Callable[[], None] | None = None
        self._echo_ends = 0.0

    def __call__(self, *_: object) -> None:
        if time.monotonic() < self._echo_ends:
            return
        is_first, self._echo_ends = not self._echo_ends, time.monotonic() + _ECHO_SECONDS
        if self.stop is None or not is_first:
            raise KeyboardInterrupt
        self.stop()


@contextmanager
def _handling(
    number: signal.Signals, usual: Callable[..., object] | signal.Handlers, handler: Callable[..., None]
) -> Iterator[None]:
    """A handler that the caller has installed is left alone."""
    if not _in_main_thread() or signal.getsignal(number) is not usual:
        yield
        return
    signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, usual)


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()

"""A worker's clock: it keeps compilation out of the timings and ends a run that hangs."""

import faulthandler
import time
from collections.abc import Callable

from numba.core import event

SETUP_SECONDS = 600.0
"""Allowed for starting a worker, or for compiling one kernel."""


class Watch(event.Listener):
    """Listens to the lock that numba holds while it compiles a kernel or loads one from its cache."""

    def __init__(self, announce: Callable[[float | None], None]) -> None:
        self.compile_seconds = 0.0
        self._announce = announce
        self._deadline: float | None = None
        self._depth = 0
        self._since = 0.0
        event.register("numba:compiler_lock", self)

    def allow(self, seconds: float | None) -> None:
        """From now on, exit after `seconds` of anything but compilation."""
        self.compile_seconds = 0.0
        self._deadline = None if seconds is None else time.monotonic() + seconds
        self._arm(seconds)

    def on_start(self, _: event.Event) -> None:
        self._depth += 1
        if self._depth == 1:
            self._since = time.monotonic()
            self._arm(SETUP_SECONDS)

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0:
            now = time.monotonic()
            self.compile_seconds += now - self._since
            if self._deadline is not None:
                self._deadline += now - self._since
            self._arm(None if self._deadline is None else self._deadline - now)

    def _arm(self, seconds: float | None) -> None:
        # faulthandler's timer needs no GIL, shows where the run was stuck, and outlives the supervisor.
        self._announce(seconds)
        faulthandler.cancel_dump_traceback_later()
        if seconds is not None:
            faulthandler.dump_traceback_later(min(max(seconds, 1e-3), 1e9), exit=True)

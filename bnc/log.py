"""An observer that prints a solver log."""

import math
import sys
from typing import TextIO

from bnc.events import Event


class Log:
    """Prints a line for each incumbent and restart, and otherwise one every `interval` seconds."""

    def __init__(self, stream: TextIO | None = None, interval: float = 1.0) -> None:
        self._stream, self._interval = stream, interval
        self._last: float | None = None

    def notify(self, event: Event) -> None:
        for note in event.notes:
            self._print(note)
        if self._last is None:
            self._print(
                f"{'time':>8} {'nodes':>8} {'open':>7} {'bound':>12} {'incumbent':>12} {'gap':>8} {'cuts':>7}"
            )
        elif event.kind in ("round", "node") and event.seconds < self._last + self._interval:
            return
        self._last = event.seconds
        known = math.isfinite(event.objective) and math.isfinite(event.bound)
        gap = f"{abs(event.objective - event.bound) / max(abs(event.objective), 1e-9):.2%}" if known else "-"
        note = event.source or ("restart" if event.kind == "restart" else "")
        self._print(
            f"{event.seconds:7.2f}s {event.nodes:8} {event.open_nodes:7} {_number(event.bound, '.2f'):>12} "
            f"{_number(event.objective, '.10g'):>12} {gap:>8} {event.num_cuts:7}  {note}".rstrip()
        )

    def _print(self, line: str) -> None:
        print(line, file=self._stream or sys.stderr, flush=True)


def _number(value: float, style: str) -> str:
    return format(value, style) if math.isfinite(value) else "-"

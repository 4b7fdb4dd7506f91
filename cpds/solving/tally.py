"""The bounds of a whole instance, added up from the searches of its parts."""

import math
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import bnc
from bnc.jit import clock
from cpds.config.schema import Config
from cpds.costs import Amount, plain


class Tally:
    """Keeps the log, the progress and the trace, and stops all searches once the totals suffice."""

    def __init__(
        self,
        config: Config,
        started: float,
        interrupt: threading.Event,
        log: bool,
        enough: float = math.inf,
        unit: Fraction = Fraction(1),
    ) -> None:
        """The searches also stop at `interrupt`, which is never set here, and at a bound of `enough`.

        It counts in whole units, and shows multiples of `unit`.
        """
        self._unit = unit
        self._config, self._started, self._enough = config, started, enough
        self.interrupt, self.stop = interrupt, _Stop(interrupt)
        self.seconds_off = 0.0
        self._log = bnc.Log() if log else None
        self._lock = threading.Lock()
        self._latest: dict[int, bnc.Event] = {}
        self._offset, self._known_bound, self._known_objective = 0, 0, math.inf
        self.progress: list[dict[str, Any]] = []
        self.trace: list[dict[str, Any]] = []

    def begin(
        self, offset: int, ranges: list[tuple[int, float]], known_bound: int, known_objective: float
    ) -> None:
        """`ranges` are the parts' first bounds and objectives; the `known` ones concern the whole."""
        self._offset, self._known_bound, self._known_objective = offset, known_bound, known_objective
        self._latest = {
            part: bnc.Event(
                kind="incumbent",
                seconds=0,
                nodes=0,
                open_nodes=0,
                bound=bound,
                objective=objective,
                num_cuts=0,
            )
            for part, (bound, objective) in enumerate(ranges)
        }
        blank = bnc.Event(
            kind="incumbent", seconds=0, nodes=0, open_nodes=0, bound=0, objective=0, num_cuts=0
        )
        self._publish(replace(blank, source="start" if known_objective < math.inf else "greedy"))

    @property
    def seconds(self) -> float:
        return clock() - self._started - self.seconds_off

    @property
    def seconds_left(self) -> float:
        limit = self._config.time_limit
        return math.inf if limit is None else max(0.0, limit - self.seconds)

    def say(self, text: str) -> None:
        if self._log:
            print(text, file=sys.stderr)

    def is_over(self) -> bool:
        return self.stop.is_set() or self.seconds_left == 0

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        started = clock()
        try:
            yield
        finally:
            self.seconds_off += clock() - started

    def observer(self, part: int) -> bnc.Observer:
        return _PartObserver(self, part)

    def is_close_enough(self, bound: float, objective: float) -> bool:
        return objective < math.inf and objective - bound <= self._config.gap_limit * objective

    def update(self, part: int, event: bnc.Event) -> None:
        with self._lock:
            before = self._latest[part]
            bound, objective = max(before.bound, event.bound), min(before.objective, event.objective)
            self._latest[part] = replace(event, bound=bound, objective=objective)
            if event.kind == "round" and self._config.trace:
                self._add_to_trace(part, event)
            is_news = objective < before.objective or event.kind == "restart"
            self._publish(event if is_news else replace(event, kind="node", source=""), part)

    def finish(self, bound: float, objective: float) -> None:
        if self._latest:
            total = self._total(next(iter(self._latest.values())), None)
            self._show(replace(total, kind="finish", source="", bound=bound, objective=objective))
        for entry in self.progress:  # the check of users' cuts may have taken a bound back
            if entry["lower_bound"] is None or entry["lower_bound"] > bound * float(self._unit):
                entry["lower_bound"] = self._amount(bound)
        self._add_to_progress(bound, objective)

    def _total(self, event: bnc.Event, moving: int | None) -> bnc.Event:
        """The bounds of all parts but the `moving` one are rounded up."""
        events = self._latest
        bound = self._offset + sum(
            e.bound if part == moving else round_up(e.bound) for part, e in events.items()
        )
        return replace(
            event,
            seconds=self.seconds,
            nodes=sum(e.nodes for e in events.values()),
            open_nodes=sum(e.open_nodes for e in events.values()),
            bound=max(self._known_bound, bound),
            objective=min(self._known_objective, self._offset + sum(e.objective for e in events.values())),
        )

    def _publish(self, event: bnc.Event, moving: int | None = None) -> None:
        total = self._total(event, moving)
        self._show(total)
        self._add_to_progress(round_up(total.bound), total.objective)
        bound = round_up(total.bound)
        if self.is_close_enough(bound, total.objective) or bound >= self._enough:
            self.stop.set()

    def _show(self, total: bnc.Event) -> None:
        if self._log:
            unit = float(self._unit)
            self._log.notify(replace(total, bound=total.bound * unit, objective=total.objective * unit))

    def _amount(self, value: float) -> Amount | None:
        return plain(round(value) * self._unit) if math.isfinite(value) else None

    def _add_to_progress(self, bound: float, objective: float) -> None:
        entry = {"lower_bound": self._amount(bound), "objective": self._amount(objective)}
        if not self.progress or any(self.progress[-1][key] != value for key, value in entry.items()):
            self.progress.append({"seconds": round(self.seconds, 4), **entry})

    def _add_to_trace(self, part: int, event: bnc.Event) -> None:
        others = self._offset + sum(round_up(e.bound) for other, e in self._latest.items() if other != part)
        bound = others + (math.inf if event.node_bound is None else event.node_bound)
        self.trace.append(
            {
                "seconds": round(self.seconds, 4),
                "part": part,
                "node": event.nodes,
                "round": event.round,
                "bound": round(bound * float(self._unit), 6) if math.isfinite(bound) else None,
                "cuts": event.cuts,
            }
        )


class _Stop(threading.Event):
    """Also counts as set while `interrupt` is."""

    def __init__(self, interrupt: threading.Event) -> None:
        super().__init__()
        self._interrupt = interrupt

    def is_set(self) -> bool:
        return super().is_set() or self._interrupt.is_set()


@dataclass(frozen=True)
class _PartObserver:
    tally: Tally
    part: int

    def notify(self, event: bnc.Event) -> None:
        self.tally.update(self.part, event)


def round_up(bound: float) -> float:
    return math.ceil(bound - 1e-6) if math.isfinite(bound) else bound

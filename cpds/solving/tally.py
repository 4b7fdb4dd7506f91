"""The bounds of a whole instance, added up from the searches of its parts."""

import math
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import bnc
from bnc.events import EventKind
from bnc.jit import clock
from cpds.config.schema import Config
from cpds.costs import Amount, plain


class _Part(NamedTuple):
    bound: float
    objective: float
    nodes: int = 0
    open_nodes: int = 0
    num_cuts: int = 0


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
        self._parts: list[_Part] = []
        self._offset, self._known_bound, self._known_objective = 0, 0, math.inf
        self.progress: list[dict[str, Any]] = []
        self.trace: list[dict[str, Any]] = []

    def begin(
        self, offset: int, ranges: list[tuple[int, float]], known_bound: int, known_objective: float
    ) -> None:
        """`ranges` are the parts' first bounds and objectives; the `known` ones concern the whole."""
        self._offset, self._known_bound, self._known_objective = offset, known_bound, known_objective
        self._parts = [_Part(bound, objective) for bound, objective in ranges]
        self._publish("incumbent", "start" if known_objective < math.inf else "greedy")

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
            before = self._parts[part]
            bound, objective = max(before.bound, event.bound), min(before.objective, event.objective)
            self._parts[part] = _Part(bound, objective, event.nodes, event.open_nodes, event.num_cuts)
            if event.kind == "round" and self._config.trace:
                self._add_to_trace(part, event)
            if objective < before.objective or event.kind == "restart":
                self._publish(event.kind, event.source, event.num_cuts, part)
            else:
                self._publish("node", "", event.num_cuts, part)

    def finish(self, bound: float, objective: float) -> None:
        if self._parts:
            self._show("finish", "", self._parts[0].num_cuts, bound, objective)
        for entry in self.progress:  # the check of users' cuts may have taken a bound back
            if entry["lower_bound"] is None or entry["lower_bound"] > bound * float(self._unit):
                entry["lower_bound"] = self._amount(bound)
        self._add_to_progress(bound, objective)

    def _bounds(self, moving: int | None) -> tuple[float, float]:
        """The bound and the objective. The bounds of all parts but the `moving` one are rounded up."""
        parts = self._parts
        bound = sum(p.bound if index == moving else round_up(p.bound) for index, p in enumerate(parts))
        objective = sum(part.objective for part in parts)
        return max(self._known_bound, self._offset + bound), min(
            self._known_objective, self._offset + objective
        )

    def _publish(self, kind: EventKind, source: str, num_cuts: int = 0, moving: int | None = None) -> None:
        bound, objective = self._bounds(moving)
        self._show(kind, source, num_cuts, bound, objective)
        bound = round_up(bound)
        self._add_to_progress(bound, objective)
        if self.is_close_enough(bound, objective) or bound >= self._enough:
            self.stop.set()

    def _show(self, kind: EventKind, source: str, num_cuts: int, bound: float, objective: float) -> None:
        if self._log:
            event = bnc.Event(
                kind=kind,
                seconds=self.seconds,
                nodes=sum(part.nodes for part in self._parts),
                open_nodes=sum(part.open_nodes for part in self._parts),
                bound=bound * float(self._unit),
                objective=objective * float(self._unit),
                num_cuts=num_cuts,
                source=source,
            )
            self._log.notify(event)

    def _amount(self, value: float) -> Amount | None:
        return plain(round(value) * self._unit) if math.isfinite(value) else None

    def _add_to_progress(self, bound: float, objective: float) -> None:
        entry = {"lower_bound": self._amount(bound), "objective": self._amount(objective)}
        if not self.progress or any(self.progress[-1][key] != value for key, value in entry.items()):
            self.progress.append({"seconds": round(self.seconds, 4), **entry})

    def _add_to_trace(self, part: int, event: bnc.Event) -> None:
        others = self._offset + sum(round_up(p.bound) for other, p in enumerate(self._parts) if other != part)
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

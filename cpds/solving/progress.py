"""The log of a run, and the course of its bounds."""

import math
import sys
from dataclasses import replace
from fractions import Fraction
from typing import Any

import bnc
from cpds.costs import Amount, plain
from cpds.solving.bounds import round_up
from cpds.solving.limits import Limits


class Progress:
    """It is told bounds in whole units, and shows them in multiples of `unit`."""

    def __init__(self, limits: Limits, unit: Fraction = Fraction(1), log: bool = False) -> None:
        self._limits, self._unit, self._log = limits, unit, bnc.Log() if log else None
        self.has_log = log
        self._said, self._latest = set[str](), list[bnc.Event]()
        self.entries: list[dict[str, Any]] = []

    def say(self, *lines: str) -> None:
        """Each only once, since the searches of most parts have the same to say."""
        for line in lines:
            if self._log and line not in self._said:
                self._said.add(line)
                print(line, file=sys.stderr)

    def notify(self, event: bnc.Event) -> None:
        self.say(*event.notes)
        self._latest = [event]
        if self._log:
            bound, objective = event.bound * float(self._unit), event.objective * float(self._unit)
            self._log.notify(
                replace(event, seconds=self._limits.seconds, bound=bound, objective=objective, notes=())
            )
        entry = {
            "lower_bound": self._amount(round_up(event.bound)),
            "objective": self._amount(event.objective),
        }
        if not self.entries or any(self.entries[-1][key] != value for key, value in entry.items()):
            self.entries.append({"seconds": round(self._limits.seconds, 4), **entry})

    def finish(self, bound: float, objective: float) -> None:
        for entry in self.entries:  # the check of users' cuts may have taken a bound back
            if entry["lower_bound"] is None or entry["lower_bound"] > bound * float(self._unit):
                entry["lower_bound"] = self._amount(bound)
        for event in self._latest:
            self.notify(replace(event, kind="finish", source="", bound=bound, objective=objective))

    def _amount(self, value: float) -> Amount | None:
        return plain(round(value) * self._unit) if math.isfinite(value) else None

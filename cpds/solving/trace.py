"""The cut rounds and the search trees of a run, as plain data."""

import itertools
import math
from functools import partial
from types import SimpleNamespace
from typing import Any

import bnc
from cpds.models import Formulation
from cpds.solving.bounds import Totals
from cpds.solving.limits import Limits


class Trace:
    def __init__(self, totals: Totals, limits: Limits) -> None:
        self._totals, self._limits = totals, limits
        self._searches = itertools.count()  # a part is searched again if time is left, or by several threads
        self.rounds: list[dict[str, Any]] = []
        self.nodes: list[dict[str, Any]] = []

    def attach(self, solver: bnc.Solver, formulation: Formulation, part: int) -> None:
        record = partial(self._record, formulation, part, next(self._searches))
        solver.add_observer(SimpleNamespace(notify=record))

    def _record(self, formulation: Formulation, part: int, search: int, event: bnc.Event) -> None:
        def shown(elsewhere: float) -> float | None:
            bound = math.inf if event.node_bound is None else elsewhere + event.node_bound
            return round(bound * float(formulation.layout.instance.unit), 6) if math.isfinite(bound) else None

        if event.kind == "round":
            when = {"seconds": round(self._limits.seconds, 4), "part": part, "node": event.nodes}
            bound = shown(self._totals.elsewhere(part))
            cuts = {"cuts": event.cuts, "families": event.families}
            self.rounds.append({**when, "round": event.round, "bound": bound, **cuts})
        elif event.kind == "node":
            place = {"part": part, "search": search, "node": event.node, "parent": event.parent}
            branch = None if event.column is None else formulation.name(event.column)
            how = {"depth": event.depth, "branch": branch, "is_up": event.is_up}
            self.nodes.append({**place, **how, "bound": shown(0), "outcome": event.outcome})

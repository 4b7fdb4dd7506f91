"""The bounds of a whole instance, added up from the searches of its parts."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import bnc
from cpds.models import Formulation
from cpds.solving.plan import Plan


class Totals:
    """It turns the events of all searches into events of the whole instance, in its whole units."""

    def __init__(self, plan: Plan, known_bound: int, listen: Callable[[bnc.Event], None]) -> None:
        self._offset, self._listen, self._lock = plan.simplified.offset, listen, threading.Lock()
        self._known_bound = known_bound
        self._known_objective = math.inf if plan.known is None else plan.known.cost(plan.instance)
        source = "greedy" if plan.known is None else "start"
        start = partial(
            bnc.Event, kind="incumbent", seconds=0, nodes=0, open_nodes=0, num_cuts=0, source=source
        )
        self._parts = [start(bound=batch.bound, objective=batch.objective) for batch in plan.batches]
        """The latest event of each, with the best bounds so far."""
        listen(self._whole(start(bound=0, objective=0), self.elsewhere(None)))

    def attach(self, solver: bnc.Solver, formulation: Formulation, part: int) -> None:
        solver.add_observer(SimpleNamespace(notify=partial(self.update, part)))

    def elsewhere(self, part: int | None) -> float:
        """The bound on all but this part."""
        return self._offset + sum(round_up(own.bound) for i, own in enumerate(self._parts) if i != part)

    def update(self, part: int, event: bnc.Event) -> None:
        with self._lock:
            before = self._parts[part]
            bound, objective = max(before.bound, event.bound), min(before.objective, event.objective)
            if not (objective < before.objective or event.kind == "restart"):
                event = replace(event, kind="node", source="")
            self._parts[part] = replace(event, bound=bound, objective=objective)
            self._listen(self._whole(event, self.elsewhere(part) + bound))

    def _whole(self, event: bnc.Event, bound: float) -> bnc.Event:
        return replace(
            event,
            nodes=sum(own.nodes for own in self._parts),
            open_nodes=sum(own.open_nodes for own in self._parts),
            bound=max(self._known_bound, bound),
            objective=min(self._known_objective, self._offset + sum(own.objective for own in self._parts)),
        )


def round_up(bound: float) -> float:
    return math.ceil(bound - 1e-6) if math.isfinite(bound) else bound


def is_within(gap: float, bound: float, objective: float) -> bool:
    return objective < math.inf and objective - round_up(bound) <= gap * objective

"""The search trees of a run, as plain data."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import bnc
from cpds.layout import Layout
from cpds.models import Formulation


class TreeRecorder:
    def __init__(self) -> None:
        self.nodes: list[dict[str, Any]] = []
        self._searches = itertools.count()  # a part is searched again if time is left, or by several threads

    def attach(self, solver: bnc.Solver, formulation: Formulation, part: int) -> None:
        solver.add_observer(_Observer(self.nodes, formulation.layout, part, next(self._searches)))


@dataclass(frozen=True)
class _Observer:
    nodes: list[dict[str, Any]]
    layout: Layout
    part: int
    search: int

    def notify(self, event: bnc.Event) -> None:
        if event.kind != "node":
            return
        bound = math.inf if event.node_bound is None else event.node_bound * float(self.layout.instance.unit)
        self.nodes.append(
            {
                "part": self.part,
                "search": self.search,
                "node": event.node,
                "parent": event.parent,
                "depth": event.depth,
                "branch": None if event.column is None else self.layout.name(event.column),
                "is_up": event.is_up,
                "bound": round(bound, 6) if math.isfinite(bound) else None,
                "outcome": event.outcome,
            }
        )

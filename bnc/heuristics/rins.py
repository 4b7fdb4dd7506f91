"""Relaxation induced neighbourhood search (Danna, Rothberg and Le Pape, 2005)."""

from dataclasses import dataclass

import numpy as np

from bnc.point import Point
from bnc.search.box import Box
from bnc.search.state import Role
from bnc.search.steps import fix_by_reduced_costs, propagate
from bnc.search.tree import search
from bnc.tolerances import INTEGRALITY

_MIN_FIXED = 0.3


@dataclass(frozen=True)
class Rins:
    """Fixes the highest-priority columns on which incumbent and LP agree, and searches what is left."""

    effort: float = 0.15
    """Its share of the work on LPs."""

    def propose(self, point: Point) -> None:
        state, vertex = point._internals()
        model, role = state.model, state.role
        if (
            state.incumbent is None
            or role.heuristic
            or not state.is_root_slow
            or not state.may_spend("rins", self.effort)
        ):
            return
        lower, upper = fix_by_reduced_costs(state, vertex)
        decisive = model.integer & (model.priority == model.priority.max())
        agree = decisive & (np.abs(state.incumbent[state.scope.columns] - vertex.x) < INTEGRALITY)
        if agree.sum() < _MIN_FIXED * decisive.sum():
            return
        lower[agree] = upper[agree] = np.round(vertex.x[agree])
        if not propagate(state, lower, upper, point.depth):
            return
        box = Box(lower, upper, lower < upper)
        budget = state.run.stats.work + self.effort * state.work
        inner = Role(parent=state, heuristic="rins", max_work=min(budget, role.max_work))
        with state.spending("rins"):
            search(state.child(inner, vertex, box, lower, state.offset + box.fixed_cost(model)))

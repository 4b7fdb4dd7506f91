"""One problem under search: its relaxation, its incumbent and its bound."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from bnc.arrays import Bools, Floats, Ints, dot
from bnc.branching.pseudocosts import Pseudocosts
from bnc.events import Event, EventKind
from bnc.model import Model
from bnc.point import Point
from bnc.search.box import Box
from bnc.search.propagation import RowPropagator
from bnc.search.relaxation import Relaxation, Stopped, Vertex
from bnc.search.run import Run
from bnc.search.scope import Scope
from bnc.tolerances import INTEGRALITY, OPTIMALITY


@dataclass(frozen=True)
class Role:
    """How a search stands to the run. The default is the main search."""

    parent: State | None = None
    elsewhere: float = -np.inf
    """The parent's bound outside this search's box."""
    is_complete: bool = True
    """Its solutions solve the parent too. Only then can lazy constraints judge them."""

    @property
    def is_main(self) -> bool:
        return self.parent is None

    @property
    def enforces_lazy(self) -> bool:
        return self.is_complete and (self.parent is None or self.parent.role.enforces_lazy)


class State:
    """Values and bounds include `offset`; those of a `Vertex`, and `local_cutoff`, do not."""

    def __init__(self, run: Run, role: Role, scope: Scope, model: Model, offset: float) -> None:
        self.run, self.role = run, role
        self.incumbent: Floats | None = None
        """In the columns of the run's model."""
        self.value = np.inf
        self.cutoff = np.inf
        """Only solutions of at most this value are of interest."""
        self.bound = offset + float(
            np.minimum(model.objective * model.lower, model.objective * model.upper).sum()
        )
        self.lp_bound = self.root_bound = -np.inf
        self.nodes = self.open_nodes = 0
        self.is_root_slow = False
        """Whether root cuts have slowed down, so that costly heuristics are worth a try."""
        self._owned = scope.columns
        self._constant = offset
        self._work_at_start, self._spent = run.stats.work, Counter[str]()
        self._load(scope, model, offset)

    def _load(self, scope: Scope, model: Model, offset: float) -> None:
        run = self.run
        self.scope, self.model, self.offset = scope, model, offset
        self.lower, self.upper = model.lower.copy(), model.upper.copy()
        """What is left of the box for solutions below the cutoff."""
        seed = int(run.rng.integers(2**31))
        self.relaxation = Relaxation(model, run.lp_factory, seed, run.should_stop, run.stats)
        self.rows = RowPropagator(model.rows, model.integer)
        self.pseudocosts = Pseudocosts(model.num_columns)

    @property
    def local_cutoff(self) -> float:
        return self.cutoff - self.offset

    @property
    def is_solved(self) -> bool:
        return self.bound > self.cutoff

    def may_spend(self, account: str, share: float) -> bool:
        """Whether `account` has had less than `share` of this search's work."""
        return self._spent[account] <= share * (self.run.stats.work - self._work_at_start)

    @contextmanager
    def spending(self, account: str) -> Iterator[None]:
        before = self.run.stats.work
        yield
        self._spent[account] += self.run.stats.work - before

    def child(self, role: Role, vertex: Vertex, box: Box, rest: Floats, offset: float) -> State:
        """The problem within `box`, under the same cutoff. The columns it does not keep show as `rest`."""
        scope = self.scope.narrow(box.kept, rest, box.foreign)
        child = State(self.run, role, scope, box.model(self.model), offset)
        child.cutoff = self.cutoff
        child.relaxation.inherit(self.relaxation, vertex, box)
        return child

    def restart(self, vertex: Vertex) -> None:
        """Go on with a model that lacks the fixed columns and the rows they made redundant."""
        box, old = Box(self.lower, self.upper, self.lower < self.upper), self.relaxation
        offset = self.offset + box.fixed_cost(self.model)
        self._load(self.scope.narrow(box.kept, box.lower), box.model(self.model), offset)
        self.relaxation.inherit(old, vertex, box)

    def value_of(self, solution: Floats) -> float:
        return self._constant + dot(self.run.model.objective[self._owned], solution[self._owned])

    def improve(self, solution: Floats, source: str) -> bool:
        """Take a checked solution, in the columns of the run's model, if it is within the cutoff."""
        value = self.value_of(solution)
        if value > self.cutoff:
            return False
        self.incumbent, self.value = solution, value
        self.cutoff = value - (1 - OPTIMALITY if self.run.has_integral_objective else OPTIMALITY)
        if self.role.parent and self.role.is_complete:
            self.role.parent.improve(solution, source)
        self.emit("incumbent", source=source, solution=solution)
        return True

    def raise_bound(self, bound: float) -> None:
        """`bound` holds for all solutions within the cutoff."""
        self.bound = max(self.bound, min(bound, self.value))
        if self.role.parent:
            self.role.parent.raise_bound(min(self.bound, self.role.elsewhere))

    def rounded(self, bound: float) -> float:
        return float(np.ceil(bound - OPTIMALITY)) + 0.0 if self.run.has_integral_objective else bound

    def check_stop(self) -> None:
        run, bound = self.run, self.rounded(self.bound)
        if self.role.parent:
            self.role.parent.check_stop()
        is_close = self.value - bound <= run.parameters.gap_limit * abs(self.value)
        if self.role.is_main and self.incumbent is not None and bound < self.value and is_close:
            run.stopped_by = run.stopped_by or "gap_limit"
        if run.should_stop() or (self.role.is_main and self.is_solved):
            raise Stopped

    def fractional(self, x: Floats) -> Bools:
        return self.model.integer & (np.abs(x - np.round(x)) > INTEGRALITY)

    def branchable(self, x: Floats) -> Ints:
        columns = np.flatnonzero(self.fractional(x))
        priority = self.model.priority[columns]
        return columns[priority == priority.max()] if len(columns) else columns

    def point(self, vertex: Vertex, depth: int, round_number: int = 0) -> Point:
        x, active = self.scope.expand(vertex.x), self.scope.mask(vertex.lower < vertex.upper)
        is_integral = not self.fractional(vertex.x).any()
        return Point(
            x, active, is_integral, depth, round_number, self.run.rng, self.run.stats.work, self, vertex
        )

    def emit(self, kind: EventKind, **details: Any) -> None:
        run = self.run
        if self.role.parent and kind == "node":
            self.role.parent.emit(kind)
        if not (self.role.is_main and run.plugins.observers):
            return
        event = Event(
            kind=kind,
            seconds=run.seconds,
            nodes=run.stats.nodes,
            open_nodes=self.open_nodes,
            bound=min(self.bound, self.value),
            objective=self.value,
            num_cuts=len(self.relaxation.rows) - len(self.model.rows),
            **details,
        )
        for observer in run.plugins.observers:
            observer.notify(event)

"""One problem under search: its relaxation, its incumbent and its bound."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from bnc.arrays import Floats, dot
from bnc.branching.pseudocosts import Pseudocosts
from bnc.domain.box import Box
from bnc.domain.columns import ColumnMap
from bnc.domain.propagation import RowPropagator
from bnc.events import Event, EventKind
from bnc.model import Model
from bnc.relaxation.approximation import ApproximateRelaxation
from bnc.relaxation.relaxation import Relaxation, Stopped
from bnc.relaxation.vertex import Vertex
from bnc.rows import Rows
from bnc.search.run import Run

_NEAR, _MORE_NODES = 0.25, 30  # the first in steps of the objective


class GivenUp(Exception):
    """A search within another has had its nodes, or has lost its purpose."""


@dataclass
class Allowance:
    """The nodes that a heuristic's search, with its parts, may still solve."""

    nodes: int


@dataclass(frozen=True)
class Role:
    """How a search stands to the run. The default is the main search."""

    parent: State | None = None
    elsewhere: float = -np.inf
    """The parent's bound outside this search's box."""
    is_complete: bool = True
    """Its solutions solve the parent too. Only then can lazy constraints judge them."""
    allowance: Allowance | None = None
    """Set in a heuristic's search, which is no part of the run's tree."""
    split_node: int | None = None
    depth: int = 0
    """Of its root, in the run's tree."""
    last_node: float = np.inf
    """It is given up once the run has solved this many nodes, or some more if it is nearly done."""
    is_zone: bool = False
    """It is to show that some columns cost what they do in the incumbent, so it ends at any solution."""

    @property
    def is_main(self) -> bool:
        return self.parent is None

    @property
    def enforces_lazy(self) -> bool:
        return self.is_complete and (self.parent is None or self.parent.role.enforces_lazy)


class State:
    """Values and bounds include `offset`; those of a `Vertex`, and `local_cutoff`, do not.

    It is a context, at whose end the LP solver is given back.
    """

    def __init__(self, run: Run, role: Role, columns: ColumnMap, model: Model, offset: float) -> None:
        self.run, self.role = run, role
        self.incumbent: Floats | None = None
        """In the columns of the run's model."""
        self.value = np.inf
        self.cutoff = np.inf
        """Only solutions of at most this value are of interest."""
        costs = model.objective
        self.bound = offset + dot(
            costs, np.where(costs > 0, model.lower, np.where(costs < 0, model.upper, 0.0))
        )
        self.lp_bound = self.root_bound = -np.inf
        self.root_lp: tuple[Rows, Floats, Floats] | None = None
        """Of the main search: the cuts and bounds when the root was left, in the model's columns."""
        self.nodes = self.open_nodes = 0
        self.root_number = 0 if role.allowance else next(run.node_numbers)
        self.earlier_rounds = 0
        """Those of other cut loops whose cuts the root has taken over. Separators count on from there."""
        self.is_root_slow = False
        """Whether root cuts have slowed down, so that costly heuristics are worth a try."""
        self.spent, self.misses = Counter[str](), Counter[str]()
        """By plug-in: its work, and its calls in a row that worked without finding a better solution."""
        self._owned = columns.indices
        self._constant = offset
        self._work_at_start = run.stats.work
        self._load(columns, model, offset, (role.is_main or role.is_zone) and run.approximates(model))

    def __enter__(self) -> State:
        return self

    def __exit__(self, *_: object) -> None:
        self.relaxation.lp.close()

    def _load(self, columns: ColumnMap, model: Model, offset: float, is_approximate: bool) -> None:
        run = self.run
        seed = int(run.rng.integers(2**31))
        kind = ApproximateRelaxation if is_approximate else Relaxation
        self.relaxation = kind(model, run.lp_factory, seed, run.should_stop, run.stats)
        self.columns, self.model, self.offset = columns, model, offset
        self.lower, self.upper = model.lower, model.upper
        """What is left of the box for solutions below the cutoff. They are replaced, never written to."""
        self.rows = RowPropagator(model.rows, model.integer)
        self.pseudocosts = Pseudocosts(model.num_columns)

    @property
    def local_cutoff(self) -> float:
        return self.cutoff - self.offset

    @property
    def is_solved(self) -> bool:
        return self.bound > self.cutoff

    @property
    def is_overdue(self) -> bool:
        is_nearly_done = self.bound > self.cutoff - _NEAR * self.run.lattice.step
        last_node, parent = self.role.last_node + _MORE_NODES * is_nearly_done, self.role.parent
        return self.run.stats.nodes >= last_node or (parent is not None and parent.is_overdue)

    @property
    def best_known(self) -> Floats | None:
        """Its own incumbent, or else that of the search around it."""
        parent = self.role.parent
        return parent.best_known if self.incumbent is None and parent else self.incumbent

    def share(self, account: str) -> float:
        """Of this search's work."""
        return self.spent[account] / max(self.run.stats.work - self._work_at_start, 1)

    def child(self, role: Role, vertex: Vertex, box: Box, rest: Floats, offset: float) -> State:
        """The problem within `box`, under the same cutoff. The columns it does not keep show as `rest`."""
        columns = self.columns.narrow(box.kept, rest, box.foreign)
        child = State(self.run, role, columns, box.model(self.model), offset)
        child.cutoff = self.cutoff
        child.relaxation.inherit(self.relaxation, vertex, box)
        return child

    def restart(self, vertex: Vertex | None) -> None:
        """Go on with a model that lacks the fixed columns and the rows they made redundant."""
        box, old = Box(self.lower, self.upper, self.lower < self.upper), self.relaxation
        offset = self.offset + box.fixed_cost(self.model)
        self._load(
            self.columns.narrow(box.kept, box.lower), box.model(self.model), offset, old.is_approximate
        )
        old.lp.close()
        if vertex is not None:
            self.relaxation.inherit(old, vertex, box)

    def value_of(self, solution: Floats) -> float:
        return self._constant + dot(self.run.model.objective[self._owned], solution[self._owned])

    def improve(self, solution: Floats, source: str) -> bool:
        """Take a checked solution, in the columns of the run's model, if it is within the cutoff."""
        value = self.value_of(solution)
        if value > self.cutoff:
            return False
        self.incumbent, self.value = solution, value
        self.cutoff = self.run.lattice.below(value)
        if self.role.parent and self.role.is_complete:
            self.role.parent.improve(solution, source)
        self.emit("incumbent", source=source, solution=solution)
        return True

    def raise_bound(self, bound: float) -> None:
        """`bound` holds for all solutions within the cutoff."""
        self.bound = max(self.bound, min(bound, self.value))
        if self.role.parent:
            self.role.parent.raise_bound(min(self.bound, self.role.elsewhere))

    def check_stop(self) -> None:
        run = self.run
        if self.role.parent:
            self.role.parent.check_stop()
            if self.role.is_zone and self.incumbent is not None:
                raise GivenUp
        elif run.parameters.gap_limit and self.incumbent is not None:
            gap = self.value - run.lattice.round_up(self.bound)
            if 0 < gap <= run.parameters.gap_limit * abs(run.frame.outward(self.value) * run.frame.factor):
                run.stopped_by = run.stopped_by or "gap_limit"
        if self.role.parent is None and (run.should_stop() or self.bound > self.cutoff):
            raise Stopped

    def emit(self, kind: EventKind, **details: Any) -> None:
        run, outward = self.run, self.run.frame.outward
        if self.role.parent and kind == "node" and not self.role.allowance:
            self.role.parent.emit(kind, **details)
        if not (self.role.is_main and run.plugins.observers):
            return
        if "node_bound" in details:
            details["node_bound"] = outward(details["node_bound"])
        if "solution" in details:
            details["solution"] = details["solution"].copy()
        event = Event(
            kind=kind,
            seconds=run.seconds,
            nodes=run.stats.nodes,
            open_nodes=self.open_nodes,
            bound=outward(min(self.bound, self.value)),
            objective=outward(self.value),
            num_cuts=self.relaxation.num_cuts,
            **details,
        )
        for observer in run.plugins.observers:
            observer.notify(event)

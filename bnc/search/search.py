"""One problem under search: the run's own, or one that a strategy has cut out of another."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np

from bnc.arrays import Floats, dot
from bnc.branching.pseudocosts import Pseudocosts
from bnc.cuts.table import RowTable
from bnc.domain.box import Box
from bnc.domain.domain import Domain
from bnc.events import Event, EventKind
from bnc.relaxation.relaxation import Relaxation, Stopped
from bnc.relaxation.vertex import Vertex
from bnc.result import RootAlgorithm
from bnc.search.bounds import Bounds
from bnc.search.effort import Effort
from bnc.search.run import Run
from bnc.statistics import TICKS_PER_UNIT


class GivenUp(Exception):
    """A search within another has had its nodes, or has lost its purpose."""


class Search(ABC):
    """It is a context, at whose end the LP solver is given back."""

    parent: Search | None = None
    enforces_lazy = True
    """False if a solution leaves other columns undecided, so that lazy constraints cannot judge it."""
    root_algorithm: RootAlgorithm = "simplex"
    first_round = 0
    """The number that separators see on the root's first round."""

    def __init__(self, run: Run, domain: Domain) -> None:
        self.run, self.bounds, self.effort = run, Bounds(domain.trivial_bound), Effort(run.stats)
        self.root_number, self.nodes, self.open_nodes = next(run.node_numbers), 1, 0
        self.unverified_nodes = 0
        self.is_root_slow = False
        """Whether the root's cuts have slowed down, so that costly heuristics are worth a try."""
        self._first_domain = domain
        self._load(domain)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.relaxation.close()

    def _load(self, domain: Domain) -> None:
        self.domain, self.pseudocosts = domain, Pseudocosts(domain.model.num_columns)
        self.relaxation: Relaxation = self.run.relax(domain.model)

    def restart(self, root: Vertex | None) -> None:
        """Go on without the fixed columns. The cuts of `root` are kept; without it, none."""
        domain, old = self.domain, self.relaxation
        box = Box(domain.lower, domain.upper, domain.lower < domain.upper)
        self._load(domain.within(box))
        old.close()
        if root is not None:
            self.relaxation.inherit(old, root, box)

    @property
    def lp_cutoff(self) -> float:
        """The cutoff without the domain's offset, to hold a vertex's bound against."""
        return self.bounds.cutoff - self.domain.offset

    @property
    def best_known(self) -> Floats | None:
        """Its own incumbent, or else that of the search around it."""
        own = self.bounds.incumbent
        return self.parent.best_known if own is None and self.parent else own

    def value_of(self, solution: Floats) -> float:
        own = self._first_domain.columns.indices
        return self._first_domain.offset + dot(self.run.model.objective[own], solution[own])

    def improve(self, solution: Floats, source: str) -> bool:
        """Take a checked solution, in the columns of the run's model, if it is within the cutoff."""
        value, bounds = self.value_of(solution), self.bounds
        if value > bounds.cutoff:
            return False
        bounds.incumbent, bounds.primal, bounds.cutoff = solution, value, self.run.lattice.below(value)
        self.emit("incumbent", source=source, solution=solution)
        return True

    def raise_bound(self, bound: float) -> None:
        self.bounds.dual = max(self.bounds.dual, min(bound, self.bounds.primal))

    def note(self, text: str) -> None:
        """For the log, if this is the main search."""
        if self.parent is None and text not in self.run.notes:
            self.run.notes.append(text)

    def leave_root(self) -> None:  # noqa: B027
        """Called once the root is done with, or stopped."""

    @abstractmethod
    def check_stop(self) -> None:
        """Raise `Stopped` or `GivenUp` if the search is to end now."""

    @abstractmethod
    def check_node_limit(self) -> None:
        """Likewise if it may solve no further node."""

    @abstractmethod
    def count_node(self) -> None: ...

    @abstractmethod
    def emit(self, kind: EventKind, **details: Any) -> None:
        """Tell the observers, if this concerns them."""


class MainSearch(Search):
    """It keeps the run's limits, and speaks to the observers."""

    _notes_told = 0
    root_cuts = RowTable.stack([])
    root_box: tuple[Floats, Floats] | None = None
    """The cuts and bounds when the root was left, in the model's columns."""

    def leave_root(self) -> None:
        domain, columns, cuts = self.domain, self.domain.columns, self.relaxation.cuts
        self.root_cuts = cuts._replace(rows=columns.globalise(cuts.rows))
        self.root_box = columns.expand(domain.lower), columns.expand(domain.upper)

    def check_stop(self) -> None:
        run, bounds = self.run, self.bounds
        if run.parameters.gap_limit and bounds.incumbent is not None:
            gap = bounds.primal - run.lattice.round_up(bounds.dual)
            if 0 < gap <= run.parameters.gap_limit * abs(run.frame.outward(bounds.primal) * run.frame.factor):
                run.stopped_by = run.stopped_by or "gap_limit"
        if run.should_stop() or bounds.is_closed:
            raise Stopped

    def check_node_limit(self) -> None:
        if self.run.stats.nodes >= (self.run.parameters.node_limit or np.inf):
            self.run.stopped_by = "node_limit"
            raise Stopped

    def count_node(self) -> None:
        self.run.stats.nodes += 1

    def emit(self, kind: EventKind, **details: Any) -> None:
        run, bounds, outward = self.run, self.bounds, self.run.frame.outward
        run.stats.restarts += kind == "restart"
        if not run.plugins.observers:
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
            bound=outward(min(bounds.dual, bounds.primal)),
            objective=outward(bounds.primal),
            num_cuts=self.relaxation.num_cuts,
            work=run.stats.work / TICKS_PER_UNIT,
            notes=tuple(run.notes[self._notes_told :]),
            **details,
        )
        self._notes_told = len(run.notes)
        for observer in run.plugins.observers:
            observer.notify(event)


class SubSearch(Search):
    """It starts from its parent's cutoff, cuts and basis. Its nodes hang under the parent's node `number`."""

    parent: Search

    def __init__(
        self, parent: Search, domain: Domain, vertex: Vertex, box: Box, number: int = 0, depth: int = 0
    ) -> None:
        super().__init__(parent.run, domain)
        self.parent, self._number, self._depth = parent, number, depth
        self.bounds.cutoff = parent.bounds.cutoff
        self.relaxation.inherit(parent.relaxation, vertex, box)

    def check_stop(self) -> None:
        self.parent.check_stop()

    def check_node_limit(self) -> None:
        self.parent.check_node_limit()

    def count_node(self) -> None:
        self.parent.count_node()

    def emit(self, kind: EventKind, **details: Any) -> None:
        if kind == "node":
            above = self._number if details["parent"] is None else details["parent"]
            self.parent.emit(kind, **details | {"parent": above, "depth": self._depth + 1 + details["depth"]})

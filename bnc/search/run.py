"""What one call of `Solver.solve` shares among its search and all sub-searches."""

import itertools
import threading
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from bnc.arrays import Floats
from bnc.jit import clock
from bnc.lp import backend
from bnc.model import Model, check_rows
from bnc.parameters import Parameters
from bnc.plugins import (
    BranchingRule,
    Heuristic,
    LazyConstraints,
    NodeOrder,
    Observer,
    Presolver,
    Propagator,
    Separator,
    Witness,
)
from bnc.relaxation.scaling import Frame, Lattice
from bnc.result import Status
from bnc.rows import Rows
from bnc.schedule import Schedule
from bnc.statistics import Statistics

Plugin = TypeVar("Plugin")

_LARGEST_APPROXIMATE_BOUND = 1e4


@dataclass(frozen=True)
class Registered(Generic[Plugin]):
    plugin: Plugin
    name: str
    schedule: Schedule


@dataclass
class Plugins:
    branching: Registered[BranchingRule]
    node_order: Registered[NodeOrder]
    presolvers: list[Registered[Presolver]] = field(default_factory=list)
    lazy: list[Registered[LazyConstraints]] = field(default_factory=list)
    separators: list[Registered[Separator]] = field(default_factory=list)
    heuristics: list[Registered[Heuristic]] = field(default_factory=list)
    propagators: list[Registered[Propagator]] = field(default_factory=list)
    observers: list[Observer] = field(default_factory=list)


class Run:
    def __init__(
        self,
        model: Model,
        parameters: Parameters,
        plugins: Plugins,
        stop: threading.Event,
        debug_solution: Floats | None = None,
        witness: Witness | None = None,
    ) -> None:
        self._started, self._stop = clock(), stop
        self.frame, self.name = Frame.of(model), model.name
        self.model = self.frame.searched(model)
        """Equivalent to the user's model. Every solution is checked against it."""
        self.parameters, self.plugins = parameters, plugins
        self.debug_solution, self.witness = debug_solution, witness
        self.lp_factory = backend(parameters.lp)
        self.rng = np.random.default_rng(parameters.seed)
        self.stats = Statistics()
        self.node_numbers = itertools.count()
        self.lattice = Lattice.of(self.model)
        self.stopped_by: Status | None = None
        self.coupling = self._declared_coupling() if parameters.splitting else None
        """The columns that lazy constraints tie together; `None` if the problem must not be split."""

    @property
    def seconds(self) -> float:
        return clock() - self._started

    def should_stop(self) -> bool:
        if self.stopped_by is None:
            limit = self.parameters.time_limit
            if self._stop.is_set():
                self.stopped_by = "interrupted"
            elif limit is not None and clock() - self._started >= limit:
                self.stopped_by = "time_limit"
        return self.stopped_by is not None

    def approximates(self, model: Model) -> bool:
        """Whether a search of this model works at approximate LP optima."""
        plugins, least = self.plugins, self.parameters.first_order_columns
        entries: list[Registered[Any]] = [*plugins.separators, *plugins.heuristics]
        return (
            least is not None
            and model.num_columns >= least
            and all(getattr(entry.plugin, "accepts_approximate", False) for entry in entries)
            and max(-model.lower.min(), model.upper.max()) <= _LARGEST_APPROXIMATE_BOUND
        )

    def _declared_coupling(self) -> Rows | None:
        declarations = [getattr(entry.plugin, "coupling", None) for entry in self.plugins.lazy]
        if not all(declarations):
            return None
        coupling = Rows.stack([declare() for declare in declarations if declare])
        if coupling.width > self.model.num_columns:
            check_rows(coupling, self.model.num_columns, "the coupling of lazy constraints")
        return coupling

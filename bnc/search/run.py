"""What one call of `Solver.solve` shares among its search and all sub-searches."""

import threading
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from bnc.arrays import Floats
from bnc.jit import clock
from bnc.lp import backend
from bnc.model import Model
from bnc.parameters import Parameters
from bnc.plugins import BranchingRule, Heuristic, LazyConstraints, NodeOrder, Observer, Propagator, Separator
from bnc.result import Status
from bnc.rows import Rows
from bnc.schedule import Schedule
from bnc.statistics import Statistics

Plugin = TypeVar("Plugin")


@dataclass(frozen=True)
class Registered(Generic[Plugin]):
    plugin: Plugin
    name: str
    schedule: Schedule


@dataclass
class Plugins:
    branching: Registered[BranchingRule]
    node_order: Registered[NodeOrder]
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
        debug_solution: Floats | None,
    ) -> None:
        self._started, self._stop = clock(), stop
        self.model, self.parameters, self.plugins = model, parameters, plugins
        self.debug_solution = debug_solution
        self.lp_factory = backend(parameters.lp)
        self.rng = np.random.default_rng(parameters.seed)
        self.stats = Statistics()
        self.has_integral_objective = model.has_integral_objective
        self.stopped_by: Status | None = None
        self.coupling = self._declared_coupling() if parameters.splitting else None
        """The columns that lazy constraints tie together; `None` if the problem must not be split."""

    @property
    def seconds(self) -> float:
        return clock() - self._started

    def should_stop(self) -> bool:
        if self.stopped_by is None:
            if self._stop.is_set():
                self.stopped_by = "interrupted"
            elif self.parameters.time_limit is not None and self.seconds >= self.parameters.time_limit:
                self.stopped_by = "time_limit"
        return self.stopped_by is not None

    def _declared_coupling(self) -> Rows | None:
        declarations = [getattr(entry.plugin, "coupling", None) for entry in self.plugins.lazy]
        return Rows.stack([declare() for declare in declarations if declare]) if all(declarations) else None

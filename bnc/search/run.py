"""What one call of `Solver.solve` shares among its search and all sub-searches."""

import itertools
import threading
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from bnc.arrays import Floats
from bnc.jit import clock
from bnc.lp import backend
from bnc.model import Model
from bnc.parameters import Parameters
from bnc.plugins import (
    BranchingRule,
    Heuristic,
    LazyConstraints,
    NodeOrder,
    Observer,
    Presolver,
    Propagator,
    RemovalRule,
    Selector,
    Separator,
    StoppingRule,
    Witness,
)
from bnc.relaxation.relaxation import Relaxation
from bnc.relaxation.scaling import Frame, Lattice
from bnc.result import Status
from bnc.schedule import Schedule
from bnc.statistics import TICKS_PER_UNIT, PluginStatistics, Statistics

Plugin = TypeVar("Plugin")

PLACES = ("root", "nodes")


@dataclass(frozen=True, eq=False)
class Registered(Generic[Plugin]):
    plugin: Plugin
    name: str
    schedule: Schedule
    family: str = ""


@dataclass
class Plugins:
    branching: Registered[BranchingRule]
    node_order: Registered[NodeOrder]
    selector: Registered[Selector]
    removal: Registered[RemovalRule]
    stopping: dict[str, Registered[StoppingRule]] = field(default_factory=dict)
    """For the `root` and for `nodes`."""
    presolvers: list[Registered[Presolver]] = field(default_factory=list)
    lazy: list[Registered[LazyConstraints]] = field(default_factory=list)
    separators: list[Registered[Separator]] = field(default_factory=list)
    heuristics: list[Registered[Heuristic]] = field(default_factory=list)
    propagators: list[Registered[Propagator]] = field(default_factory=list)
    observers: list[Observer] = field(default_factory=list)
    seeds: dict[str, str] = field(default_factory=dict)
    """By name, what seeds its generator. Unlike the name, that is not changed by another plug-in's."""
    set_up_seconds: dict[str, float] = field(default_factory=dict)

    def by_kind(self) -> dict[str, Sequence[Registered[Any]]]:
        return {
            "lazy": self.lazy,
            "separator": self.separators,
            "heuristic": self.heuristics,
            "selector": [self.selector],
            "stopping": list(self.stopping.values()),
            "removal": [self.removal],
            "branching": [self.branching],
            "node order": [self.node_order],
        }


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
        self.started, self.stop = clock(), stop
        self.frame, self.name = Frame.of(model), model.name
        self.model = self.frame.searched(model)
        """Equivalent to the user's model. Every solution is checked against it."""
        self.parameters, self.plugins = parameters, plugins
        self.debug_solution, self.witness = debug_solution, witness
        self.lp_factory = backend(parameters.lp)
        self.rng = np.random.default_rng(parameters.seed)
        """The engine's own."""
        self.stats = Statistics()
        self.node_numbers = itertools.count()
        self.lattice = Lattice.of(self.model)
        self.stopped_by: Status | None = None
        self.is_presolved = False
        self.notes: list[str] = []
        self.families = ["model"]
        """Where rows come from."""
        self._generators: dict[str, np.random.Generator] = {}
        self._max_work = np.inf if parameters.work_limit is None else parameters.work_limit * TICKS_PER_UNIT
        for kind, entries in plugins.by_kind().items():
            for entry in entries:
                self.stats.plugins[entry.name] = PluginStatistics(
                    kind, 0, plugins.set_up_seconds.get(entry.name, 0)
                )
            if kind in ("separator", "heuristic"):
                self.notes.append(f"{kind}s: {', '.join(entry.name for entry in entries) or 'none'}")
        stopping = (plugins.stopping[at].name if at in plugins.stopping else "schedules" for at in PLACES)
        self.notes.append(
            f"cut selection: {plugins.selector.name}; stopping: {', then '.join(dict.fromkeys(stopping))}; "
            f"removal: {plugins.removal.name}"
        )

    @property
    def seconds(self) -> float:
        return clock() - self.started

    def should_stop(self) -> bool:
        if self.stopped_by is None:
            limit = self.parameters.time_limit
            if self.stop.is_set():
                self.stopped_by = "interrupted"
            elif self.stats.work >= self._max_work:
                self.stopped_by = "work_limit"
            elif limit is not None and clock() - self.started >= limit:
                self.stopped_by = "time_limit"
        return self.stopped_by is not None

    def family(self, name: str) -> int:
        if name not in self.families:
            self.families.append(name)
        return self.families.index(name)

    def rng_of(self, name: str) -> np.random.Generator:
        """Each plug-in has its own, so that what one draws changes nothing for the others."""
        if name not in self._generators:
            own = zlib.crc32(ascii(self.plugins.seeds.get(name, name)).encode())
            self._generators[name] = np.random.default_rng([self.parameters.seed, own])
        return self._generators[name]

    def relax(self, model: Model) -> Relaxation:
        self.stats.count_set_up(len(model.rows.data))
        seed = int(self.rng.integers(2**31))
        return Relaxation(model, self.lp_factory, seed, self.should_stop, self.stats, self._max_work)

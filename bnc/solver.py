"""The entry point: register plug-ins, then solve."""

import copy
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from bnc.arrays import Floats
from bnc.branching.rules import PlateauReliability
from bnc.cuts.cliques import CliqueCuts
from bnc.cuts.covers import CoverCuts
from bnc.cuts.gomory import GomoryCuts
from bnc.cuts.lazy_rounding import LazyRounding
from bnc.cuts.mir import MirCuts
from bnc.cuts.modular import ModularCuts
from bnc.cuts.rounding import RoundingCuts
from bnc.heuristics.diving import Diving
from bnc.heuristics.neighbourhood import NeighbourhoodSearch
from bnc.heuristics.rounding import RoundAndRepair
from bnc.interrupt import stop_on_interrupt
from bnc.jit import clock
from bnc.model import Model
from bnc.node_orders import Plunging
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
from bnc.presolve import Presolve
from bnc.registration import plugin_name, with_method
from bnc.result import Result
from bnc.schedule import Schedule
from bnc.search.main import solve
from bnc.search.run import PLACES, Plugins, Registered, Run
from bnc.search.strategies import Strategies
from bnc.stepping import Root
from bnc.strategies.catalogue import strategies_of
from bnc.strategies.removal import Ageing
from bnc.strategies.selectors import PerFamilySelector

Plugin = TypeVar("Plugin")

_UNPROVABLE = "presolve, propagation, reduced-cost fixing, restarts, splitting, searches of subproblems"


class Solver:
    """With `defaults`, presolve and all built-in cuts and heuristics are registered already."""

    def __init__(self, model: Model, parameters: Parameters | None = None, *, defaults: bool = True) -> None:
        self._model, self._parameters = model, parameters or Parameters()
        self._names = ["model", "pool", "rows", "splitting", "region-search"]
        self._plugins = Plugins(
            Registered(PlateauReliability(), "Reliability", Schedule()),
            Registered(Plunging(), "Plunging", Schedule()),
            Registered(PerFamilySelector(), "PerFamilySelector", Schedule()),
            Registered(Ageing(max_age=self._parameters.cut_age), "Ageing", Schedule()),
        )
        if defaults:
            self._add_defaults()

    @property
    def model(self) -> Model:
        return self._model

    def copy(self) -> "Solver":
        """With the same plug-in objects. What is registered with one afterwards, the other does not get."""
        twin = copy.copy(self)
        twin._names = list(self._names)
        twin._plugins = Plugins(**{name: copy.copy(own) for name, own in vars(self._plugins).items()})
        return twin

    def add_presolver(self, presolver: Presolver, *, name: str | None = None) -> None:
        self._plugins.presolvers.append(self._register(presolver, "presolve", name))

    def add_lazy(self, constraints: LazyConstraints, *, name: str | None = None) -> None:
        self._plugins.lazy.append(self._register(constraints, "enforce", name))

    def add_separator(
        self,
        separator: Separator,
        schedule: Schedule | None = None,
        *,
        name: str | None = None,
        family: str | None = None,
    ) -> None:
        """Separators of one `family` share the `max_cuts` of a round; the first added is served first."""
        entry = self._register(separator, "separate", name, schedule)
        self._plugins.separators.append(replace(entry, family=family or entry.name))

    def add_heuristic(
        self, heuristic: Heuristic, schedule: Schedule | None = None, *, name: str | None = None
    ) -> None:
        self._plugins.heuristics.append(self._register(heuristic, "propose", name, schedule))

    def add_propagator(
        self, propagator: Propagator, schedule: Schedule | None = None, *, name: str | None = None
    ) -> None:
        self._plugins.propagators.append(self._register(propagator, "propagate", name, schedule))

    def add_observer(self, observer: Observer) -> None:
        self._plugins.observers.append(self._register(observer, "notify", None).plugin)

    def set_selector(self, selector: Selector, *, name: str | None = None) -> None:
        self._plugins.selector = self._register(selector, "select", name)

    def set_stopping(
        self, rule: StoppingRule, at: Literal["root", "nodes"] | None = None, *, name: str | None = None
    ) -> None:
        """For the root, for the other nodes, or by default for both."""
        if at not in (None, *PLACES):
            raise ValueError(f"a stopping rule is for the 'root' or for 'nodes', not for {at!r}")
        entry = self._register(rule, "should_stop", name)
        self._plugins.stopping = self._plugins.stopping | dict.fromkeys([at] if at else PLACES, entry)

    def set_removal(self, rule: RemovalRule, *, name: str | None = None) -> None:
        """In place of `Ageing` with `Parameters.cut_age`."""
        self._plugins.removal = self._register(rule, "remove", name)

    def set_branching(self, rule: BranchingRule, *, name: str | None = None) -> None:
        self._plugins.branching = self._register(rule, "choose", name)

    def set_node_order(self, order: NodeOrder, *, name: str | None = None) -> None:
        self._plugins.node_order = self._register(order, "choose", name)

    @contextmanager
    def constructing(self) -> Iterator[None]:
        """The time in this block counts for the plug-in that is registered last in it."""
        started = clock()
        yield
        self._plugins.set_up_seconds[self._names[-1]] = clock() - started

    def solve(
        self,
        *,
        start: ArrayLike | None = None,
        known_bound: float | None = None,
        stop: threading.Event | None = None,
        debug_solution: ArrayLike | None = None,
        witness: Witness | None = None,
    ) -> Result:
        """Search until the optimum is proved, a limit is hit, `stop` is set or Ctrl-C is pressed.

        `start` is checked like any heuristic solution. `known_bound` is a bound on the optimum that the
        caller vouches for. A cut that `debug_solution` violates raises `InvalidCutError`. With a `witness`,
        the search takes no step that cannot be told to it.
        """
        with stop_on_interrupt(stop := stop or threading.Event()):
            return solve(*self._prepare(start, known_bound, stop, debug_solution, witness))

    def open_root(
        self,
        *,
        start: ArrayLike | None = None,
        known_bound: float | None = None,
        debug_solution: ArrayLike | None = None,
    ) -> Root:
        """Solve the first LP, and leave the cut loop to the caller. The arguments are those of `solve`."""
        return Root(*self._prepare(start, known_bound, threading.Event(), debug_solution, None))

    def _prepare(
        self,
        start: ArrayLike | None,
        known_bound: float | None,
        stop: threading.Event,
        debug_solution: ArrayLike | None,
        witness: Witness | None,
    ) -> tuple[Run, Strategies, Floats | None, float]:
        model, parameters, plugins = self._model, self._parameters, replace(self._plugins)
        debug = None if debug_solution is None else np.array(debug_solution, np.float64)
        if debug is not None and debug.shape != (model.num_columns,):
            raise ValueError(f"debug_solution has {debug.size} values for {model.num_columns} columns")
        notes = []
        if witness is not None:
            parameters = replace(
                parameters, propagation=False, reduced_cost_fixing=False, restarts=False, splitting=False
            )
            admitted = [entry for entry in plugins.separators if witness.admits(entry.name, entry.plugin)]
            left_out = [entry.name for entry in plugins.separators if entry not in admitted]
            plugins = replace(plugins, presolvers=[], propagators=[], separators=admitted)
            notes = [f"off, as a proof cannot follow them: {', '.join([_UNPROVABLE, *left_out])}"]
        run = Run(model, parameters, plugins, stop, debug, witness)
        run.notes += notes
        bound = -np.inf if known_bound is None else run.frame.inward(known_bound)
        return run, strategies_of(run), None if start is None else np.asarray(start, np.float64), bound

    def _add_defaults(self) -> None:
        self.add_presolver(Presolve())
        root = Schedule(
            every=0, root_rounds=20, stall_rounds=3, min_gain=1e-6, max_cuts=100, max_parallelism=0.8
        )
        for separator in (LazyRounding(), CliqueCuts(), CoverCuts(), MirCuts(), GomoryCuts()):
            self.add_separator(separator, root)
        for dense in (ModularCuts(whole_face=True), RoundingCuts()):
            self.add_separator(dense, replace(root, max_parallelism=0.5))
        for heuristic in (RoundAndRepair(), Diving(), NeighbourhoodSearch()):
            self.add_heuristic(heuristic, Schedule(every=50))

    def _register(
        self, plugin: Plugin, method: str, name: str | None, schedule: Schedule | None = None
    ) -> Registered[Plugin]:
        stem = name or plugin_name(plugin)
        plugin = with_method(plugin, method, stem)
        self._names.append(name := _unique(stem, self._names))
        self._plugins.seeds[name] = _unique(f"{stem} {type(plugin).__name__}", self._plugins.seeds.values())
        return Registered(plugin, name, schedule or Schedule())


def _unique(stem: str, taken: Collection[str]) -> str:
    names = (stem if number == 1 else f"{stem} {number}" for number in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)

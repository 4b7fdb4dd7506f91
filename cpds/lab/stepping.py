"""Driving the root of a grid's search by hand."""

from __future__ import annotations

import copy
import sys
from dataclasses import replace
from types import EllipsisType, SimpleNamespace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

import bnc
from cpds.config import Config, make_config
from cpds.config.switches import Obstacle, idle_settings
from cpds.errors import InputError
from cpds.io import Loaded
from cpds.io.text import warn
from cpds.lab.separators import contender
from cpds.layout import Layout
from cpds.plugins.guard import Guard
from cpds.plugins.registration import UserPlugins
from cpds.reductions import unmonitorable
from cpds.result import Result
from cpds.solving.bounds import Totals
from cpds.solving.cut_check import CutCheck
from cpds.solving.helpers import HelperThreads
from cpds.solving.limits import Limits
from cpds.solving.pipeline import conclude, prepare
from cpds.solving.plan import Plan
from cpds.solving.progress import Progress
from cpds.solving.scheduling import BatchSearch, Hooks
from cpds.solving.trace import Trace

_ONE_LP = {
    "threads": 1,
    "search.first_order": False,
    "closed_sets": False,
    "decomposition.batch_buses": sys.maxsize,
}
_NOT_BY_HAND = Obstacle(
    "threads decomposition.batch_buses large_roots. region_search. closed_sets.", "the root is driven by hand"
)


def open_root(network: Any, k: int | EllipsisType | None = ..., **options: Any) -> GridRoot:
    """Solve the first LP, and leave the cut loop to the caller. `options` are those of `cpds.solve`.

    All that the reductions leave is one model, for one thread and the simplex method.
    """
    loaded, k, config = prepare(network, k, **options)
    for message in idle_settings(config, [_NOT_BY_HAND]):
        warn(message)
    instance, config = loaded.instance.with_k(k), make_config(config, _ONE_LP)
    if len(unmonitorable(instance)):
        raise InputError("some bus cannot be monitored, so there is no root: cpds.solve names it")
    if not (plan := Plan.of(instance, config)).batches:
        raise InputError("the reductions solve this instance, so there is no root: set reductions=False")
    return GridRoot(loaded, k, config, plan)


class GridRoot:
    """A `bnc.Root` on a grid. It also has its `point`, `cuts`, `drop`, `solve`, `step` and `close`."""

    layout: Layout
    """What the columns mean."""

    def __init__(self, loaded: Loaded, k: int | None, config: Config, plan: Plan) -> None:
        self._problem, self._config, self._plan, batch = (loaded, k), config, plan, plan.batches[0]
        plugins = UserPlugins(config, lambda own, name, *_: self._guarded(own, name))
        search = BatchSearch(batch, 0, config, Limits(), Hooks([plugins]))
        self._formulation = formulation = search.formulate()
        self.layout = formulation.layout
        self._made: list[tuple[Any, Guard]] = []
        self._own_families = {entry.title for entry in config.separators}
        (limits := Limits(config.time_limit, config.work_limit)).spend(plan.work)
        solver, _ = search.set_up(formulation, config, limits.portion(1), HelperThreads())
        self._root = solver.open_root(start=batch.start(formulation))

    def __getattr__(self, name: str) -> Any:
        if name not in ("point", "cuts", "drop", "solve", "step", "close"):
            raise AttributeError(f"a GridRoot has no attribute {name!r}")
        return getattr(self._root, name)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._root.close()

    def __repr__(self) -> str:
        return f"<GridRoot after {max(len(self.bounds) - 1, 0)} rounds, bound {self.bound:g}>"

    @property
    def bounds(self) -> list[float]:
        """Of the first LP and after each round, for the whole network."""
        unit, offset = float(self._plan.instance.unit), self._plan.simplified.offset
        return [(offset + bound) * unit for bound in self._root.bounds]

    @property
    def bound(self) -> float:
        """The last of `bounds`."""
        return (self._plan.simplified.offset + self._root.bound) * float(self._plan.instance.unit)

    def separate(self, *separators: Any, schedule: bnc.Schedule | None = None) -> bnc.CutStore:
        """The violated cuts of these separators, given as for `replay`; by default those that are due."""
        return self._root.separate(*map(self._separator, separators), schedule=schedule)

    def add(
        self, cuts: bnc.Rows | bnc.CutStore, chosen: ArrayLike | None = None, *, name: str = "by hand"
    ) -> None:
        """As `bnc.Root.add`. The cuts must hold for every canonical point."""
        self._root.add(cuts, chosen, name=name)
        if isinstance(cuts, bnc.Rows):
            self._own_families.add(name)

    def copy(self) -> GridRoot:
        """As `bnc.Root.copy`."""
        twin = copy.copy(self)
        twin._root, twin._own_families = self._root.copy(), set(self._own_families)
        return twin

    def finish(self) -> Result:
        """The result of the whole solve. If cuts of your own entered, the default solver checks its bound."""
        config, formulation = self._config, self._formulation
        plan = replace(self._plan, batches=[replace(self._plan.batches[0], results=[])])
        limits = Limits(config.time_limit, config.work_limit)
        progress, observers = Progress(limits, plan.instance.unit), list[bnc.Observer]()
        totals = Totals(plan, 0, progress.notify)
        trace, collector = Trace(totals, limits), SimpleNamespace(add_observer=observers.append)
        for listener in (totals, trace) if config.trace else (totals,):
            listener.attach(collector, formulation, 0)  # type: ignore[arg-type]
        result = self._root.finish(observers)
        limits.spend(plan.work + result.work, result.seconds - limits.seconds)
        if result.status == "interrupted":
            limits.interrupt.set()
        check = CutCheck(plan, config, limits)
        plan.batches[0].record(result, formulation)
        for name in sorted(self._own_families):
            check.add_unchecked(name, result.cuts.take(np.isin(result.cut_families, name)), formulation, 0)
        check.confirm()
        records = {"cut_check": check.verdict, "trace": trace.rounds, "tree": trace.nodes}
        return conclude(*self._problem, config, plan, limits, progress, records)

    def _separator(self, given: Any) -> Any:
        """Each is made once, since it may have a costly set-up or a memory."""
        if isinstance(given, str) and given in (entry.title for entry in self._config.separators):
            return given
        entry = contender(given)
        guard = next((own for earlier, own in self._made if earlier == given), None)
        if guard is None:
            self._made.append((given, guard := self._guarded(entry.make(self.layout), entry.name)))
        if not entry.is_built_in:
            self._own_families.add(entry.name)
        return SimpleNamespace(separate=guard.separate, __name__=entry.name)

    def _guarded(self, separator: bnc.Separator, name: str) -> Guard:
        return Guard(separator, name, self.layout, self._formulation.model.num_columns)

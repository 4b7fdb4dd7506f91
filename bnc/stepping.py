"""Driving the root's cut loop by hand."""

from __future__ import annotations

import copy
import itertools
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from bnc.answers import positions, separated
from bnc.arrays import Floats
from bnc.cuts.held import HeldCuts
from bnc.cuts.store import CutStore
from bnc.cuts.table import RowTable
from bnc.interrupt import stop_on_interrupt
from bnc.jit import clock
from bnc.plugins import Observer, Separator
from bnc.point import Point
from bnc.registration import plugin_name, with_method
from bnc.relaxation.relaxation import Stopped
from bnc.relaxation.vertex import Vertex
from bnc.result import Result
from bnc.rows import Rows
from bnc.schedule import Schedule
from bnc.search.cut_loop import RootLoop
from bnc.search.heuristics import HeuristicCall
from bnc.search.main import conclude, infeasible, open_search
from bnc.search.removal import Held
from bnc.search.root import begin_root, finish_root, root_round
from bnc.search.run import Registered, Run
from bnc.search.search import Search
from bnc.search.selection import Round, Selection
from bnc.search.separation import Found, violated
from bnc.search.strategies import Strategies
from bnc.statistics import PluginStatistics

_CALLER = "by hand"


class Root:
    """The root of a search, from `Solver.open_root`. As a context, it gives back its LP solver at the end.

    It always uses the simplex method. The time between its calls does not count against the time limit.
    """

    def __init__(self, run: Run, strategies: Strategies, start: Floats | None, known_bound: float) -> None:
        self._run, self._strategies = run, replace(strategies, large_root=None)
        self._loop: RootLoop | None = None
        self._vertex: Vertex | None = None
        self._shown: tuple[HeuristicCall, Point] | None = None
        self._stores: list[tuple[CutStore, Selection]] = []
        self._added: Round = {}
        self._dropped: list[tuple[Held, Any]] = []
        self._is_closed, self._is_stopped, self._paused_at = False, False, clock()
        if strategies.large_root:
            run.notes.append("the first-order method is off, as the root is driven by hand")
        with self._working():
            self._search = open_search(run, start, known_bound)
            self._loop = begin_root(self._search, self._strategies) if self._search else None
            self._vertex = self._loop.solve() if self._loop else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Root after {max(len(self.bounds) - 1, 0)} rounds, bound {self.bound:g}>"

    @property
    def point(self) -> Point | None:
        """The LP optimum, whose `lp` lasts until the next solve; `None` once solved or at a limit."""
        if self._vertex is None or self._loop is None or self._is_closed:
            return None
        if self._shown is None:
            call = HeuristicCall(self._loop.search, self._vertex, _CALLER, self._strategies)
            self._shown = call, call.point(self._vertex, 0, self._loop.round_number)
        return self._shown[1]

    @property
    def bounds(self) -> list[float]:
        """Of the first LP, and after each round, in the model's own sense."""
        return [self._run.frame.outward(bound) for bound in self._loop.bounds] if self._loop else []

    @property
    def bound(self) -> float:
        """The last of `bounds`."""
        return self.bounds[-1] if self.bounds else self._run.frame.outward(np.inf)

    @property
    def cuts(self) -> HeldCuts:
        """In the LP and in the pool, as a removal rule sees them."""
        loop, vertex = self._open()
        return Held(loop.search, vertex, 0)

    def separate(self, *separators: Any, schedule: Schedule | None = None) -> CutStore:
        """The violated cuts of these separators: objects, functions of a point, or registered names.

        Without any, those of the engine's next round, from the pool and the separators that are due.
        """
        (loop, vertex), found = self._open(), list[Found | None]()
        entries = [self._entry(separator, schedule) for separator in separators]
        with self._working():
            if entries:
                found += [loop.separation.ask(entry, vertex, loop.round_number) for entry in entries]
            elif len(vertex.fractional):
                found += loop.gather(vertex)
        selection = Selection(loop.search, [own for own in found if own])
        store = selection.store(self.point or Point(vertex.x, vertex.x > np.inf, False, 0, 0, self._run.rng))
        store.schedules = {**store.schedules, **{entry.name: entry.schedule for entry in entries}}
        self._stores.append((store, selection))
        return store

    def add(self, cuts: Rows | CutStore, chosen: ArrayLike | None = None, *, name: str = _CALLER) -> None:
        """Valid rows for the next solve: all, or the `chosen` ones. A round's limits hold for a store."""
        (loop, vertex), run = self._open(), self._run
        selection = next((own for store, own in self._stores if store is cuts), None)
        if isinstance(cuts, CutStore) and selection is None:
            raise ValueError("this store is not from this root's present point: add its rows instead")
        rows = cuts.rows if isinstance(cuts, CutStore) else separated(cuts, run.model.num_columns, name)[0]
        which = np.arange(len(rows)) if chosen is None else positions(chosen, len(rows), "the caller")
        if selection:
            loop.candidates, new = selection.cuts.family, selection.admit(which)
        else:
            run.stats.plugins.setdefault(name, PluginStatistics("separator")).found += len(which)
            found = violated(
                loop.search, vertex, name, RowTable.of(rows.take(which), run.family(name)), -np.inf
            )
            new = {name: found.cuts} if found else {}
        for source, own in new.items():
            self._added[source] = RowTable.stack([self._added[source], own]) if source in self._added else own

    def drop(self, chosen: ArrayLike) -> None:
        """At the next solve, move these of `cuts` from the LP to the pool, or out of the pool."""
        loop, vertex = self._open()
        held = Held(loop.search, vertex, 0)
        self._dropped.append((held, positions(chosen, len(held), "the caller")))

    def solve(self) -> Point | None:
        """End the round: solve the LP warm, enforcing the lazy constraints, and return `point`."""
        loop, vertex = self._open()
        with self._moving():
            for held, leaving in self._dropped:
                held.remove(leaving)
            loop.add(vertex, self._added, removes=False)
            self._vertex = loop.solve()
        return self.point

    def step(self) -> bool:
        """One round as the engine takes it, with heuristics and restarts. False if it added no cut."""
        if self._added or self._dropped:
            self.solve()
        if self._vertex is None and not self._is_closed:
            return False
        (loop, vertex), has_cut = self._open(), False
        with self._moving():
            self._vertex, has_cut = root_round(loop.search, self._strategies, loop, vertex)
        return has_cut and self._vertex is not None

    def copy(self) -> Root:
        """A root in the same state, with its own LP. The two share the plug-ins, but not their generators."""
        self._check_not_closed()
        run, shown, stores = self._run, self._shown, self._stores
        kept = [
            run.plugins,
            run.model,
            run.frame,
            run.lp_factory,
            *itertools.chain(*run.plugins.by_kind().values()),
        ]
        if self._search:
            kept += [self._search.domain.model, self._search.domain.columns, self._search.domain.propagator]
        made: dict[int, Any] = {id(own): own for own in kept} | {id(run.stop): threading.Event()}
        made[id(run.node_numbers)] = itertools.count(next(run.node_numbers))
        if shown:
            shown[0].restore_lp()
        self._shown, self._stores = None, []
        try:
            return copy.deepcopy(self, made)
        finally:
            self._shown, self._stores = shown, stores

    def finish(self, observers: Sequence[Observer] = ()) -> Result:
        """Let the search go on to the end, with further cut rounds as it sees fit, and close the root."""
        if self._vertex and (self._added or self._dropped):
            self.solve()
        run, search = self._run, self._search
        run.plugins = replace(run.plugins, observers=[*run.plugins.observers, *observers])
        with self._moving():
            self._is_closed = True  # concluding gives the LP solver back
            if search is None:
                return infeasible(run)
            search.leave_root()
            return conclude(search, self._strategies, self._finish_root)

    def close(self) -> None:
        if self._search and not self._is_closed:
            self._search.relaxation.close()
        self._is_closed = True

    def _finish_root(self, search: Search, strategies: Strategies) -> Vertex | None:
        if self._is_stopped:
            raise Stopped
        return finish_root(search, strategies, self._loop) if self._loop and self._vertex else None

    def _open(self) -> tuple[RootLoop, Vertex]:
        self._check_not_closed()
        if self._loop is None or self._vertex is None:
            raise ValueError("the root has no point, as it is solved or has reached a limit: call finish()")
        return self._loop, self._vertex

    def _check_not_closed(self) -> None:
        if self._is_closed:
            raise ValueError("the root is closed: copy it before finish() to go on with it")

    def _entry(self, separator: Any, schedule: Schedule | None) -> Registered[Separator]:
        registered = self._run.plugins.separators
        for entry in registered:
            if entry.plugin is separator or entry.name == separator:
                return replace(entry, schedule=schedule or entry.schedule)
        if isinstance(separator, str):
            raise ValueError(f"no separator is called {separator!r}: {[entry.name for entry in registered]}")
        name = plugin_name(separator)
        return Registered(with_method(separator, "separate", name), name, schedule or Schedule())

    @contextmanager
    def _working(self) -> Iterator[None]:
        """The clock runs, and the LP is back from the caller's probes. A limit or a proof ends the root."""
        self._check_not_closed()
        self._run.started += clock() - self._paused_at
        try:
            if self._shown:
                self._shown[0].restore_lp()
            with stop_on_interrupt(self._run.stop):
                yield
        except Stopped:
            self._vertex, self._is_stopped = None, True
        finally:
            self._paused_at = clock()

    @contextmanager
    def _moving(self) -> Iterator[None]:
        """Likewise, and what was shown of the present point loses its LP."""
        with self._working():
            if self._shown:
                self._shown[0].__exit__(None)
            self._shown, self._stores = None, []
            try:
                yield
            finally:
                self._added, self._dropped = {}, []

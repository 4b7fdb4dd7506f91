"""The cut loop: solve the LP, ask the pool and the separators for cuts, and repeat."""

from collections import Counter

import numpy as np

from bnc.arrays import dot
from bnc.cuts.selection import select
from bnc.model import check_rows
from bnc.plugins import Separator
from bnc.relaxation.relaxation import Stopped
from bnc.relaxation.vertex import Vertex
from bnc.rows import Rows
from bnc.schedule import Schedule
from bnc.search.debug import check_cuts
from bnc.search.mirror import vertex_for
from bnc.search.node_lp import NodeLp, Round
from bnc.search.run import Registered
from bnc.search.search import Search
from bnc.search.solutions import offer
from bnc.search.view import PluginCall
from bnc.tolerances import MIN_VIOLATION

_POOL, _POOL_SCHEDULE = "pool", Schedule(max_parallelism=0.8)  # it holds many rounds' similar cuts
_POOL_ROUNDS = 100  # without a new cut: left to itself, the pool could trade the same cuts for ever
_SLOW_ROUNDS, _SLOW_STEPS, _SLOW_SHARE = 4, 0.2, 0.002  # see `is_slow`


class CutLoop(NodeLp):
    def __init__(
        self,
        search: Search,
        depth: int,
        node: int | None = None,
        source: str = "LP",
        cutoff: bool = True,
        max_rounds: int | None = None,
    ) -> None:
        """`max_rounds` limits every separator, beside its own schedule."""
        super().__init__(search, depth, node, source, cutoff)
        count, separators = 0 if node is None else search.nodes, search.run.plugins.separators
        self._separators = [entry for entry in separators if entry.schedule.is_due(count, depth)]
        self._max_rounds = np.inf if max_rounds is None else max_rounds
        self._first_round = self._last_find = 0
        self._first_call: dict[str, int] = {}
        self._tailed_off: set[str] = set()

    def run(self) -> Vertex | None:
        """An optimum to branch on, or `None` if the box holds no further solution."""
        vertex = self.solve()
        while vertex and self.separate(vertex):
            vertex = self.solve()
        return vertex

    def separate(self, vertex: Vertex) -> bool:
        """One round of cuts. False if there is none, which ends the loop."""
        cuts = self._find_cuts(vertex) if len(vertex.fractional) else {}
        if cuts:
            self.add(vertex, cuts)
        return bool(cuts)

    def _find_cuts(self, vertex: Vertex) -> Round:
        """Nothing here depends on which separators there are, but only on the cuts that they find."""
        rounds, cuts, taken = len(self.bounds) - 1, self._from_pool(vertex), Counter[str]()

        def is_delayed(entry: Registered[Separator]) -> bool:
            return self.depth == 0 and rounds < entry.schedule.delay

        for entry in sorted(self._separators, key=is_delayed):
            room = entry.schedule.max_cuts - taken[entry.family]
            if not self._wants_round(entry, rounds) or (cuts and is_delayed(entry)) or room <= 0:
                continue
            self.search.check_stop()
            self._first_call.setdefault(entry.name, rounds)
            if found := self._ask(entry, vertex, room):
                cuts[entry.name], self._last_find = found, rounds
                taken[entry.family] += len(found)
        self.search.check_stop()
        return cuts

    def _from_pool(self, vertex: Vertex) -> Round:
        """In a node's first round, and in all at the root."""
        if not self._ageing or len(self.bounds) - 1 > (0 if self.depth else self._last_find + _POOL_ROUNDS):
            return {}
        with self.search.run.stats.call(_POOL, "separator") as record:
            released = self.search.relaxation.pool.release(vertex.x, _POOL_SCHEDULE)
            record.found += len(released)
        return {_POOL: released} if released else {}

    def _wants_round(self, entry: Registered[Separator], rounds: int) -> bool:
        schedule, own_rounds = entry.schedule, rounds - self._first_call.get(entry.name, rounds)
        if self._tails_off(min(own_rounds, rounds), schedule.stall_rounds, schedule.min_gain):
            self._tailed_off.add(entry.name)
        most = min(schedule.node_rounds if self.depth else schedule.root_rounds, self._max_rounds)
        return own_rounds < most and entry.name not in self._tailed_off

    def _tails_off(self, rounds: int, stall_rounds: int, min_gain: float) -> bool:
        return rounds >= stall_rounds and not self.bounds[-1] - self.bounds[-1 - stall_rounds] >= min_gain

    def _ask(self, entry: Registered[Separator], vertex: Vertex, room: int) -> Rows | None:
        """Up to `room` of the separator's cuts, as its schedule chooses them."""
        search, run = self.search, self.search.run
        derive = getattr(entry.plugin, "derive", None) if run.witness else None
        with run.stats.call(entry.name, "separator") as record, vertex_for(entry, search, vertex) as shown:
            if shown is None:
                return None
            with PluginCall(search, shown, entry.name) as call:
                point = call.point(shown, self.depth, self._first_round + len(self.bounds) - 1)
                derivations = derive(point) if derive else None
                cuts = derivations.cuts if derivations else entry.plugin.separate(point)
            if cuts is None or not check_rows(cuts, run.model.num_columns, entry.name):
                return None
            check_cuts(search, cuts, entry.name)
            record.found += len(cuts)
            run.stats.count_selection(len(cuts.data))
            cuts = search.domain.columns.localise(cuts)
            chosen = select(cuts, shown.x, max(MIN_VIOLATION, 2 * shown.tolerance), entry.schedule)[:room]
            if run.witness and derivations and len(chosen):
                run.witness.rounded(shown.rows, derivations.take(chosen))
            return cuts.take(chosen)


class RootLoop(CutLoop):
    """Its bounds hold for the whole search. It lasts through restarts."""

    def __init__(self, search: Search, max_rounds: int | None = None) -> None:
        super().__init__(search, 0, search.root_number, max_rounds=max_rounds)
        self._first_round = search.first_round

    def continue_after(self, earlier: "RootLoop") -> None:
        """Count on from the rounds of a loop whose cuts are still in the LP."""
        self._first_round = earlier._first_round + len(earlier.bounds)
        self._first_call = {
            name: first + 1 - len(earlier.bounds) for name, first in earlier._first_call.items()
        }

    @property
    def is_slow(self) -> bool:
        """The last rounds gained little of all that was gained, or of the way to the next whole bound."""
        bounds, lattice = self.bounds, self.search.run.lattice
        if len(bounds) <= _SLOW_ROUNDS + 2:
            return False
        gain = bounds[-1] - bounds[-1 - _SLOW_ROUNDS]
        if lattice.step and gain < min(_SLOW_STEPS * lattice.step, lattice.round_up(bounds[-1]) - bounds[-1]):
            return True
        return not gain >= _SLOW_SHARE * (bounds[-1] - bounds[0]) + 1e-6

    def solve(self) -> Vertex | None:
        search, domain, bounds = self.search, self.search.domain, self.search.bounds
        if not domain.model.num_columns:
            offer(search, domain.columns.base, "fixing")
            if bounds.first_lp == -np.inf:
                bounds.first_lp = bounds.root = min(domain.offset, bounds.primal)
            return None
        search.relaxation.set_bounds(domain.lower, domain.upper)
        try:
            return super().solve()
        except Stopped as stopped:  # the duals of an unfinished LP give a bound too
            self._testify()
            search.raise_bound(domain.offset + stopped.bound)
            raise

    @property
    def _lp_limit(self) -> float:
        """The main root is solved to the end, since its bounds are reported."""
        return self.search.lp_cutoff if self.search.parent else np.inf

    def _optimum(self, first_cold: int | None) -> Vertex | None:
        return self.search.relaxation.solve(self._lp_limit, first_cold)

    def _credit(self, before: Vertex | None, after: Vertex | None, rows: Round) -> None:
        """A round's gain is shared among its cuts by their violation before, times their duals after."""
        search, bounds, bound = self.search, self.search.bounds, self.bounds[-1]
        search.raise_bound(bound)
        bounds.root = max(bounds.root, min(bound, bounds.primal))
        if bounds.first_lp == -np.inf:
            bounds.first_lp = bounds.root
        if before is None:
            return
        gain, count = bound - search.domain.offset - before.bound, sum(map(len, rows.values()))
        duals = np.abs(after.duals[-count:]) if after and len(after.duals) >= count else np.ones(count)
        weights = {}
        for name, own in rows.items():
            weights[name] = dot(duals[: len(own)], own.violation(before.x)) + 1e-12
            duals = duals[len(own) :]
        for name, weight in weights.items():
            share = weight / sum(weights.values())
            search.run.stats.credit(name, len(rows[name]), gain * share if np.isfinite(gain) else 0.0)

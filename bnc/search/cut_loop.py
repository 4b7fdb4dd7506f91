"""The cut loop: solve the LP, gather cuts, select some, and repeat until none enters or a rule says stop."""

import numpy as np

from bnc.answers import verdict
from bnc.arrays import dot
from bnc.cuts.rounds import Rounds
from bnc.plugins import Separator
from bnc.relaxation.relaxation import Stopped
from bnc.relaxation.vertex import Vertex
from bnc.search.node_lp import NodeLp
from bnc.search.run import Registered
from bnc.search.search import Search
from bnc.search.selection import Round, Selection
from bnc.search.separation import Found, Separation, ask_pool
from bnc.search.solutions import offer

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
        """`max_rounds` limits every separator beside its own schedule, and replaces the stopping rule."""
        super().__init__(search, depth, node, source, cutoff)
        count, plugins = 0 if node is None else search.nodes, search.run.plugins
        self._separators = [entry for entry in plugins.separators if entry.schedule.is_due(count, depth)]
        self._stopping = plugins.stopping.get("nodes" if depth else "root") if max_rounds is None else None
        self._max_rounds = np.inf if max_rounds is None else max_rounds
        self.separation = Separation(search, depth)
        self._first_round = self._last_find = 0
        self._first_call: dict[str, int] = {}
        self._tailed_off: set[str] = set()
        self._is_told_to_go_on = False

    @property
    def round_number(self) -> int:
        """As plug-ins see it."""
        return self._first_round + len(self.bounds) - 1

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
        return {} if self._should_stop(vertex) else self.select(vertex, self.gather(vertex))

    def gather(self, vertex: Vertex) -> list[Found]:
        """Nothing here depends on which separators there are, but only on the cuts that they find."""
        rounds, found = len(self.bounds) - 1, []

        def is_delayed(entry: Registered[Separator]) -> bool:
            return self.depth == 0 and rounds < entry.schedule.delay

        if self._has_turn_of_pool(rounds) and (pooled := ask_pool(self.search, vertex)):
            found.append(pooled)
        for entry in sorted(self._separators, key=is_delayed):
            if self._wants_round(entry, rounds) and not (found and is_delayed(entry)):
                self.search.check_stop()
                self._first_call.setdefault(entry.name, rounds)
                if own := self.separation.ask(entry, vertex, self.round_number):
                    found.append(own)
                    self._last_find = rounds
        self.search.check_stop()
        return found

    def select(self, vertex: Vertex, found: list[Found]) -> Round:
        if not found:
            return {}
        selection = Selection(self.search, found)
        self.candidates = selection.cuts.family
        return selection.run(vertex, self.depth, self.round_number)

    def _should_stop(self, vertex: Vertex) -> bool:
        if (rule := self._stopping) is None:
            return False
        bounds, work, cuts = map(np.array, zip(*self.history, strict=True))
        rounds = Rounds(bounds, work, cuts, self.depth, self.search.bounds.cutoff, vertex.tolerance > 0)
        with self.search.run.stats.call(rule.name, "stopping") as record:
            answer = verdict(rule.plugin.should_stop(rounds), f"stopping rule {rule.name}")
            record.found += answer is True
        self._is_told_to_go_on = answer is False
        return answer is True

    def _has_turn_of_pool(self, rounds: int) -> bool:
        """In a node's first round, and in all at the root."""
        return bool(self._ageing) and rounds <= (0 if self.depth else self._last_find + _POOL_ROUNDS)

    def _wants_round(self, entry: Registered[Separator], rounds: int) -> bool:
        schedule, own_rounds = entry.schedule, rounds - self._first_call.get(entry.name, rounds)
        if self._is_told_to_go_on:
            return own_rounds < schedule.root_rounds and schedule.max_cuts > 0
        if self._tails_off(min(own_rounds, rounds), schedule.stall_rounds, schedule.min_gain):
            self._tailed_off.add(entry.name)
        most = min(schedule.node_rounds if self.depth else schedule.root_rounds, self._max_rounds)
        return own_rounds < most and schedule.max_cuts > 0 and entry.name not in self._tailed_off

    def _tails_off(self, rounds: int, stall_rounds: int, min_gain: float) -> bool:
        return rounds >= stall_rounds and not self.bounds[-1] - self.bounds[-1 - stall_rounds] >= min_gain


class RootLoop(CutLoop):
    """Its bounds hold for the whole search. It lasts through restarts."""

    def __init__(self, search: Search, max_rounds: int | None = None) -> None:
        super().__init__(search, 0, search.root_number, max_rounds=max_rounds)
        self._first_round = search.first_round

    def continue_after(self, earlier: "RootLoop") -> None:
        """Count on from the rounds of a loop whose cuts are still in the LP."""
        self._first_round, self.history = earlier._first_round + len(earlier.bounds), earlier.history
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
        gain, count = bound - search.domain.offset - before.bound, sum(own.size for own in rows.values())
        duals = np.abs(after.duals[-count:]) if after and len(after.duals) >= count else np.ones(count)
        weights = {}
        for name, own in rows.items():
            weights[name] = dot(duals[: own.size], own.rows.violation(before.x)) + 1e-12
            duals = duals[own.size :]
        for name, weight in weights.items():
            share = weight / sum(weights.values())
            search.run.stats.credit(name, rows[name].size, gain * share if np.isfinite(gain) else 0.0)

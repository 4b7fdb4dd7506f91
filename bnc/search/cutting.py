"""The cut loop of a node."""

from collections.abc import Callable

import numpy as np

from bnc.arrays import dot
from bnc.cuts.selection import select
from bnc.model import check_rows
from bnc.plugins import Separator
from bnc.rows import Rows
from bnc.schedule import Schedule
from bnc.search.debug import check_cuts
from bnc.search.relaxation import Stopped, Vertex
from bnc.search.run import Registered
from bnc.search.solutions import Entangled, rounded, satisfies, violated_lazy_rows
from bnc.search.state import State
from bnc.tolerances import FEASIBILITY, MIN_VIOLATION

_POOL = "pool"
_POOL_SCHEDULE = Schedule(max_parallelism=0.8)
_LAZY_SCHEDULE = Schedule(max_cuts=10**9, max_parallelism=1.0)


class CutLoop:
    """Solves the LP in its present box, with rounds of cuts, until it is worth branching."""

    def __init__(self, state: State, depth: int, max_rounds: int | None = None, source: str = "LP") -> None:
        self._state, self._depth, self._max_rounds, self._source = state, depth, max_rounds, source
        self._is_node = max_rounds is None
        self._is_root = self._is_node and depth == 0
        self.bounds: list[float] = []
        self._separators = [
            entry
            for entry in state.run.plugins.separators
            if entry.schedule.is_due(state.nodes if self._is_node else 0, depth)
        ]
        self._first_round: dict[str, int] = {}
        self._stalled: set[str] = set()
        self.is_paused = False

    def run(self, should_pause: Callable[[Vertex], bool] | None = None) -> Vertex | None:
        """A fractional optimum, or `None` if the box holds no further solution within the cutoff.

        `should_pause` sees the optimum after each round. Running again takes up where it paused.
        """
        state, relaxation = self._state, self._state.relaxation
        added: dict[str, Rows] = {}
        vertex, self.is_paused = None, False
        while True:
            before, vertex = vertex, self._solve()
            is_new = before is not None or not self.bounds
            self._record(before, vertex, added)
            if vertex is None or vertex.bound > state.local_cutoff:
                return None
            if state.fractional(vertex.x).any():
                self.is_paused = bool(is_new and should_pause and should_pause(vertex))
                if self.is_paused:
                    return vertex
                added = self._separate(vertex)
                if not added:
                    return vertex
            else:
                added = self._enforce(vertex)
                if not added:
                    return None if vertex.bound > state.local_cutoff else vertex
            state.check_stop()
            if self._depth == 0:
                relaxation.retire(state.run.parameters.cut_age)
            relaxation.add(Rows.stack(list(added.values())))

    def _solve(self) -> Vertex | None:
        state = self._state
        try:
            # The main root is solved to the end, since its bounds are reported.
            return state.relaxation.solve(
                np.inf if self._is_root and state.role.is_main else state.local_cutoff
            )
        except Stopped as stopped:
            if self._is_root:
                state.raise_bound(state.offset + stopped.bound)
            raise

    def _enforce(self, vertex: Vertex) -> dict[str, Rows]:
        state = self._state
        x = rounded(state.model, vertex.x)
        if not satisfies(state.model, x):  # large coefficients made rounding matter: leave it to branching
            return {}
        solution = state.scope.expand(x)
        violated = violated_lazy_rows(state, solution, self._depth)
        if not state.role.enforces_lazy:  # separators often know the same constraints
            violated_cuts = self._separate(vertex)
            if violated_cuts:
                return violated_cuts
        if not violated:
            state.improve(solution, self._source)
        added = {}
        for name, rows in violated.items():
            if state.scope.is_foreign(rows).any():
                raise Entangled(rows)
            rows = state.scope.localise(rows)
            rows = rows.take(select(rows, vertex.x, FEASIBILITY / 2, _LAZY_SCHEDULE))
            if len(rows):
                added[name] = rows
        return added

    def _separate(self, vertex: Vertex) -> dict[str, Rows]:
        state, added = self._state, {}
        rounds = len(self.bounds) - 1
        due = [entry for entry in self._separators if self._wants_round(entry, rounds)]
        if due or rounds == 0:
            with state.run.stats.call(_POOL, "separator") as record:
                if len(released := state.relaxation.pool.release(vertex.x, _POOL_SCHEDULE)):
                    added[_POOL] = released
                    record.found += len(released)
        point = state.point(vertex, self._depth, rounds)
        for entry in due:
            if added and self._is_root and rounds < entry.schedule.delay:
                continue
            state.check_stop()
            self._first_round.setdefault(entry.name, rounds)
            with state.run.stats.call(entry.name, "separator") as record:
                cuts = entry.plugin.separate(point)
                if cuts is None:
                    continue
                check_rows(cuts, len(point.x), entry.name)
                check_cuts(state, cuts, entry.name)
                record.found += len(cuts)
                cuts = state.scope.localise(cuts)
                chosen = select(cuts, vertex.x, MIN_VIOLATION, entry.schedule)
                if len(chosen):
                    added[entry.name] = cuts.take(chosen)
        return added

    def _wants_round(self, entry: Registered[Separator], rounds: int) -> bool:
        schedule, bounds = entry.schedule, self.bounds
        own_rounds = rounds - self._first_round.get(entry.name, rounds)
        if (
            own_rounds >= schedule.stall_rounds
            and bounds[-1] - bounds[-1 - schedule.stall_rounds] < schedule.min_gain
        ):
            self._stalled.add(entry.name)
        most = schedule.node_rounds if self._depth else schedule.root_rounds
        if self._max_rounds is not None:
            most = min(most, self._max_rounds)
        return own_rounds < most and entry.name not in self._stalled

    def _record(self, before: Vertex | None, vertex: Vertex | None, added: dict[str, Rows]) -> None:
        state = self._state
        bound = state.local_cutoff if vertex is None else vertex.bound
        if before is None and self.bounds:  # taken up again: no new round
            self.bounds.pop()
        self.bounds.append(state.offset + bound)
        if self._is_root:
            state.raise_bound(state.offset + bound)
            state.root_bound = max(state.root_bound, min(state.offset + bound, state.value))
            if state.lp_bound == -np.inf:
                state.lp_bound = state.root_bound
        gain = bound - before.bound if before and self._is_root and np.isfinite(bound) else 0.0
        for name, share in _shares(before, vertex, added).items():
            state.run.stats.credit(name, len(added[name]), gain * share)
        if self._is_node:
            cuts = {name: len(rows) for name, rows in added.items()}
            state.emit("round", round=len(self.bounds) - 1, node_bound=state.offset + bound, cuts=cuts)


def _shares(before: Vertex | None, after: Vertex | None, added: dict[str, Rows]) -> dict[str, float]:
    """Each plug-in's share of a round's gain: its cuts' violation before, weighted by their duals after."""
    if before is None:
        return {}
    count = sum(map(len, added.values()))
    duals = np.ones(count) if after is None else np.abs(after.duals[len(after.duals) - count :])
    weights, start = {}, 0
    for name, rows in added.items():
        weights[name] = dot(duals[start : start + len(rows)], rows.violation(before.x)) + 1e-12
        start += len(rows)
    return {name: weight / sum(weights.values()) for name, weight in weights.items()}

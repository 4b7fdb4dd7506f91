"""The cut loop of a node."""

from collections.abc import Callable

import numpy as np

from bnc.arrays import dot
from bnc.cuts.regions import Regions
from bnc.cuts.selection import select
from bnc.lp import COLD_ATTEMPTS, LpError
from bnc.model import check_rows
from bnc.plugins import Derivations, Separator
from bnc.relaxation.relaxation import Stopped
from bnc.relaxation.vertex import Vertex
from bnc.rows import Rows
from bnc.schedule import Schedule
from bnc.search.debug import check_cuts
from bnc.search.run import Registered
from bnc.search.solutions import Entangled, rounded, satisfies_rows, violated_lazy_rows
from bnc.search.state import State
from bnc.search.view import PluginCall
from bnc.tolerances import FEASIBILITY, MIN_VIOLATION

POOL = "pool"
_NO_ROWS = Rows.empty()
_POOL_SCHEDULE = Schedule(max_parallelism=0.8)
_LAZY_SCHEDULE = Schedule(max_cuts=10**9, max_parallelism=1.0)
_NODES_BETWEEN_VISITS = (
    10  # where nothing else makes cuts, they are aged and the pool is searched this rarely
)
_HEURISTIC_ROOT_ROUNDS = 1
_MOST_LOSS = 5  # a cut stands in for its rows only if the other duals can soon make up for this


def descend(state: State, depth: int, cut_rounds: int, source: str, cutoff: bool) -> Vertex | None:
    """A plug-in's probe. Nothing is concluded from it, so an LP that fails counts as infeasible."""
    try:
        return CutLoop(state, depth, None, cut_rounds, source, cutoff).run()
    except LpError:
        return None


class CutLoop:
    """Solves the LP in its present box, with rounds of cuts, until it is worth branching."""

    def __init__(
        self,
        state: State,
        depth: int,
        node: int | None,
        max_rounds: int | None = None,
        source: str = "LP",
        cutoff: bool = True,
    ) -> None:
        """`node` is `None` in a probe. Without `cutoff`, only infeasibility or a solution ends it."""
        self._state, self._depth, self._node, self._source = state, depth, node, source
        self._max_rounds, self._has_cutoff = max_rounds, cutoff
        self._is_root = node is not None and depth == 0
        if self._is_root and state.role.allowance:
            self._max_rounds = _HEURISTIC_ROOT_ROUNDS
        self.bounds: list[float] = []
        plugins, count = state.run.plugins, 0 if node is None else state.nodes
        self._separators = [entry for entry in plugins.separators if entry.schedule.is_due(count, depth)]
        self._is_busy = bool(self._separators or plugins.lazy or depth == 0)
        self._tends_cuts = self._is_busy or (node is not None and count % _NODES_BETWEEN_VISITS == 0)
        self._first_round: dict[str, int] = {}
        self._stalled: set[str] = set()
        self.is_paused = False

    def run(self, should_pause: Callable[[Vertex], bool] | None = None) -> Vertex | None:
        """An optimum to branch on, or `None` if the box holds no further solution within the cutoff.

        `should_pause` sees the optimum after each round. Running again takes up where it paused.
        """
        state, relaxation = self._state, self._state.relaxation
        added: dict[str, Rows] = {}
        vertex: Vertex | None = None
        self.is_paused = False
        first_cold, doubts = None, 0
        while True:
            before, vertex = vertex, self._solve(first_cold)
            is_new, first_cold = before is not None or not self.bounds, None
            self._record(before, vertex, added)
            if vertex is None or (self._has_cutoff and vertex.bound > state.local_cutoff):
                return None
            if len(vertex.fractional):
                self.is_paused = bool(is_new and should_pause and should_pause(vertex))
                added = self._separate(vertex) if self._tends_cuts and not self.is_paused else {}
                if not added:
                    return vertex
            elif not (added := self._enforce(vertex)):
                if vertex.bound + vertex.noise > state.local_cutoff:
                    return None
                if doubts == self._second_opinions(vertex):
                    return vertex
                first_cold, doubts = doubts, doubts + 1
                continue
            state.check_stop()
            if self._depth == 0:
                relaxation.retire(state.run.parameters.cut_age)
            relaxation.add(Rows.stack(list(added.values())))

    def _second_opinions(self, vertex: Vertex) -> int:
        """How many cold solves an integral point is worth that did not settle its node."""
        integer = self._state.model.integer
        if not (integer & (vertex.lower < vertex.upper)).any():
            return COLD_ATTEMPTS
        return int(np.abs(vertex.x - np.round(vertex.x))[integer].max() < 1e-12 and self._node is not None)

    def _solve(self, first_cold: int | None) -> Vertex | None:
        state, relaxation = self._state, self._state.relaxation
        # The main root is solved to the end, since its bounds are reported.
        is_cut_off = self._has_cutoff and not (self._is_root and state.role.is_main)
        try:
            vertex = relaxation.solve(state.local_cutoff if is_cut_off else np.inf, first_cold)
        except Stopped as stopped:
            if self._is_root:
                self._testify()
                state.raise_bound(state.offset + stopped.bound)
            raise
        if vertex is not None:
            relaxation.evidence = vertex.duals, False
            if self._tends_cuts and (relaxation.num_cuts or self._depth == 0):
                relaxation.age(vertex, 1 if self._is_busy else _NODES_BETWEEN_VISITS)
        self._testify()
        return vertex

    def _testify(self) -> None:
        witness, relaxation = self._state.run.witness, self._state.relaxation
        if witness and self._node is not None and relaxation.evidence:
            witness.bounded(self._node, relaxation.rows, *relaxation.evidence)

    def _enforce(self, vertex: Vertex) -> dict[str, Rows]:
        state = self._state
        solution = state.columns.expand(rounded(state.model, vertex.x))
        if not satisfies_rows(state, solution):  # large coefficients made rounding matter
            return {}
        violated = violated_lazy_rows(state, solution, self._depth)
        if not state.role.enforces_lazy:  # separators often know the same constraints
            violated_cuts = self._separate(vertex)
            if violated_cuts:
                return violated_cuts
        if not violated:
            state.improve(solution, self._source)
        added = {}
        for name, rows in violated.items():
            if state.columns.is_foreign(rows).any():
                raise Entangled(rows)
            rows = state.columns.localise(rows)
            rows = rows.take(select(rows, vertex.x, FEASIBILITY / 2, _LAZY_SCHEDULE))
            if len(rows):
                added[name] = rows
        return added

    def _separate(self, vertex: Vertex) -> dict[str, Rows]:
        state, added = self._state, {}
        rounds = len(self.bounds) - 1
        due = [entry for entry in self._separators if self._wants_round(entry, rounds)]
        if due or rounds == 0 or (self._is_root and state.run.plugins.lazy):
            with state.run.stats.call(POOL, "separator") as record:
                if len(released := state.relaxation.pool.release(vertex.x, _POOL_SCHEDULE)):
                    added[POOL] = released
                    record.found += len(released)
        for entry in due:
            if added and self._is_root and rounds < entry.schedule.delay:
                continue
            state.check_stop()
            self._first_round.setdefault(entry.name, rounds)
            if len(cuts := self._ask(entry, vertex, rounds)):
                added[entry.name] = cuts
        return added

    def _ask(self, entry: Registered[Separator], vertex: Vertex, rounds: int) -> Rows:
        state = self._state
        derive = getattr(entry.plugin, "derive", None) if state.run.witness or vertex.tolerance else None
        with state.run.stats.call(entry.name, "separator") as record:
            with PluginCall(state, vertex, entry.name, descend) as visit:
                point = visit.point(vertex, self._depth, rounds + self._is_root * state.earlier_rounds)
                roundings = derive(point) if derive else None
                cuts = roundings.cuts if roundings else entry.plugin.separate(point)
            if cuts is None:
                return _NO_ROWS
            check_rows(cuts, state.run.model.num_columns, entry.name)
            if not len(cuts):
                return cuts
            check_cuts(state, cuts, entry.name)
            record.found += len(cuts)
            cuts = state.columns.localise(cuts)
            chosen = select(cuts, vertex.x, max(MIN_VIOLATION, 2 * vertex.tolerance), entry.schedule)
            if roundings and len(chosen):
                self._note_reasons(vertex, roundings.take(chosen))
            return cuts.take(chosen)

    def _note_reasons(self, vertex: Vertex, reasons: Derivations) -> None:
        if witness := self._state.run.witness:
            witness.rounded(vertex.rows, reasons)
        if isinstance(reasons, Regions):
            ready, state = reasons.take(reasons.gains > -_MOST_LOSS), self._state
            state.relaxation.stand_in(state.columns.localise(ready.cuts), vertex.row_ids[ready.duals.indices])

    def _wants_round(self, entry: Registered[Separator], rounds: int) -> bool:
        schedule, bounds = entry.schedule, self.bounds
        own_rounds = rounds - self._first_round.get(entry.name, rounds)
        if (
            own_rounds >= schedule.stall_rounds
            and not bounds[-1] - bounds[-1 - schedule.stall_rounds] >= schedule.min_gain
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
        if before is not None and added:
            gain = bound - before.bound if self._is_root and np.isfinite(bound - before.bound) else 0.0
            for name, share in _shares(before, vertex if gain else None, added).items():
                state.run.stats.credit(name, len(added[name]), gain * share)
        if self._node is not None and state.run.plugins.observers:
            cuts = {name: len(rows) for name, rows in added.items()}
            state.emit("round", round=len(self.bounds) - 1, node_bound=state.offset + bound, cuts=cuts)


def _shares(before: Vertex, after: Vertex | None, added: dict[str, Rows]) -> dict[str, float]:
    """Each plug-in's share of a round's gain: its cuts' violation before, weighted by their duals after."""
    count = sum(map(len, added.values()))
    duals = np.ones(count) if after is None or len(after.duals) < count else np.abs(after.duals[-count:])
    weights, start = {}, 0
    for name, rows in added.items():
        weights[name] = dot(duals[start : start + len(rows)], rows.violation(before.x)) + 1e-12
        start += len(rows)
    return {name: weight / sum(weights.values()) for name, weight in weights.items()}

"""Branch and bound."""

from typing import NamedTuple

import numpy as np

from bnc.arrays import Floats, Ints
from bnc.domain.box import Box
from bnc.domain.changes import Changes, differences, narrowed, newly_tightened
from bnc.events import Outcome
from bnc.lp import LpError
from bnc.nodes import Node, OpenNodes
from bnc.relaxation.relaxation import Stopped
from bnc.relaxation.vertex import Vertex, WarmStart
from bnc.search.branching import Choice, choose, divide_any_domain
from bnc.search.cut_loop import CutLoop
from bnc.search.heuristics import run_heuristics
from bnc.search.root import solve_root, tighten_globally
from bnc.search.state import Allowance, GivenUp, Role, State
from bnc.search.steps import fix_by_reduced_costs, propagate
from bnc.strategies.splitting import solve_in_parts

_NODES_BETWEEN_CLEANUPS = 10
_AGE_FACTOR = 10  # a cut that is slack here may be tight at the next node, so cuts age slower in the tree
_MAX_BLIND_BRANCHINGS = 200
_SET_UP_WORK = 5_000_000


class _Fork(NamedTuple):
    """What two children have in common."""

    column: int
    threshold: float
    value: float
    bound: float
    """The parent's, in the LP's terms."""
    changes: Changes
    """The parent's box, against the global one."""
    fresh: Ints
    """The columns whose bounds are yet to be propagated."""
    start: WarmStart


def search(state: State) -> None:
    """Solve the problem, or raise `Stopped` at a limit."""
    state.nodes = 1
    _Tree(state).explore()
    state.raise_bound(np.inf if state.incumbent is not None else state.cutoff)


def search_within(state: State, vertex: Vertex, lower: Floats, upper: Floats, max_nodes: int) -> None:
    """A heuristic's search. It starts no other, and none is started in a run that is to be proved."""
    if state.role.allowance or state.run.witness or not propagate(state, lower, upper, 0):
        return
    box = Box(lower, upper, lower < upper)
    state.run.stats.work += _SET_UP_WORK
    role, offset = Role(state, allowance=Allowance(max_nodes)), state.offset + box.fixed_cost(state.model)
    try:
        with state.child(role, vertex, box, lower, offset) as child:
            search(child)
    except (GivenUp, LpError):
        pass


class _Tree:
    def __init__(self, state: State) -> None:
        self._state, self._nodes = state, OpenNodes()
        self._nodes.step, self._nodes.last_solved = state.run.lattice.step, state.root_number
        self._blind_branchings = 0
        self._node_bound = np.inf

    def explore(self) -> None:
        state, nodes, run = self._state, self._nodes, self._state.run
        root, order = self._solve_root(), run.plugins.node_order
        while root is not None and nodes:
            self._check_limits()
            with run.stats.call(order.name, "node order"):
                node = order.plugin.choose(nodes)
            if not nodes._remove(node):
                raise ValueError(f"{order.name} chose {node!r}, which is not an open node")
            state.nodes += 1
            if state.role.allowance:
                state.role.allowance.nodes -= 1
            else:
                run.stats.nodes += 1
            outcome = self._solve(node)
            self._close(root)
            if run.plugins.observers:
                self._report(node, outcome)

    def _solve_root(self) -> Vertex | None:
        state, value = self._state, self._state.value
        outcome: Outcome | None = None
        try:
            root = solve_root(state, search, search_within)
            if root is None:
                outcome = "solution" if state.value < value else "pruned"
                return None
        finally:
            if state.role.is_main:
                relaxation, columns = state.relaxation, state.columns
                cuts = relaxation.rows.take(relaxation.row_ids >= len(state.model.rows))
                state.root_lp = (
                    columns.globalise(cuts),
                    columns.expand(state.lower),
                    columns.expand(state.upper),
                )
            if outcome or state.is_solved:
                self._report(None, outcome or "pruned")
        self._check_limits()
        state.relaxation.warm_start(root.start)
        outcome = self._expand(root, None)
        self._close(root)
        self._report(None, outcome)
        return root

    def _close(self, root: Vertex) -> None:
        """Draw the consequences of a node's solutions and children."""
        state, nodes = self._state, self._nodes
        if state.cutoff < nodes.cutoff:
            nodes._prune(state.cutoff if tighten_globally(state, root) else -np.inf)
        state.open_nodes = len(nodes)
        if nodes:
            state.raise_bound(nodes.best().bound)

    def _report(self, node: Node | None, outcome: Outcome) -> None:
        state = self._state
        if node is None:
            place = {"node": state.root_number, "parent": state.role.split_node, "depth": state.role.depth}
            state.emit("node", **place, node_bound=state.root_bound, outcome=outcome)
            return
        fork, is_up = node._branch
        place = {"node": node.number, "parent": node.parent, "depth": state.role.depth + node.depth}
        column = int(state.columns.indices[fork.column])
        state.emit("node", **place, column=column, is_up=is_up, node_bound=self._node_bound, outcome=outcome)

    def _check_limits(self) -> None:
        state, run = self._state, self._state.run
        state.check_stop()
        if state.role.allowance:
            if state.role.allowance.nodes <= 0:
                raise GivenUp
        elif run.parameters.node_limit and run.stats.nodes >= run.parameters.node_limit:
            run.stopped_by = "node_limit"
            raise Stopped
        elif state.is_overdue:
            raise GivenUp

    def _solve(self, node: Node) -> Outcome:
        state, relaxation, (fork, is_up) = self._state, self._state.relaxation, node._branch
        self._node_bound, value = np.inf, state.value
        lower, upper, is_left = narrowed(state.lower, state.upper, *fork.changes)
        if is_up:
            lower[fork.column] = max(lower[fork.column], fork.threshold + 1)
        else:
            upper[fork.column] = min(upper[fork.column], fork.threshold)
        if not (is_left and propagate(state, lower, upper, node.depth, fork.fresh)):
            return "pruned"
        if not self._nodes.is_child(node):
            relaxation.warm_start(fork.start)
        self._nodes.last_solved = node.number
        relaxation.set_bounds(lower, upper)
        loop = CutLoop(state, node.depth, node.number)
        try:
            vertex = loop.run()
        except LpError:
            return self._branch_blindly(node, lower, upper)
        distance = max(abs(fork.threshold + is_up - fork.value), 1e-3)
        state.pseudocosts.record(fork.column, is_up, distance, loop.bounds[0] - state.offset - fork.bound)
        if vertex is None:
            if state.value < value:
                self._node_bound = state.value
                return "solution"
            return "pruned"
        self._node_bound = state.offset + vertex.bound
        run_heuristics(state, vertex, node.depth, search_within)
        outcome = self._expand(vertex, node) if vertex.bound <= state.local_cutoff else "pruned"
        if state.nodes % _NODES_BETWEEN_CLEANUPS == 0 and relaxation.num_cuts:
            relaxation.retire(_AGE_FACTOR * state.run.parameters.cut_age)
        return outcome

    def _branch_blindly(self, node: Node, lower: Floats, upper: Floats) -> Outcome:
        """The node's LP cannot be verified, but those of smaller boxes often can."""
        self._blind_branchings += 1
        if self._blind_branchings > _MAX_BLIND_BRANCHINGS:
            raise LpError("the LP solver gave no verifiable answer on many nodes, even from a cold start")
        is_bounded = np.isfinite(lower) & np.isfinite(upper)
        x = np.clip(np.where(is_bounded, lower, 0) / 2 + np.where(is_bounded, upper, 0) / 2, lower, upper)
        column, threshold, _ = choice = divide_any_domain(self._state, x, lower, upper)
        changes = differences(lower, upper, self._state.lower, self._state.upper)
        fork = _Fork(column, threshold, x[column], np.inf, changes, np.array([column]), node._branch[0].start)
        self._node_bound = node.bound
        self._push(fork, choice, node.number, node.depth + 1, node.bound)
        return "branched"

    def _expand(self, vertex: Vertex, node: Node | None) -> Outcome:
        state, nodes = self._state, self._nodes
        number, depth = (node.number, node.depth) if node else (state.root_number, 0)
        lower, upper = fix_by_reduced_costs(state, vertex)
        if solve_in_parts(state, vertex, lower, upper, nodes, number, depth, search):
            return "split"
        bound = max(state.offset + vertex.bound, node.bound if node else state.bound)
        column, threshold, _ = choice = choose(state, vertex, depth)
        changes = differences(lower, upper, state.lower, state.upper)
        fresh = newly_tightened(*changes, vertex.lower, vertex.upper, column)
        fork = _Fork(column, threshold, float(vertex.x[column]), vertex.bound, changes, fresh, vertex.start)
        self._push(fork, choice, number, depth + 1, bound)
        return "branched"

    def _push(self, fork: _Fork, choice: Choice, parent: int, depth: int, bound: float) -> None:
        run, gains = self._state.run, choice.gains
        up_first = fork.value - fork.threshold >= 0.5 if gains[0] == gains[1] else gains[1] < gains[0]
        numbers = {}
        for is_up in (not up_first, bool(up_first)):  # the newest node is the one that a plunge takes
            if gains[is_up] < np.inf or run.witness:
                numbers[is_up] = next(run.node_numbers)
                self._nodes._push(Node(numbers[is_up], depth, bound, (fork, is_up), parent))
        if run.witness:
            run.witness.branched(parent, fork.column, fork.threshold, numbers[False], numbers[True])

"""Branch and bound."""

import numpy as np

from bnc.arrays import Floats
from bnc.branching.candidates import Candidates
from bnc.search.cutting import CutLoop
from bnc.search.nodes import BoundChanges, Branch, Node, OpenNodes
from bnc.search.relaxation import Stopped, Vertex, WarmStart
from bnc.search.root import solve_root, tighten_globally
from bnc.search.splitting import solve_in_parts
from bnc.search.state import State
from bnc.search.steps import fix_by_reduced_costs, propagate, run_heuristics

_NODES_BETWEEN_CLEANUPS = 10
_AGE_FACTOR = 10  # a cut that is slack here may be tight at the next node, so cuts age slower in the tree


def search(state: State) -> None:
    """Solve the problem, or raise `Stopped` at a limit."""
    state.nodes = 1
    root = solve_root(state)
    if root is not None:
        _Tree(state, root).explore()
    state.raise_bound(np.inf if state.incumbent is not None else state.cutoff)


class _Tree:
    def __init__(self, state: State, root: Vertex) -> None:
        self._state, self._root = state, root
        self._nodes = OpenNodes()

    def explore(self) -> None:
        state, nodes, run = self._state, self._nodes, self._state.run
        self._check_limits()
        state.relaxation.warm_start(WarmStart.of(self._root))
        self._expand(self._root, None)
        while True:
            if state.cutoff < nodes.cutoff:
                nodes._prune(state.cutoff)
                if not tighten_globally(state, self._root):
                    return
            state.open_nodes = len(nodes)
            if not nodes:
                return
            state.raise_bound(nodes.best().bound)
            state.emit("node")
            self._check_limits()
            with run.stats.call(run.plugins.node_order.name, "node order"):
                node = run.plugins.node_order.plugin.choose(nodes)
            nodes._remove(node)
            state.nodes += 1
            run.stats.nodes += 1
            self._solve(node)

    def _check_limits(self) -> None:
        state, run = self._state, self._state.run
        state.check_stop()
        if run.stats.nodes >= (run.parameters.node_limit or np.inf):
            run.stopped_by = "node_limit"
            raise Stopped

    def _solve(self, node: Node) -> None:
        state, branch, relaxation = self._state, node._branch, self._state.relaxation
        lower, upper = state.lower.copy(), state.upper.copy()
        branch.changes.apply(lower, upper)
        if not propagate(
            state, lower, upper, node.depth, np.flatnonzero((lower != state.lower) | (upper != state.upper))
        ):
            return
        if not self._nodes.is_child(node):
            relaxation.warm_start(branch.start)
        self._nodes.last_solved = node.number
        relaxation.set_bounds(lower, upper)
        loop = CutLoop(state, node.depth)
        vertex = loop.run()
        state.pseudocosts.record(
            branch.column,
            branch.is_up,
            branch.distance,
            loop.bounds[0] - state.offset - branch.parent_bound,
        )
        if vertex is None:
            return
        run_heuristics(state, vertex, node.depth)
        if vertex.bound <= state.local_cutoff:
            self._expand(vertex, node)
        if state.nodes % _NODES_BETWEEN_CLEANUPS == 0:
            relaxation.retire(_AGE_FACTOR * state.run.parameters.cut_age)

    def _expand(self, vertex: Vertex, node: Node | None) -> None:
        state, nodes = self._state, self._nodes
        lower, upper = fix_by_reduced_costs(state, vertex)
        bound = max(state.offset + vertex.bound, node.bound if node else state.bound)
        elsewhere = nodes.best().bound if nodes else np.inf
        if solve_in_parts(state, vertex, lower, upper, elsewhere, search):
            return
        choice = self._choose(vertex, lower, upper)
        if choice is None:
            return
        column, threshold, gains = choice
        changed = np.flatnonzero((lower != vertex.lower) | (upper != vertex.upper))
        shared = BoundChanges(changed, lower[changed], upper[changed], node._branch.changes if node else None)
        start, value = WarmStart.of(vertex), vertex.x[column]
        up_first = bool(value - threshold >= 0.5 if gains[0] == gains[1] else gains[1] < gains[0])
        for is_up in (not up_first, up_first):  # the newest node is the one that a plunge takes
            if gains[is_up] == np.inf:
                continue
            low, high = (threshold + 1, np.inf) if is_up else (-np.inf, threshold)
            changes = BoundChanges(np.array([column]), np.array([low]), np.array([high]), shared)
            distance = max(abs(threshold + is_up - value), 1e-3)
            branch = Branch(column, is_up, distance, nodes.last_solved, vertex.bound, changes, start)
            nodes._push(node.depth + 1 if node else 1, bound, branch)

    def _choose(
        self, vertex: Vertex, lower: Floats, upper: Floats
    ) -> tuple[int, float, tuple[float, float]] | None:
        """A column, the upper bound of its down child, and the children's gains where they were probed."""
        state, rule = self._state, self._state.run.plugins.branching
        candidates = Candidates(state, vertex)
        if len(candidates):
            with state.run.stats.call(rule.name, "branching"):
                position = int(rule.plugin.choose(candidates))
            if not 0 <= position < len(candidates):
                raise ValueError(f"{rule.name} chose position {position} among {len(candidates)} candidates")
            column = int(candidates._local[position])
            return column, np.floor(vertex.x[column]), candidates._probed.get(position, (0.0, 0.0))
        # Integral within the tolerance, yet not settled by it: split any domain that is left.
        free = np.flatnonzero(state.model.integer & (lower < upper))
        if not len(free):
            return None
        column = int(free[np.abs(vertex.x - np.round(vertex.x))[free].argmax()])
        return column, min(np.floor(vertex.x[column]), upper[column] - 1), (0.0, 0.0)

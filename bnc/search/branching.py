"""Dividing a node where the branching rule says."""

import math
from typing import NamedTuple

import numpy as np

from bnc.arrays import Floats, Ints
from bnc.branching.candidates import Candidates
from bnc.cuts.table import RowTable
from bnc.domain.changes import Changes, differences, newly_tightened
from bnc.lp import LpError
from bnc.nodes import Node, OpenNodes
from bnc.point import Point
from bnc.relaxation.vertex import Vertex, WarmStart
from bnc.search.search import Search
from bnc.search.tightening import fix_by_reduced_costs
from bnc.search.view import PluginCall

_UNPROBED = 0.0, 0.0
_MAX_BLIND_BRANCHINGS = 200  # beyond this, the LP solver is not just unlucky


class _Fork(NamedTuple):
    """What two children have in common."""

    column: int
    threshold: float
    """The upper bound of the down child."""
    value: float
    bound: float
    """The parent's, in the LP's terms."""
    changes: Changes
    """The parent's box, against the global one."""
    fresh: Ints
    """The columns whose bounds are yet to be propagated."""
    start: WarmStart
    local_cuts: RowTable | None


def branch(search: Search, vertex: Vertex, node: Node, nodes: OpenNodes) -> None:
    domain, (lower, upper) = search.domain, fix_by_reduced_costs(search, vertex)
    if len(vertex.fractional):
        column, gains = _choose(search, vertex, node.depth)
        threshold = float(math.floor(vertex.x[column]))
    else:
        (column, threshold), gains = _any_free_column(search, vertex.x, vertex.lower, vertex.upper), _UNPROBED
    changes = differences(lower, upper, domain.lower, domain.upper)
    fresh = newly_tightened(*changes, vertex.lower, vertex.upper, column)
    lp = vertex.start, vertex.local_cuts
    fork = _Fork(column, threshold, float(vertex.x[column]), vertex.bound, changes, fresh, *lp)
    _push_children(search, fork, gains, node, max(domain.offset + vertex.bound, node.bound), nodes)


def branch_blindly(search: Search, node: Node, nodes: OpenNodes) -> None:
    """The node's LP cannot be verified, but those of smaller boxes often can."""
    search.unverified_nodes += 1
    if search.unverified_nodes > _MAX_BLIND_BRANCHINGS:
        raise LpError("the LP solver gave no verifiable answer on many nodes, even from a cold start")
    lower, upper = search.relaxation.lower, search.relaxation.upper
    is_bounded = np.isfinite(lower) & np.isfinite(upper)
    x = np.clip(np.where(is_bounded, lower, 0) / 2 + np.where(is_bounded, upper, 0) / 2, lower, upper)
    column, threshold = _any_free_column(search, x, lower, upper)
    changes = differences(lower, upper, search.domain.lower, search.domain.upper)
    lp = node._branch[0].start, node._branch[0].local_cuts
    fork = _Fork(column, threshold, x[column], np.inf, changes, np.array([column]), *lp)
    _push_children(search, fork, _UNPROBED, node, node.bound, nodes)


def _push_children(
    search: Search, fork: _Fork, gains: tuple[float, float], parent: Node, bound: float, nodes: OpenNodes
) -> None:
    """An infinite gain proves that child hopeless. A witness needs to see it all the same."""
    run, numbers = search.run, {}
    up_first = fork.value - fork.threshold >= 0.5 if gains[0] == gains[1] else gains[1] < gains[0]
    for is_up in (not up_first, bool(up_first)):  # the newest node is the one that a plunge takes
        if gains[is_up] < np.inf or run.witness:
            numbers[is_up] = next(run.node_numbers)
            nodes._push(Node(numbers[is_up], parent.depth + 1, bound, (fork, is_up), parent.number))
    if run.witness:
        run.witness.branched(parent.number, fork.column, fork.threshold, numbers[False], numbers[True])


def _choose(search: Search, vertex: Vertex, depth: int) -> tuple[int, tuple[float, float]]:
    """The rule's column, and the gains of its children if the rule has probed them."""
    rule, prober = search.run.plugins.branching, _Prober(search, vertex, depth)
    domain = search.domain
    local, values, gains, counts = search.pseudocosts.survey(
        vertex.x, vertex.fractional, domain.model.priority
    )
    candidates = Candidates(domain.columns.indices, local, values, gains, counts, prober)
    with search.run.stats.call(rule.name, "branching"):
        position = int(rule.plugin.choose(candidates))
    prober.close()
    if not 0 <= position < len(local):
        raise ValueError(f"{rule.name} chose position {position} among {len(local)} candidates")
    column = int(local[position])
    return column, prober.probed.get(column, _UNPROBED)


def _any_free_column(search: Search, x: Floats, lower: Floats, upper: Floats) -> tuple[int, float]:
    """And its threshold, for an open node whose point is integral within the tolerance, or unknown."""
    free = np.flatnonzero(search.domain.model.integer & (lower < upper))
    if not len(free):
        raise LpError(
            "the LP solver gave no verifiable answer on a node in which all integer columns are fixed"
        )
    column = int(free[np.abs(x - np.round(x))[free].argmax()])
    return column, float(min(np.floor(x[column]), upper[column] - 1))


class _Prober:
    """Strong branching, on behalf of the rule."""

    __slots__ = "_call", "_depth", "_search", "_vertex", "probed"

    def __init__(self, search: Search, vertex: Vertex, depth: int) -> None:
        self._search, self._vertex, self._depth = search, vertex, depth
        self._call: PluginCall | None = None
        self.probed: dict[int, tuple[float, float]] = {}

    def point(self) -> Point:
        self._call = self._call or PluginCall(
            self._search, self._vertex, self._search.run.plugins.branching.name
        )
        return self._call.point(self._vertex, self._depth)

    def probe(self, column: int, max_iterations: int) -> tuple[float, float]:
        search, vertex, relaxation = self._search, self._vertex, self._search.relaxation
        if self._call is not None:
            self._call.restore_lp()
        relaxation.basic(vertex)  # the rule may yet ask for it
        value, gains = float(vertex.x[column]), []
        for is_up in (False, True):
            lower, upper = (
                (vertex.lower.copy(), vertex.upper) if is_up else (vertex.lower, vertex.upper.copy())
            )
            new_bound = math.floor(value) + is_up
            (lower if is_up else upper)[column] = new_bound
            relaxation.set_bounds(lower, upper)
            relaxation.warm_start(vertex.start)
            estimate = relaxation.estimate(search.lp_cutoff, max_iterations)
            gains.append(np.inf if estimate == np.inf else min(max(0.0, estimate - vertex.value), 1e30))
            search.pseudocosts.record(column, is_up, abs(new_bound - value), gains[-1])
        search.check_stop()
        self.probed[column] = gains[0], gains[1]
        return self.probed[column]

    def close(self) -> None:
        if self._call is not None:
            self._call.__exit__(None)
        if self.probed:
            self._search.relaxation.warm_start(self._vertex.start)

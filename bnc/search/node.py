"""A node below the root: propagation, cuts, heuristics, and then pruning, splitting or branching."""

import numpy as np

from bnc.domain.changes import narrowed
from bnc.events import Outcome
from bnc.lp import LpError
from bnc.nodes import Node, OpenNodes
from bnc.relaxation.vertex import Vertex
from bnc.search.branching import branch, branch_blindly
from bnc.search.cut_loop import CutLoop
from bnc.search.heuristics import run_heuristics
from bnc.search.removal import remove_cuts
from bnc.search.search import Search
from bnc.search.strategies import Strategies
from bnc.search.tightening import propagate

_NODES_BETWEEN_CLEANUPS = 10  # deleting rows costs more than carrying slack ones for a few nodes


def solve_node(search: Search, strategies: Strategies, node: Node, nodes: OpenNodes) -> tuple[Outcome, float]:
    """What became of the node, and its bound."""
    if not _enter(search, node, nodes):
        return "pruned", np.inf
    before, loop = search.bounds.primal, CutLoop(search, node.depth, node.number)
    try:
        vertex = loop.run()
    except LpError:
        branch_blindly(search, node, nodes)
        return "branched", node.bound
    _update_pseudocosts(search, node, loop.bounds[0])
    if vertex is None:
        return ("solution", search.bounds.primal) if search.bounds.primal < before else ("pruned", np.inf)
    run_heuristics(search, strategies, vertex, node.depth)
    outcome = (
        expand(search, strategies, vertex, node, nodes) if vertex.bound <= search.lp_cutoff else "pruned"
    )
    if search.nodes % _NODES_BETWEEN_CLEANUPS == 0:
        remove_cuts(search, vertex, node.depth)
    return outcome, search.domain.offset + vertex.bound


def expand(search: Search, strategies: Strategies, vertex: Vertex, node: Node, nodes: OpenNodes) -> Outcome:
    if strategies.splitting and strategies.splitting.solve_parts(search, strategies, vertex, node, nodes):
        return "split"
    branch(search, vertex, node, nodes)
    return "branched"


def _enter(search: Search, node: Node, nodes: OpenNodes) -> bool:
    """Give the LP the node's box, and its parent's local cuts and basis. False if the box is empty."""
    fork, is_up = node._branch
    lower, upper, is_left = narrowed(search.domain.lower, search.domain.upper, *fork.changes)
    if is_up:
        lower[fork.column] = max(lower[fork.column], fork.threshold + 1)
    else:
        upper[fork.column] = min(upper[fork.column], fork.threshold)
    if not (is_left and propagate(search, lower, upper, node.depth, fork.fresh)):
        return False
    search.relaxation.use_local(fork.local_cuts)
    if not nodes.is_child(node):
        search.relaxation.warm_start(fork.start)
    nodes.last_solved = node.number
    search.relaxation.set_bounds(lower, upper)
    return True


def _update_pseudocosts(search: Search, node: Node, bound: float) -> None:
    fork, is_up = node._branch
    distance = max(abs(fork.threshold + is_up - fork.value), 1e-3)
    search.pseudocosts.record(fork.column, is_up, distance, bound - search.domain.offset - fork.bound)

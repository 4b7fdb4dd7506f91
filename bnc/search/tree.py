"""Branch and bound."""

from collections.abc import Callable

import numpy as np

from bnc.events import Outcome
from bnc.nodes import Node, OpenNodes
from bnc.relaxation.vertex import Vertex
from bnc.search.node import expand, solve_node
from bnc.search.root import solve_root
from bnc.search.search import Search
from bnc.search.strategies import Strategies
from bnc.search.tightening import tighten_globally

RootSolver = Callable[[Search, Strategies], Vertex | None]


def branch_and_cut(search: Search, strategies: Strategies, root_solver: RootSolver = solve_root) -> None:
    """Solve the problem, or raise `Stopped` or `GivenUp` at a limit."""
    nodes, bounds = OpenNodes(), search.bounds
    nodes.step, nodes.last_solved = search.run.lattice.step, search.root_number
    if root := _solve_and_report_root(search, strategies, root_solver):
        _check_limits(search)
        search.relaxation.warm_start(root.start)
        outcome = expand(search, strategies, root, Node(search.root_number, 0, bounds.dual, None), nodes)
        _update_bounds(search, root, nodes)
        _report_root(search, outcome)
    while root and nodes:
        _check_limits(search)
        node = _next_node(search, nodes)
        outcome, bound = solve_node(search, strategies, node, nodes)
        _update_bounds(search, root, nodes)
        if search.run.plugins.observers:
            _report(search, node, outcome, bound)
    search.raise_bound(np.inf if bounds.incumbent is not None else bounds.cutoff)


def _solve_and_report_root(search: Search, strategies: Strategies, root_solver: RootSolver) -> Vertex | None:
    before, root, is_finished = search.bounds.primal, None, False
    try:
        root = root_solver(search, strategies)
        is_finished = root is None
    finally:  # a proof also ends the root, by `Stopped`
        search.leave_root()
        if is_finished or search.bounds.is_closed:
            _report_root(search, "solution" if is_finished and search.bounds.primal < before else "pruned")
    return root


def _check_limits(search: Search) -> None:
    search.check_stop()
    search.check_node_limit()


def _next_node(search: Search, nodes: OpenNodes) -> Node:
    order = search.run.plugins.node_order
    with search.run.stats.call(order.name, "node order"):
        node = order.plugin.choose(nodes)
    if not nodes._remove(node):
        raise ValueError(f"{order.name} chose {node!r}, which is not an open node")
    search.nodes += 1
    search.count_node()
    return node


def _update_bounds(search: Search, root: Vertex, nodes: OpenNodes) -> None:
    """Draw the consequences of a node's solutions and children."""
    if search.bounds.cutoff < nodes.cutoff:
        nodes._prune(search.bounds.cutoff if tighten_globally(search, root) else -np.inf)
    search.open_nodes = len(nodes)
    if nodes:
        search.raise_bound(nodes.best().bound)


def _report_root(search: Search, outcome: Outcome) -> None:
    place = {"node": search.root_number, "parent": None, "depth": 0}
    search.emit("node", **place, node_bound=search.bounds.root, outcome=outcome)


def _report(search: Search, node: Node, outcome: Outcome, bound: float) -> None:
    fork, is_up = node._branch
    place = {"node": node.number, "parent": node.parent, "depth": node.depth}
    column = int(search.domain.columns.indices[fork.column])
    search.emit("node", **place, column=column, is_up=is_up, node_bound=bound, outcome=outcome)

"""The root node: cuts, heuristics, fixing and restarts, in turn, while they make progress."""

from bnc.relaxation.vertex import Vertex
from bnc.search.cut_loop import RootLoop
from bnc.search.heuristics import run_heuristics
from bnc.search.search import Search
from bnc.search.strategies import Strategies
from bnc.search.tightening import fix_by_reduced_costs, tighten_globally


def solve_root(search: Search, strategies: Strategies) -> Vertex | None:
    """The LP optimum to branch on, or `None` if the problem is solved."""
    if not (loop := begin_root(search, strategies)):
        return None
    if strategies.large_root and not strategies.large_root.prepare(search, strategies, loop):
        return None
    return finish_root(search, strategies, loop)


def begin_root(search: Search, strategies: Strategies) -> RootLoop | None:
    """`None` if propagation has solved the problem."""
    if not tighten_globally(search, None):
        return None
    if strategies.restarts and search.run.is_presolved and (search.domain.lower == search.domain.upper).any():
        search.restart(None)
    return RootLoop(search, strategies.root_rounds)


def finish_root(search: Search, strategies: Strategies, loop: RootLoop) -> Vertex | None:
    search.note("root: simplex method")
    vertex = cut_root(search, strategies, loop)
    while vertex and restart_if_due(search, strategies, vertex):
        vertex = cut_root(search, strategies, loop)
    return vertex


def cut_root(search: Search, strategies: Strategies, loop: RootLoop) -> Vertex | None:
    """Rounds of heuristics and cuts, until no cut is added. `None` if the problem is solved."""
    vertex, has_cut = loop.solve(), True
    while vertex and has_cut:
        vertex, has_cut = root_round(search, strategies, loop, vertex)
    if vertex and not search.is_root_slow:  # the last chance for heuristics that wait for slow cuts
        search.is_root_slow = True
        run_heuristics(search, strategies, vertex, 0)
    return vertex if vertex and _tighten(search, vertex) else None


def root_round(
    search: Search, strategies: Strategies, loop: RootLoop, vertex: Vertex
) -> tuple[Vertex | None, bool]:
    """The LP optimum after heuristics and one round of cuts, and whether there were cuts."""
    if not len(vertex.fractional):
        return vertex, False
    search.is_root_slow = loop.is_slow
    if _run_heuristics(search, strategies, vertex):
        if not _tighten(search, vertex):
            return None, False
        restart_if_due(search, strategies, vertex)
        if not (fresh := loop.solve()):
            return None, False
        vertex = fresh
    return (loop.solve(), True) if loop.separate(vertex) else (vertex, False)


def restart_if_due(search: Search, strategies: Strategies, vertex: Vertex) -> bool:
    if not (strategies.restarts and strategies.restarts.is_due(search.domain.lower, search.domain.upper)):
        return False
    search.restart(vertex)
    search.emit("restart")
    return True


def _run_heuristics(search: Search, strategies: Strategies, vertex: Vertex) -> bool:
    """True if the vertex is out of date: cut off, left by a probe, or due for a restart."""
    solves, restarts = search.run.stats.lp_solves, strategies.restarts
    run_heuristics(search, strategies, vertex, 0)
    if vertex.bound > search.lp_cutoff or search.run.stats.lp_solves > solves:
        return True
    return restarts is not None and restarts.is_due(*fix_by_reduced_costs(search, vertex))


def _tighten(search: Search, vertex: Vertex) -> bool:
    return vertex.bound <= search.lp_cutoff and tighten_globally(search, vertex)

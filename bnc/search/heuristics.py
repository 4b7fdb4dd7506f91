"""Calling the heuristics, which alone may probe with cuts and start searches."""

import numpy as np

from bnc.arrays import Floats
from bnc.plugins import Heuristic
from bnc.relaxation.vertex import Vertex
from bnc.search.cut_loop import CutLoop
from bnc.search.mirror import vertex_for
from bnc.search.run import Registered
from bnc.search.search import Search
from bnc.search.solutions import offer
from bnc.search.strategies import Strategies
from bnc.search.view import PluginCall


class HeuristicCall(PluginCall):
    def __init__(self, search: Search, vertex: Vertex, name: str, strategies: Strategies) -> None:
        super().__init__(search, vertex, name)
        self._strategies = strategies

    def solve_probe(self, depth: int, cut_rounds: int, cutoff: bool) -> Vertex | None:
        return CutLoop(self.search, depth, None, self.name, cutoff, cut_rounds).run()

    def search_box(self, vertex: Vertex, box: tuple[Floats, Floats], max_nodes: int) -> None:
        if self._strategies.subproblems:
            self._strategies.subproblems.solve(self.search, self._strategies, vertex, box, max_nodes)


def run_heuristics(search: Search, strategies: Strategies, vertex: Vertex, depth: int) -> None:
    for entry in search.run.plugins.heuristics:
        if entry.schedule.is_due(search.nodes, depth) and vertex.bound <= search.lp_cutoff:
            search.check_stop()
            _ask(entry, search, strategies, vertex, depth)
    if vertex.bound <= search.lp_cutoff:  # so that it makes no difference whether an idle one comes last
        search.check_stop()


def _ask(
    entry: Registered[Heuristic], search: Search, strategies: Strategies, vertex: Vertex, depth: int
) -> None:
    bounds, before = search.bounds, search.bounds.primal
    with search.run.stats.call(entry.name, "heuristic") as record, vertex_for(entry, search, vertex) as shown:
        if shown is None:
            return
        try:
            with HeuristicCall(search, shown, entry.name, strategies) as call:
                proposal = entry.plugin.propose(call.point(shown, depth))
            record.found += proposal is not None or bounds.primal < before
            if proposal is not None:
                offer(search, proposal, entry.name, depth)
        finally:  # a solution that ends the search counts too
            if bounds.primal < before:
                record.kept += 1
                record.gain += before - bounds.primal if np.isfinite(before) else 0.0

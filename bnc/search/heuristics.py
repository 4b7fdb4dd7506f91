"""Calling the heuristics."""

import numpy as np

from bnc.relaxation.vertex import Vertex
from bnc.search.cut_loop import descend
from bnc.search.solutions import offer
from bnc.search.state import State
from bnc.search.view import PluginCall, SubSearch


def run_heuristics(state: State, vertex: Vertex, depth: int, sub_search: SubSearch) -> None:
    run = state.run
    for entry in run.plugins.heuristics:
        if not entry.schedule.is_due(state.nodes, depth) or vertex.bound > state.local_cutoff:
            continue
        state.check_stop()
        before = state.value
        with run.stats.call(entry.name, "heuristic") as record:
            try:
                with PluginCall(state, vertex, entry.name, descend, sub_search) as visit:
                    proposal = entry.plugin.propose(visit.point(vertex, depth))
                if proposal is not None:
                    record.found += 1
                    offer(state, proposal, entry.name, depth)
                else:
                    record.found += state.value < before
            finally:  # a solution that ends the search counts too
                if state.value < before:
                    record.kept += 1
                    record.gain += before - state.value if np.isfinite(before) else 0.0

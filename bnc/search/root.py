"""The root node: cuts, heuristics, fixing and restarts, in turn, while they make progress."""

import numpy as np

from bnc.search.cutting import CutLoop
from bnc.search.relaxation import Vertex
from bnc.search.solutions import offer
from bnc.search.state import State
from bnc.search.steps import fix_by_reduced_costs, propagate, run_heuristics

_RESTART_SHARE = 0.2


def solve_root(state: State) -> Vertex | None:
    """The LP optimum to branch on, or `None` if the problem is solved."""
    if not propagate(state, state.lower, state.upper, 0):
        return None
    while True:
        if not state.model.num_columns:
            offer(state, state.scope.base, "fixing")
            return None
        state.relaxation.set_bounds(state.lower, state.upper)
        vertex = CutLoop(state, 0).run()
        if vertex is None:
            return None
        run_heuristics(state, vertex, 0)
        if vertex.bound > state.local_cutoff or not tighten_globally(state, vertex):
            return None
        if not state.run.parameters.restarts or np.mean(state.lower == state.upper) < _RESTART_SHARE:
            return vertex
        state.restart(vertex)
        state.run.stats.restarts += state.role.is_main
        state.emit("restart")


def tighten_globally(state: State, root: Vertex) -> bool:
    """Shrink the global box under the present cutoff. False if nothing is left of it."""
    lower, upper = fix_by_reduced_costs(state, root)
    np.maximum(state.lower, lower, out=state.lower)
    np.minimum(state.upper, upper, out=state.upper)
    return propagate(state, state.lower, state.upper, 0)

"""The root node: cuts, heuristics, fixing and restarts, in turn, while they make progress."""

import numpy as np

from bnc.search.cutting import CutLoop
from bnc.search.relaxation import Vertex
from bnc.search.solutions import offer
from bnc.search.state import State
from bnc.search.steps import fix_by_reduced_costs, propagate, run_heuristics

_RESTART_SHARE = 0.2
_HEURISTIC_SHARE = 0.3
_WINDOW = 3
_SLOW = 0.3


def solve_root(state: State) -> Vertex | None:
    """The LP optimum to branch on, or `None` if the problem is solved."""
    if not propagate(state, state.lower, state.upper, 0):
        return None
    loop, pacing = CutLoop(state, 0), _Pacing(state)
    while True:
        if not state.model.num_columns:
            offer(state, state.scope.base, "fixing")
            return None
        state.relaxation.set_bounds(state.lower, state.upper)
        vertex = loop.run(pacing.is_time_for_heuristics)
        if vertex is None:
            return None
        with state.spending("root heuristics"):
            run_heuristics(state, vertex, 0)
        if vertex.bound > state.local_cutoff or not tighten_globally(state, vertex):
            return None
        if state.run.parameters.restarts and np.mean(state.lower == state.upper) >= _RESTART_SHARE:
            state.restart(vertex)
            state.run.stats.restarts += state.role.is_main
            state.emit("restart")
        elif not loop.is_paused:
            return vertex


class _Pacing:
    """Heuristics take a turn when the bound has slowed down and is not about to pass the next integer."""

    def __init__(self, state: State) -> None:
        self._state = state

    def is_time_for_heuristics(self, bounds: list[float]) -> bool:
        state = self._state
        if len(bounds) <= _WINDOW + 2 or not state.may_spend("root heuristics", _HEURISTIC_SHARE):
            return False
        gain = bounds[-1] - bounds[-1 - _WINDOW]
        if state.run.has_integral_objective:
            return gain < min(_SLOW, (state.rounded(bounds[-1]) - bounds[-1]) + 1e-3)
        return gain < 0.02 * (bounds[-1] - bounds[0])


def tighten_globally(state: State, root: Vertex) -> bool:
    """Shrink the global box under the present cutoff. False if nothing is left of it."""
    lower, upper = fix_by_reduced_costs(state, root)
    np.maximum(state.lower, lower, out=state.lower)
    np.minimum(state.upper, upper, out=state.upper)
    return propagate(state, state.lower, state.upper, 0)

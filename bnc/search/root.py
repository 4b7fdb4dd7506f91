"""The root node: cuts, heuristics, fixing and restarts, in turn, while they make progress."""

import numpy as np

from bnc.arrays import Floats
from bnc.relaxation.vertex import Vertex
from bnc.search.cut_loop import CutLoop
from bnc.search.heuristics import run_heuristics
from bnc.search.solutions import offer
from bnc.search.state import State
from bnc.search.steps import fix_by_reduced_costs, propagate
from bnc.search.view import SubSearch
from bnc.strategies.first_order import Approach
from bnc.strategies.region_search import Search

_RESTART_SHARE = 0.2
_FRESH_STARTS = 3
_ASTRAY = 0.7, 2.0  # gaps, in steps of the objective, that are too wide for a tree but not for better luck
_WINDOW = 4  # rounds over which the bound's pace is measured
_SLOW_GAIN = 0.2  # in steps of the objective


def solve_root(state: State, search: Search, sub_search: SubSearch) -> Vertex | None:
    """The LP optimum to branch on, or `None` if the problem is solved."""
    if not tighten_globally(state, None):
        return None
    if state.run.plugins.presolvers and state.run.parameters.restarts and (state.lower == state.upper).any():
        state.restart(None)
    loop = (
        Approach(state, search) if state.relaxation.is_approximate else CutLoop(state, 0, state.root_number)
    )

    def between_rounds(vertex: Vertex) -> bool:
        """True if the LP must be solved again before the next round."""
        solves = state.run.stats.lp_solves
        # Zones come and go, and each would begin with costly heuristics.
        state.is_root_slow = not (state.role.is_zone and vertex.tolerance) and _is_slow(state, loop.bounds)
        run_heuristics(state, vertex, 0, sub_search)
        if vertex.bound > state.local_cutoff or state.run.stats.lp_solves > solves:
            return True
        return _is_restart_due(state, *fix_by_reduced_costs(state, vertex))

    fresh_starts = _FRESH_STARTS
    while True:
        if not state.model.num_columns:
            offer(state, state.columns.base, "fixing")
            if state.lp_bound == -np.inf:
                state.lp_bound = state.root_bound = min(state.offset, state.value)
            return None
        state.relaxation.set_bounds(state.lower, state.upper)
        vertex = loop.run(between_rounds)
        if vertex is None:
            return None
        if not loop.is_paused and not state.is_root_slow:
            state.is_root_slow = True
            run_heuristics(state, vertex, 0, sub_search)
        if vertex.bound > state.local_cutoff or not tighten_globally(state, vertex):
            return None
        if not loop.is_paused and fresh_starts and _is_astray(state, vertex):
            fresh_starts -= 1
            _restart(state, None)
            loop = Approach(state, search)
            continue
        is_done = not (loop.is_paused or state.relaxation.is_approximate)
        if state.relaxation.is_approximate and not loop.is_paused:  # the simplex method takes over
            state.earlier_rounds += len(loop.bounds)
            state.relaxation.is_approximate, loop = False, CutLoop(state, 0, state.root_number)
        if _is_restart_due(state, state.lower, state.upper):
            _restart(state, vertex)
        elif is_done:
            return vertex


def _restart(state: State, vertex: Vertex | None) -> None:
    """Without a vertex, the cuts are lost."""
    state.restart(vertex)
    state.run.stats.restarts += state.role.is_main
    state.emit("restart")


def _is_astray(state: State, vertex: Vertex) -> bool:
    """Early cuts can tie regions together that other cuts would leave apart, each to be rounded up."""
    run, (least, most) = state.run, _ASTRAY
    may_restart = run.parameters.restarts and state.role.is_main and not run.witness
    if not (may_restart and state.relaxation.is_approximate and run.lattice.step):
        return False
    return least < (state.local_cutoff - vertex.bound) / run.lattice.step < most


def _is_restart_due(state: State, lower: Floats, upper: Floats) -> bool:
    return state.run.parameters.restarts and bool(np.mean(lower == upper) >= _RESTART_SHARE)


def _is_slow(state: State, bounds: list[float]) -> bool:
    """The bound has slowed down, and is not about to pass the next value that the objective can take."""
    if len(bounds) <= _WINDOW + 2:
        return False
    gain, lattice = bounds[-1] - bounds[-1 - _WINDOW], state.run.lattice
    if lattice.step and gain < min(_SLOW_GAIN * lattice.step, lattice.round_up(bounds[-1]) - bounds[-1]):
        return True
    return not gain >= 0.002 * (bounds[-1] - bounds[0]) + 1e-6


def tighten_globally(state: State, root: Vertex | None) -> bool:
    """Shrink the global box under the present cutoff. False if nothing is left of it."""
    lower, upper = (state.lower, state.upper) if root is None else fix_by_reduced_costs(state, root)
    lower, upper = np.maximum(state.lower, lower), np.minimum(state.upper, upper)
    if not propagate(state, lower, upper, 0):
        return False
    state.lower, state.upper = lower, upper
    return True

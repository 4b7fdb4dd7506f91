"""Steps that the root and the other nodes have in common."""

import numpy as np

from bnc.arrays import Floats, Ints
from bnc.search.duality import tighten_by_reduced_costs
from bnc.search.relaxation import Vertex
from bnc.search.solutions import offer
from bnc.search.state import State


def propagate(state: State, lower: Floats, upper: Floats, depth: int, changed: Ints | None = None) -> bool:
    """Tighten a box in place by the rows and the propagators. False if it is infeasible."""
    run, scope = state.run, state.scope
    if run.parameters.propagation:
        with run.stats.call("rows", "propagator") as record:
            free = int((lower < upper).sum())
            if not state.rows.tighten(lower, upper, changed):
                return False
            record.found += free - int((lower < upper).sum())
    for entry in run.plugins.propagators:
        if not entry.schedule.is_due(state.nodes, depth):
            continue
        with run.stats.call(entry.name, "propagator") as record:
            full_lower = np.where(scope.foreign, run.model.lower, scope.expand(lower))
            full_upper = np.where(scope.foreign, run.model.upper, scope.expand(upper))
            entry.plugin.propagate(full_lower, full_upper)
            if (full_lower > full_upper).any():
                return False
            new_lower, new_upper = full_lower[scope.columns], full_upper[scope.columns]
            record.found += int((new_lower > lower).sum() + (new_upper < upper).sum())
            np.maximum(lower, np.where(state.model.integer, np.ceil(new_lower - 1e-9), new_lower), out=lower)
            np.minimum(upper, np.where(state.model.integer, np.floor(new_upper + 1e-9), new_upper), out=upper)
    return not (lower > upper).any()


def fix_by_reduced_costs(state: State, vertex: Vertex) -> tuple[Floats, Floats]:
    """The part of the vertex's box that can hold a solution within the cutoff."""
    room = state.local_cutoff - vertex.bound
    if not state.run.parameters.reduced_cost_fixing or not 0 <= room < np.inf:
        return vertex.lower.copy(), vertex.upper.copy()
    return tighten_by_reduced_costs(vertex.reduced, room, state.model.integer, vertex.lower, vertex.upper)


def run_heuristics(state: State, vertex: Vertex, depth: int) -> None:
    run = state.run
    for entry in run.plugins.heuristics:
        if vertex.bound > state.local_cutoff or not entry.schedule.is_due(state.nodes, depth):
            continue
        state.check_stop()
        before = state.value
        with run.stats.call(entry.name, "heuristic") as record:
            proposal = entry.plugin.propose(state.point(vertex, depth))
            if proposal is not None:
                offer(state, proposal, entry.name, depth)
            improved = state.value < before
            record.found += proposal is not None or improved
            record.kept += improved
            record.gain += before - state.value if improved and np.isfinite(before) else 0.0

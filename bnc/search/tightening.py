"""Ways to shrink a box, which the root, the other nodes and probes have in common."""

import numpy as np

from bnc.arrays import Floats, Ints
from bnc.relaxation.safe_bounds import tighten_by_reduced_costs
from bnc.relaxation.vertex import Vertex
from bnc.search.search import Search


def propagate(search: Search, lower: Floats, upper: Floats, depth: int, changed: Ints | None = None) -> bool:
    """Tighten a box in place by the rows and the propagators. False if it is infeasible.

    Only the `changed` columns may have crossing bounds.
    """
    run, columns, integer = search.run, search.domain.columns, search.domain.model.integer
    if run.parameters.propagation:
        with run.stats.call("rows", "propagator") as record:
            tightened = search.domain.propagator.tighten(lower, upper, changed)
            if tightened < 0:
                return False
            record.found += tightened
        if not run.plugins.propagators:
            return True
    for entry in run.plugins.propagators:
        if not entry.schedule.is_due(search.nodes, depth):
            continue
        with run.stats.call(entry.name, "propagator") as record:
            full_lower = np.where(columns.foreign, run.model.lower, columns.expand(lower))
            full_upper = np.where(columns.foreign, run.model.upper, columns.expand(upper))
            entry.plugin.propagate(full_lower, full_upper)
            if (full_lower > full_upper).any():
                return False
            new_lower, new_upper = full_lower[columns.indices], full_upper[columns.indices]
            record.found += int((new_lower > lower).sum() + (new_upper < upper).sum())
            np.fmax(lower, np.where(integer, np.ceil(new_lower - 1e-9), new_lower), out=lower)
            np.fmin(upper, np.where(integer, np.floor(new_upper + 1e-9), new_upper), out=upper)
    return not (lower > upper).any()


def fix_by_reduced_costs(search: Search, vertex: Vertex) -> tuple[Floats, Floats]:
    """The part of the vertex's box that can hold a solution within the cutoff, in new arrays."""
    room = search.lp_cutoff - vertex.bound if search.run.parameters.reduced_cost_fixing else np.inf
    integer = search.domain.model.integer
    return tighten_by_reduced_costs(vertex.reduced, room, integer, vertex.lower, vertex.upper)


def tighten_globally(search: Search, root: Vertex | None) -> bool:
    """Shrink the global box under the present cutoff. False if nothing is left of it."""
    domain = search.domain
    lower, upper = (domain.lower, domain.upper) if root is None else fix_by_reduced_costs(search, root)
    lower, upper = np.maximum(domain.lower, lower), np.minimum(domain.upper, upper)
    if not propagate(search, lower, upper, 0):
        return False
    domain.lower, domain.upper = lower, upper
    return True

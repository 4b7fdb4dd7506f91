"""Solving the independent parts of a node one after the other.

Two free columns are in one part if a row that can still be violated, a cut with a nonzero dual, or a
coupling declared by lazy constraints joins them. The LP optimum then is an optimum of each part, so
the integral parts are done and the others' bounds add up. The parts' optima always give a valid
bound; that they also form a solution is checked by the lazy constraints while the last part is solved.
A wrong declaration therefore costs time and never correctness.
"""

from collections.abc import Callable

import numpy as np

from bnc.arrays import Floats, Ints, dot
from bnc.components import components
from bnc.domain.box import Box
from bnc.nodes import OpenNodes
from bnc.relaxation.vertex import Vertex
from bnc.rows import Rows
from bnc.search.solutions import Entangled, broken_rows, rounded
from bnc.search.state import Role, State
from bnc.tolerances import OPTIMALITY

_MIN_SHARE = 0.1  # of the fractional columns, outside the largest part; less is not worth a new LP
_ACCOUNT = "splitting"
_EFFORT = 0.02  # of the search's work, for attempts that find no parts
_FREE_WORK = 3_000_000
_ATTEMPT_WORK, _WORK_PER_ENTRY = 100_000, 10


def solve_in_parts(
    state: State,
    vertex: Vertex,
    lower: Floats,
    upper: Floats,
    nodes: OpenNodes,
    number: int,
    depth: int,
    search: Callable[[State], None],
) -> bool:
    """True if the node of this `number` is dealt with; False if it must be branched on."""
    run, model = state.run, state.model
    if run.coupling is None or (state.spent[_ACCOUNT] > _FREE_WORK and state.share(_ACCOUNT) > _EFFORT):
        return False
    found = _find_parts(state, vertex, lower, upper, run.coupling)
    if found is None:
        state.spent[_ACCOUNT] += _ATTEMPT_WORK + _WORK_PER_ENTRY * len(vertex.rows.data)
        return False

    label, parts, values = found
    run.stats.splits += not state.role.allowance
    elsewhere, round_up = nodes.best().bound if nodes else np.inf, run.lattice.round_up
    costs = np.bincount(label, model.objective * values, len(label))
    bounds = {part: round_up(costs[part]) for part in parts.tolist()}
    total = state.offset + costs.sum() - costs[parts].sum() + sum(bounds.values())
    for position, (part, bound) in enumerate(bounds.items(), 1):
        if total > state.cutoff:
            return True
        role = Role(
            state,
            elsewhere,
            position == len(bounds),
            state.role.allowance,
            number,
            state.role.depth + depth + 1,
        )
        box = Box(lower, upper, label == part)
        try:
            with state.child(role, vertex, box, values, round_up(total - bound)) as child:
                child.raise_bound(total)
                search(child)
        except Entangled as error:
            run.coupling = Rows.stack([run.coupling, error.rows])
            if state.columns.is_foreign(error.rows).any():
                raise
            state.relaxation.pool.store(state.columns.localise(error.rows))
            return False
        if child.incumbent is None:
            return True
        total, values[box.kept] = child.value, child.incumbent[state.columns.indices[box.kept]]
    return True


def _find_parts(
    state: State, vertex: Vertex, lower: Floats, upper: Floats, coupling: Rows
) -> tuple[Ints, Ints, Floats] | None:
    """Each column's part, the parts to search from small to large, and values that settle the other parts."""
    model, free = state.model, lower < upper
    binds = Box(lower, upper, free).binds(vertex.rows) & (vertex.row_ids < len(model.rows))
    rows = Rows.stack([vertex.rows.take(binds | (vertex.duals != 0)), state.columns.project(coupling)])
    label = components(rows.indptr, rows.indices, free)
    parts, sizes = np.unique(label[vertex.fractional], return_counts=True)
    if len(parts) < 2 or sizes.max() > (1 - _MIN_SHARE) * sizes.sum() or not free[vertex.fractional].all():
        return None
    # Rounding may cost or break more than the tolerances allow, since coefficients can be large.
    is_open = np.isin(label, parts)
    values = np.where(is_open, vertex.x, np.clip(rounded(model, vertex.x), lower, upper))
    error = abs(vertex.value - vertex.bound) + dot(np.abs(model.objective), np.abs(values - vertex.x))
    undecided = state.columns.spread(is_open) | state.columns.foreign
    if error > OPTIMALITY / 2 * (state.run.lattice.step or 1) or len(
        broken_rows(state.run.model, state.columns.expand(values), undecided)
    ):
        return None
    return label, parts[np.argsort(sizes, kind="stable")], values

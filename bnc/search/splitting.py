"""Solving the independent parts of a node one after the other.

Two free columns are in one part if a row that can still be violated, a cut with a nonzero dual, or a
coupling declared by lazy constraints joins them. The LP optimum then is an optimum of each part, so
the integral parts are done and the others' bounds add up. The parts' optima always give a valid
bound; that they also form a solution is checked by the lazy constraints while the last part is solved.
A wrong declaration therefore costs time and never correctness.
"""

from collections.abc import Callable

import numpy as np

from bnc.arrays import Bools, Floats, Ints, dot
from bnc.jit import kernel
from bnc.rows import Rows
from bnc.search.box import Box
from bnc.search.relaxation import Vertex
from bnc.search.solutions import Entangled
from bnc.search.state import Role, State
from bnc.tolerances import OPTIMALITY

_MIN_SHARE = 0.1  # of the fractional columns, outside the largest part; less is not worth a new LP


def solve_in_parts(
    state: State,
    vertex: Vertex,
    lower: Floats,
    upper: Floats,
    elsewhere: float,
    search: Callable[[State], None],
) -> bool:
    """True if the node is dealt with; False if it must be branched on."""
    run, model = state.run, state.model
    if run.coupling is None or dot(model.objective, vertex.x) - vertex.bound > OPTIMALITY / 2:
        return False
    free, fractional = lower < upper, state.fractional(vertex.x)
    ties = Box(lower, upper, free).binds(vertex.rows) & (vertex.row_ids < len(model.rows)) | (
        vertex.duals != 0
    )
    rows = Rows.stack([vertex.rows.take(ties), state.scope.project(run.coupling)])
    label = components(rows.indptr, rows.indices, free)
    parts, sizes = np.unique(label[fractional & free], return_counts=True)
    if len(parts) < 2 or sizes.max() > (1 - _MIN_SHARE) * sizes.sum():
        return False

    run.stats.splits += 1
    values = np.where(model.integer & ~fractional, np.round(vertex.x), vertex.x)
    costs = np.bincount(label, model.objective * values, len(label))
    bounds = {part: state.rounded(costs[part]) for part in parts[np.argsort(sizes, kind="stable")].tolist()}
    total = state.offset + costs.sum() - costs[parts].sum() + sum(bounds.values())
    for position, (part, bound) in enumerate(bounds.items(), 1):
        if total > state.cutoff:
            return True
        role = Role(state, elsewhere, is_complete=position == len(bounds))
        box = Box(lower, upper, label == part)
        child = state.child(role, vertex, box, values, state.rounded(total - bound))
        child.raise_bound(total)
        try:
            search(child)
        except Entangled as error:
            run.coupling = Rows.stack([run.coupling, error.rows])
            if state.scope.is_foreign(error.rows).any():
                raise
            state.relaxation.add(state.scope.localise(error.rows))
            return False
        if child.incumbent is None:
            return True
        total, values[box.kept] = child.value, child.incumbent[state.scope.columns[box.kept]]
    return True


@kernel
def components(indptr: Ints, indices: Ints, free: Bools) -> Ints:
    """For each column, the lowest free column that a chain of rows joins it to."""
    leader = np.arange(len(free))
    for row in range(len(indptr) - 1):
        first = -1
        for column in indices[indptr[row] : indptr[row + 1]]:
            if not free[column]:
                continue
            while leader[column] != column:
                leader[column] = leader[leader[column]]
                column = leader[column]
            if first >= 0:
                leader[max(first, column)] = min(first, column)
            first = column if first < 0 else min(first, column)
    for column in range(len(free)):
        leader[column] = leader[leader[column]]
    return leader

"""Choosing among violated cuts."""

import numpy as np

from bnc.arrays import Floats, Ints, owners
from bnc.jit import kernel
from bnc.rows import Rows
from bnc.schedule import Schedule

_DUPLICATE = 1 - 1e-9
_ORTHOGONALITY_STEPS = (0.0, 0.1, 0.25, 0.5, 0.75)  # cosines allowed in turn, in place of a full sort


def select(cuts: Rows, x: Floats, min_violation: float, schedule: Schedule) -> Ints:
    """The indices of the cuts to add, best first, without duplicates and near-parallel ones."""
    violation = cuts.violation(x)
    norms = np.sqrt(np.maximum(np.bincount(owners(cuts.indptr), cuts.data**2, len(cuts)), 1e-18))
    efficacy = violation / norms
    first = {"violation": -np.round(violation, 9), "length": cuts.lengths}.get(schedule.order, -efficacy)
    order = np.lexsort((-efficacy, first))
    steps = _ORTHOGONALITY_STEPS if schedule.order == "orthogonality" else ()
    most = min(schedule.max_parallelism, _DUPLICATE)
    thresholds = np.array([step for step in steps if step < most] + [most])
    scale = np.where(cuts.activity(x) < cuts.lower, 1.0, -1.0) / norms
    order = order[violation[order] > min_violation]
    return _filter(cuts.indptr, cuts.indices, cuts.data, scale, order, thresholds, schedule.max_cuts, len(x))


@kernel
def _filter(
    indptr: Ints,
    indices: Ints,
    data: Floats,
    scale: Floats,
    order: Ints,
    thresholds: Floats,
    most: int,
    width: int,
) -> Ints:
    # The entries of the cuts taken so far, as one linked list per column.
    newest, older = np.full(width, -1), np.empty(len(indices), np.int64)
    owner = np.empty(len(indices), np.int64)
    cosine, met = np.zeros(len(scale)), np.empty(len(indices), np.int64)
    is_taken, taken = np.zeros(len(scale), np.bool_), np.empty(len(order), np.int64)
    count = 0
    for threshold in thresholds:
        for cut in order:
            if count == most or is_taken[cut]:
                continue
            meetings = 0
            for entry in range(indptr[cut], indptr[cut + 1]):
                other = newest[indices[entry]]
                while other >= 0:
                    cosine[owner[other]] += data[entry] * data[other]
                    met[meetings] = owner[other]
                    meetings += 1
                    other = older[other]
            largest = 0.0
            for other in met[:meetings]:
                largest = max(largest, cosine[other] * scale[cut] * scale[other])
                cosine[other] = 0.0
            if largest > threshold:
                continue
            is_taken[cut] = True
            taken[count] = cut
            count += 1
            for entry in range(indptr[cut], indptr[cut + 1]):
                owner[entry], older[entry] = cut, newest[indices[entry]]
                newest[indices[entry]] = entry
    return taken[:count]

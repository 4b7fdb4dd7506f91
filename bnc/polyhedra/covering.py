"""Exact separation from the convex hull of some 0/1 points and all that lies above them."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from bnc.arrays import Bools, Floats, Ints
from bnc.lp import LpStatus, backend
from bnc.polyhedra.forms import whole
from bnc.rows import Rows

_NUDGE = 1e-4  # so that a column at 0 gets the least coefficient that it can have
_MAX_DENOMINATOR = 60


def deepest_facet(
    x: Floats, cheapest: Callable[[Floats], Bools], min_violation: float = 0.01, lp: str = "highs"
) -> tuple[Ints, int] | None:
    """The facet `a @ z >= b` with the least `a @ x / b`, in whole numbers, if it is violated enough.

    `cheapest(weights)` gives a 0/1 point of least weight in its first row, and perhaps more points below.
    The facets are the vertices of `{a >= 0: a @ z >= 1 for all points z}`. The answer is checked in whole
    numbers, and is `None` too if they would be large.
    """
    is_used = x > 1e-6
    blocker = backend(lp)(x.clip(0) + _NUDGE, np.zeros(len(x)), np.ones(len(x)), 0, lambda: False)
    try:
        weights = np.zeros(len(x))
        for is_lifting in False, True:  # most calls end in the first phase, which is far smaller
            while True:
                shown = weights if is_lifting else np.where(is_used, weights, 1.0)
                points = cheapest(shown)
                points = points[points @ shown < 1 - 1e-7]
                if not len(points):
                    break
                row, column = np.nonzero(points)
                blocker.add_rows(Rows.from_entries(len(points), row, column, lower=1.0))
                solution = blocker.solve(np.inf, None)
                if (
                    solution.status != LpStatus.OPTIMAL
                    or solution.x is None
                    or solution.x @ x >= 1 - min_violation
                ):
                    return None
                weights = solution.x.clip(0)
    finally:
        blocker.close()
    exact = whole(
        {j: Fraction(own).limit_denominator(_MAX_DENOMINATOR) for j, own in enumerate([*weights.tolist(), 1])}
    )
    if (side := exact.pop(len(x))) > _MAX_DENOMINATOR:
        return None
    factors = np.array([exact.get(j, 0) for j in range(len(x))])
    return (factors, side) if cheapest(factors * 1.0)[0] @ factors == side else None

"""Models whose LP relaxation has no bound."""

import numpy as np

from bnc.arrays import dot
from bnc.domain.propagation import violated
from bnc.model import Model
from bnc.rows import Rows
from bnc.search.run import Run


def has_improving_ray(run: Run) -> bool:
    """If so, the model is unbounded as soon as it has any solution, its data being rational."""
    model, rows = run.model, run.model.rows
    sides = (np.where(np.isfinite(side), 0.0, side) for side in (rows.lower, rows.upper))
    cone = Model(
        model.objective,
        Rows(rows.indptr, rows.indices, rows.data, *sides),
        lower=-1.0 * np.isinf(model.lower),
        upper=np.isinf(model.upper),
        integer=False,
    )
    relaxation = run.relax(cone)
    try:
        ray = relaxation.solve(np.inf, 0)
    finally:
        relaxation.close()
    if ray is None or violated(cone.rows, 1e3 * ray.x, cone.integer).any():
        return False
    return dot(cone.objective, ray.x) < -1e-9 * dot(np.abs(cone.objective), np.abs(ray.x))

"""Seeded random integer programs, and a MIP solver as their oracle."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_diag, csr_array

import bnc


def random_program(seed, columns=10):
    """Equalities, ranges and general integers; some with fractions, continuous columns or no solution."""
    rng = np.random.default_rng(seed)
    rows = int(rng.integers(2, columns))
    matrix = rng.integers(-6, 10, (rows, columns)) * (rng.random((rows, columns)) < 0.5)
    lower = rng.integers(-3, 1, columns) * (seed % 2)
    upper = lower + rng.integers(1, 6 if seed % 3 else 2, columns)
    if seed % 7 == 0:
        matrix = matrix / 4
    anchor = rng.uniform(lower, upper)
    activity = np.round(matrix @ (anchor if seed % 5 == 0 else np.round(anchor)) * 4) / 4
    activity = activity if seed % 7 == 0 else np.round(activity)
    kind = rng.integers(5, size=rows)
    low = np.choose(kind, [activity, activity - 2, activity - 1, -np.inf, -np.inf])
    high = np.choose(kind, [activity, activity + 1, np.inf, activity, activity + 3])
    objective = rng.integers(-9, 10, columns) if seed % 4 else rng.normal(size=columns) * 5
    integer = rng.random(columns) < (0.7 if seed % 11 == 0 else 1)
    return bnc.Model(
        objective, bnc.Rows.from_matrix(matrix, low, high), lower=lower, upper=upper, integer=integer
    )


def side_by_side(models):
    """One model made of independent blocks."""

    def joined(pick):
        return np.concatenate([pick(model) for model in models])

    matrix = block_diag([matrix_of(model) for model in models])
    rows = bnc.Rows.from_matrix(matrix, joined(lambda m: m.rows.lower), joined(lambda m: m.rows.upper))
    bounds = {name: joined(lambda m, name=name: getattr(m, name)) for name in ("lower", "upper", "integer")}
    return bnc.Model(joined(lambda m: m.objective), rows, **bounds)


def matrix_of(model):
    rows = model.rows
    return csr_array((rows.data, rows.indices, rows.indptr), shape=(len(rows), model.num_columns))


def oracle(model):
    """The optimum and an optimal point, or infinity and None."""
    rows = LinearConstraint(matrix_of(model), model.rows.lower, model.rows.upper)
    answer = milp(
        model.objective,
        constraints=rows,
        integrality=model.integer,
        bounds=Bounds(model.lower, model.upper),
        options={"mip_rel_gap": 0, "presolve": False},
    )
    assert answer.status in (0, 2)
    if answer.status:
        return np.inf, None
    x = np.where(model.integer, np.round(answer.x), answer.x)
    return model.objective @ x, x

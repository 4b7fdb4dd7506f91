"""Seeded random integer programs, and a MIP solver as their oracle."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_diag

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


def planted_program(seed):
    """A feasible model with coefficients up to 1e6, wide or no bounds and big-M rows, and its solution."""
    rng = np.random.default_rng(seed)
    columns, rows, switches = (int(rng.integers(low, high)) for low, high in ((2, 7), (1, 6), (0, 3)))
    size, width = 10 ** rng.integers(0, 7), rng.choice([10, 1e3, 1e6, 1e9, np.inf])
    integer = rng.random(columns) < rng.choice([0, 0.5, 1])
    x = rng.integers(0, min(width, rng.choice([5, 1e3, 1e6])), columns).astype(float)
    scales = size ** rng.random((rows, columns)) if seed % 2 else size
    matrix = np.round(rng.uniform(-3, 9, (rows, columns)) / 9 * np.maximum(scales, 9))
    matrix *= rng.random((rows, columns)) < 0.7
    activity, slack = matrix @ x, np.round(rng.random(rows) * size)
    # An equation in wide integers is a lattice problem, on which any branch and bound takes ages.
    kind = rng.integers(0 if width <= 10 or not integer.any() else 1, 3, rows)
    low = np.choose(kind, [activity, activity - slack, -np.inf])
    high = np.choose(kind, [activity, np.inf, activity + slack])
    links = np.hstack([np.eye(switches, columns), -1e6 * np.eye(switches)])
    matrix = np.vstack([np.hstack([matrix, np.zeros((rows, switches))]), links])
    objective = rng.integers(-9 * np.isfinite(width), 10, columns + switches) * rng.choice([1, 0.37, 1e3])
    model = bnc.Model(
        objective,
        bnc.Rows.from_matrix(matrix, np.append(low, [-np.inf] * switches), np.append(high, [0] * switches)),
        upper=np.append(np.full(columns, width), [1] * switches),
        integer=np.append(integer, [True] * switches),
    )
    return model, np.append(x, x[:switches] > 0)


def side_by_side(models):
    """One model made of independent blocks."""

    def joined(pick):
        return np.concatenate([pick(model) for model in models])

    matrix = block_diag([matrix_of(model) for model in models])
    rows = bnc.Rows.from_matrix(matrix, joined(lambda m: m.rows.lower), joined(lambda m: m.rows.upper))
    bounds = {name: joined(lambda m, name=name: getattr(m, name)) for name in ("lower", "upper", "integer")}
    return bnc.Model(joined(lambda m: m.objective), rows, **bounds)


def matrix_of(model):
    return model.rows.matrix(model.num_columns)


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

"""Small binary programs whose points can be listed, and plug-ins that rest on that list or on chance."""

import numpy as np

import bnc
from tests.bnc.programs import matrix_of, side_by_side


def binary_program(seed, columns=14, blocks=1):
    """Knapsack rows, with profits near the weights so that it takes a tree."""
    if blocks > 1:
        return side_by_side([binary_program(100 * seed + n, 8) for n in range(blocks)])
    rng = np.random.default_rng(seed)
    weights = rng.integers(0, 30, (5, columns))
    profits = weights.sum(0) // 5 + rng.integers(0, 6, columns)
    return bnc.Model(-profits, bnc.Rows.from_matrix(weights, upper=weights.sum(1) // 2))


def all_points(model):
    count = model.num_columns
    points = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(float)
    activity = points @ matrix_of(model).T
    return points[((model.rows.lower <= activity) & (activity <= model.rows.upper)).all(1)]


class Hidden:
    """Some of a model's rows as lazy constraints. `model` has the others."""

    def __init__(self, whole, seed):
        is_lazy = np.arange(len(whole.rows)) % 5 < seed % 3
        self.model, self._rows = whole.replace(rows=whole.rows.take(~is_lazy)), whole.rows.take(is_lazy)

    def enforce(self, point):
        return self._rows

    def coupling(self):
        return self._rows


class NodeKnapsacks:
    """Random rows, with the best sides for the points within the node's bounds. They fail elsewhere."""

    def __init__(self, points):
        self._points = points

    def separate(self, point):
        lp = point.lp
        movable = lp.global_lower < lp.global_upper  # another part's columns are shown at arbitrary values
        is_inside = ((lp.lower <= self._points) & (self._points <= lp.upper))[:, movable].all(1)
        if not (point.depth and is_inside.any()):
            return None
        weights = (point.x > point.rng.uniform(0.05, 0.95, (4, len(point.x)))) * movable * 1.0
        return bnc.LocalCuts(
            bnc.Rows.from_matrix(-weights, lower=-(self._points[is_inside] @ weights.T).max(0))
        )


def random_selector(rng):
    def select(store):
        if rng.random() < 0.2:
            store.bound_with(rng.permutation(len(store))[:2])
        return rng.permutation(len(store))[: rng.integers(len(store) + 1)]

    return select


def random_rules(seed):
    """A selector, a stopping rule and a removal rule."""
    rng = np.random.default_rng(seed)
    built_in = bnc.HybridSelector(cutoff_distance=1), bnc.EnsembleSelector(), bnc.DynamicSelector()
    selector = [*built_in, bnc.LookaheadSelector(candidates=4), *[random_selector(rng)] * 3][seed % 7]
    share = rng.choice([0.1, 0.5, 1.0])
    return (
        selector,
        lambda _: [True, False, None, None][rng.integers(4)],
        lambda cuts: rng.random(len(cuts)) < share,
    )


def chaos(solver, seed):
    for setter, rule in zip(
        (solver.set_selector, solver.set_stopping, solver.set_removal), random_rules(seed), strict=True
    ):
        setter(rule)

"""Separators with the mistakes that people make, and one without."""

import numpy as np

from bnc import Rows
from cpds.precedence import Precedences


def _into(layout, columns, bus):
    chosen = columns[layout.instance.indices == bus]
    return chosen[chosen >= 0].tolist()


def _out_of(layout, columns, bus):
    chosen = columns[layout.instance.tails == bus]
    return chosen[chosen >= 0].tolist()


def _dark(layout):
    return np.flatnonzero(~layout.instance.monitored).tolist()


def forks(layout, point):
    return Rows.from_terms([_out_of(layout, layout.y, u) for u in layout.s], upper=1)


def forgets_y(layout, point):
    return Rows.from_terms([[v, *_into(layout, layout.watch, v)] for v in _dark(layout)], lower=1)


def forgets_s(layout, point):
    rows = [_into(layout, layout.watch, v) + _into(layout, layout.y, v) for v in _dark(layout)]
    return Rows.from_terms(rows, lower=1)


def forgets_unlimited_pmus(layout, point):
    rows = [[v, *_into(layout, layout.w, v), *_into(layout, layout.y, v)] for v in _dark(layout)]
    return Rows.from_terms(rows, lower=1)


def covers_twice(layout, point):
    rows = [[v, *_into(layout, layout.watch, v), *_into(layout, layout.y, v)] for v in _dark(layout)]
    return Rows.from_terms(rows, lower=2)


def one_channel_short(layout, point):
    capacity = layout.instance.capacity
    buses = np.flatnonzero(layout.limited & (capacity > 0))
    rows = [dict.fromkeys(_out_of(layout, layout.w, u), 1) | {u: 1 - capacity[u]} for u in buses]
    return Rows.from_terms(rows, upper=0)


def no_chains(layout, point):
    return Rows.from_terms(
        [_into(layout, layout.y, v) + _out_of(layout, layout.y, v) for v in layout.s], upper=1
    )


def cycles_off_by_one(layout, point):
    digraph = Precedences.of(layout)
    arcs = np.flatnonzero(digraph.reverse >= 0)
    return Rows.from_terms([[*digraph.phi(e), *digraph.phi(digraph.reverse[e])] for e in arcs], upper=0)


def rounds_up(layout, point):
    return Rows.from_terms([[v] for v in np.flatnonzero(point.x[layout.s] > 0.01)], lower=1)


def no_adjacent_pmus(layout, point):
    grid = layout.instance
    return Rows.from_terms(zip(grid.tails, grid.indices, strict=True), upper=1)


def claims_a_bound(layout, point):
    return Rows.from_terms([layout.s], lower=np.ceil(point.x[layout.s].sum()) + 1)


def trusts_the_node(layout, point):
    """Holds only below the node where it is found."""
    return Rows.from_terms([[v] for v in layout.s[point.lp.upper[layout.s] == 0]] + [[0]], upper=0)


def leaves_nothing(layout, point):
    return Rows.from_terms([layout.s], upper=0)


INVALID = [
    forgets_y,
    forgets_s,
    forgets_unlimited_pmus,
    covers_twice,
    one_channel_short,
    no_chains,
    cycles_off_by_one,
    rounds_up,
    no_adjacent_pmus,
    claims_a_bound,
    trusts_the_node,
    leaves_nothing,
]


def column(layout, point, value):
    return Rows.from_terms([[value]], upper=1)


def answers(layout, argument, value):
    return value

"""Subset rows: a PMU watches no more of any m neighbours than it pays for of its first m channels.

With them, the columns of one bus describe the convex hull of its choices. docs/costs.md has the proof.
"""

import numpy as np

import bnc
from bnc.arrays import Ints
from cpds.layout import NO_COLUMN, Layout
from cpds.precedence import spans

_MIN_VIOLATION = 1e-4


def payers(layout: Layout) -> Ints:
    """At the position of a bus's j-th arc, the column that pays for its j-th channel, if it can have one."""
    grid, steps = layout.instance, layout.upgrades
    rank = np.arange(len(grid.tails)) - grid.indptr[grid.tails]
    columns = np.where(rank < steps.included(grid)[grid.tails], grid.tails, NO_COLUMN)
    bounds = grid.indptr[steps.bus, np.newaxis] + np.column_stack([steps.first - 1, steps.last])
    upgrade, positions = spans(bounds.ravel(), 2 * np.arange(len(bounds)))
    columns[positions] = layout.t[upgrade]
    return columns


def most_choices(layout: Layout) -> Ints:
    """Per bus: the channels of its largest PMU that must choose among the neighbours."""
    steps, most = layout.upgrades, layout.upgrades.included(layout.instance)
    must_choose = layout.full[steps.bus] != layout.t
    np.maximum.at(most, steps.bus[must_choose], steps.last[must_choose])
    return most


class SubsetSeparator:
    """Exact: for each m, the neighbours with the largest `w` give the most violated row."""

    accepts_approximate = True

    def __init__(self, layout: Layout) -> None:
        grid, choices = layout.instance, most_choices(layout)
        is_wanted = np.isin(layout.s, layout.upgrades.bus) & (choices > 2)  # else links and capacity suffice
        arcs = np.flatnonzero((layout.w >= 0) & is_wanted[grid.tails])
        self._buses, self._w = grid.tails[arcs], layout.w[arcs]
        self._first = np.searchsorted(self._buses, self._buses)
        rank = np.arange(len(arcs)) - self._first
        self._payers = payers(layout)[grid.indptr[self._buses] + rank]
        self._is_size = (rank > 0) & (rank < choices[self._buses] - 1)

    def separate(self, point: bnc.Point) -> bnc.Rows:
        w = self._w[np.lexsort((-point.x[self._w], self._buses))]
        excess = np.cumsum(np.append(0, point.x[w] - Layout.values(self._payers, point.x)))
        ends = np.flatnonzero(self._is_size & (excess[1:] - excess[self._first] > _MIN_VIOLATION))
        bounds = np.column_stack([self._first[ends], ends + 1]).ravel()
        row, entries = spans(bounds, 2 * np.arange(len(ends)))
        columns = np.concatenate([w[entries], self._payers[entries]])
        return bnc.Rows.from_entries(
            len(ends), np.tile(row, 2), columns, np.repeat([1, -1], len(row)), upper=0
        )

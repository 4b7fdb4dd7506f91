"""Which model column stands for which decision."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bnc.arrays import Bools, Floats, Ints
from bnc.rows import Rows
from cpds.instance import Instance
from cpds.monitoring import Placement, calculate

NO_COLUMN = -1


@dataclass(frozen=True, eq=False)
class Layout:
    """Columns `s` per bus, then `w` and `y` per arc, with -1 where an arc has none.

    `s[v]` is `v`. No channel or propagation leads to a bus that the instance has as monitored.
    """

    instance: Instance
    s: Ints
    w: Ints
    y: Ints
    limited: Bools
    """Per bus: a PMU there has fewer channels than neighbours to monitor."""
    watch: Ints
    """Per arc: the column that says that its tail watches its head; `w` if limited, else the tail's `s`."""
    num_columns: int

    @staticmethod
    def of(instance: Instance, *, propagations: bool = True, idle_channels: bool = False) -> Layout:
        """`idle_channels` keeps the `w` of buses without capacity, as the paper does at k = 0."""
        count, tails = instance.num_buses, instance.tails
        useful = ~instance.monitored[instance.indices]
        limited = np.bincount(tails[useful], minlength=count) > instance.capacity
        can_watch = useful & (~instance.forbidden & (idle_channels | (instance.capacity > 0)))[tails]
        has_w = can_watch & limited[tails]
        has_y = useful & instance.zero_injection[tails] & propagations
        first_y = count + int(has_w.sum())
        w = np.where(has_w, count + np.cumsum(has_w) - 1, NO_COLUMN)
        y = np.where(has_y, first_y + np.cumsum(has_y) - 1, NO_COLUMN)
        watch = np.where(can_watch & ~has_w, tails, w)
        return Layout(instance, np.arange(count), w, y, limited, watch, first_y + int(has_y.sum()))

    @staticmethod
    def values(columns: Ints, x: Floats) -> Floats:
        """`x` at `columns` (one of `s`, `w`, `y`, `watch`), with 0 where there is no column."""
        return np.where(columns >= 0, x[columns], 0.0)

    @cached_property
    def ends(self) -> Ints:
        """Per column, the bus that acts and the bus that is monitored: shape (columns, 2)."""
        grid = self.instance
        arcs = np.concatenate([np.flatnonzero(self.w >= 0), np.flatnonzero(self.y >= 0)])
        return np.column_stack([np.append(self.s, grid.tails[arcs]), np.append(self.s, grid.indices[arcs])])

    def name(self, column: int) -> str:
        """Such as `s[12]` or `y[12,7]`, in the buses' labels. Columns beyond the layout are time steps."""
        labels = self.instance.labels
        if column >= self.num_columns:
            return f"x[{labels[column - self.num_columns]}]"
        tail, head = self.ends[column].tolist()
        if tail == head:
            return f"s[{labels[tail]}]"
        return f"{'w' if column < self.first_y else 'y'}[{labels[tail]},{labels[head]}]"

    @cached_property
    def first_y(self) -> int:
        """The `w` columns end here."""
        return len(self.s) + int((self.w >= 0).sum())

    def describe(self, rows: Rows, max_terms: int | None = None) -> list[str]:
        """Each row as text, such as `y[12,7] + y[7,12] <= 1`."""
        texts = []
        for row, (lower, upper) in enumerate(zip(rows.lower + 0.0, rows.upper + 0.0, strict=True)):
            entries = slice(*rows.indptr[row : row + 2])
            terms = sorted(zip(rows.indices[entries].tolist(), rows.data[entries].tolist(), strict=True))
            text = " ".join(
                f"{'-' if a < 0 else '+'} {'' if abs(a) == 1 else f'{abs(a):g} '}{self.name(column)}"
                for column, a in terms[:max_terms]
            )
            if max_terms is not None and len(terms) > max_terms:
                text += f" + ... ({len(terms)} terms)"
            text = text.removeprefix("+ ") or "0"
            if lower == upper or upper == np.inf:
                texts.append(f"{text} {'=' if lower == upper else '>='} {lower:g}")
            else:
                texts.append(f"{'' if lower == -np.inf else f'{lower:g} <= '}{text} <= {upper:g}")
        return texts

    def decode(self, x: Floats) -> Placement:
        """The placement of an integer point."""
        return Placement(x[self.s] > 0.5, self.values(self.watch, x) > 0.5)

    def encode(self, placement: Placement) -> Floats:
        """The point of a placement, with `y` from a proper calculation."""
        x = np.zeros(self.num_columns)
        x[self.s] = placement.pmu
        x[self.w[placement.channel & (self.w >= 0)]] = 1
        propagations = self.y[calculate(self.instance, self.decode(x)).propagations]
        x[propagations[propagations >= 0]] = 1
        return x

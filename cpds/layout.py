"""Which model column stands for which decision."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bnc import Rows
from bnc.arrays import Bools, Floats, Ints
from cpds.costs import price_positions
from cpds.instance import Instance
from cpds.monitoring import Placement, calculate

NO_COLUMN = -1


class Upgrades(NamedTuple):
    """The steps in the prices, bus after bus. Each has a column `t`: the PMU is this large or more."""

    bus: Ints
    first: Ints
    last: Ints
    """It pays for the PMU's channels number `first` to `last`, counted from 1."""
    price: Ints

    @staticmethod
    def of(instance: Instance) -> Upgrades:
        """Within the channels that each bus can use."""
        if instance.costs is None:
            return Upgrades(*np.empty((4, 0), np.int64))
        dark = np.bincount(
            instance.tails[~instance.monitored[instance.indices]], minlength=instance.num_buses
        )
        usable = np.minimum(instance.capacity, dark) * ~instance.forbidden
        buses, used = price_positions(instance.degree)
        rise = np.diff(instance.prices, prepend=0)
        steps = np.flatnonzero((rise > 0) & (used > 0) & (used <= usable[buses]))
        bus, first = buses[steps], used[steps]
        last = np.where(np.diff(bus, append=-1) == 0, np.roll(first, -1) - 1, usable[bus])
        return Upgrades(bus, first, last, rise[steps])

    def included(self, instance: Instance) -> Ints:
        """Per bus: the channels that need no upgrade."""
        channels = instance.capacity.copy()
        np.minimum.at(channels, self.bus, self.first - 1)
        return channels


@dataclass(frozen=True, eq=False)
class Layout:
    """Columns `s` per bus, then `w` and `y` per arc, with -1 where an arc has none, then `t`.

    `s[v]` is `v`. No channel or propagation leads to a bus that the instance has as monitored.
    """

    instance: Instance
    s: Ints
    w: Ints
    y: Ints
    limited: Bools
    """Per bus: its cheapest PMU has fewer channels than neighbours to monitor."""
    watch: Ints
    """Per arc: the column that says that its tail watches its head; `w` if limited, else the tail's `s`."""
    num_columns: int

    @staticmethod
    def of(instance: Instance, *, propagations: bool = True, idle_channels: bool = False) -> Layout:
        """`idle_channels` keeps the `w` of buses without capacity, as the paper does at k = 0."""
        count, tails = instance.num_buses, instance.tails
        useful = ~instance.monitored[instance.indices]
        upgrades = Upgrades.of(instance)
        limited = np.bincount(tails[useful], minlength=count) > upgrades.included(instance)
        can_watch = useful & (~instance.forbidden & (idle_channels | (instance.capacity > 0)))[tails]
        has_w = can_watch & limited[tails]
        has_y = useful & instance.zero_injection[tails] & propagations
        first_y = count + int(has_w.sum())
        w = np.where(has_w, count + np.cumsum(has_w) - 1, NO_COLUMN)
        y = np.where(has_y, first_y + np.cumsum(has_y) - 1, NO_COLUMN)
        watch = np.where(can_watch & ~has_w, tails, w)
        columns = first_y + int(has_y.sum()) + len(upgrades.bus)
        return Layout(instance, np.arange(count), w, y, limited, watch, columns)

    @cached_property
    def upgrades(self) -> Upgrades:
        """Without costs there are none."""
        return Upgrades.of(self.instance)

    @cached_property
    def t(self) -> Ints:
        """One column for each of the `upgrades`."""
        return np.arange(self.num_columns - len(self.upgrades.bus), self.num_columns)

    @cached_property
    def full(self) -> Ints:
        """Per bus: the column that says that it has a PMU with a channel for each neighbour, if it can."""
        grid, upgrades = self.instance, self.upgrades
        full = np.where(self.limited, NO_COLUMN, self.s)
        suffices = upgrades.last == np.bincount(grid.tails[self.w >= 0], minlength=len(full))[upgrades.bus]
        full[upgrades.bus[suffices]] = self.t[suffices]
        return full

    @cached_property
    def objective(self) -> Floats:
        """Per column, in the instance's `unit`."""
        grid, objective = self.instance, np.zeros(self.num_columns)
        objective[self.s], objective[self.t] = grid.prices[grid.first_price], self.upgrades.price
        return objective

    @staticmethod
    def values(columns: Ints, x: Floats) -> Floats:
        """`x` at `columns` (one of `s`, `w`, `y`, `watch`), with 0 where there is no column."""
        return np.where(columns >= 0, x[columns], 0.0)

    @cached_property
    def ends(self) -> Ints:
        """Per column, the bus that acts and the bus that is monitored: shape (columns, 2)."""
        grid = self.instance
        arcs = np.concatenate([np.flatnonzero(self.w >= 0), np.flatnonzero(self.y >= 0)])
        return np.column_stack(
            [np.concatenate([self.s, end[arcs], self.upgrades.bus]) for end in (grid.tails, grid.indices)]
        )

    def name(self, column: int) -> str:
        """Such as `s[12]`, `y[12,7]` or, for 3 channels, `t[12,3]`. Columns beyond these are time steps."""
        labels = self.instance.labels
        if (beyond := column - self.num_columns) >= 0:
            return f"x[{labels[beyond]}]" if beyond < len(labels) else f"column{column}"
        tail, head = self.ends[column].tolist()
        if (upgrade := column - self.num_columns + len(self.t)) >= 0:
            return f"t[{labels[tail]},{self.upgrades.last[upgrade]}]"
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
        """The point of a placement, with the least `t` that it needs and `y` from a proper calculation."""
        x = np.zeros(self.num_columns)
        x[self.s] = placement.pmu
        x[self.w[placement.channel & (self.w >= 0)]] = 1
        if len(self.t):
            grid, arcs = self.instance, np.flatnonzero(self.w >= 0)
            used = np.bincount(grid.tails[arcs], x[self.w[arcs]], grid.num_buses)
            x[self.t] = used[self.upgrades.bus] >= self.upgrades.first
            x[self.w[arcs[self.values(self.full, x)[grid.tails[arcs]] > 0]]] = 1
        propagations = self.y[calculate(self.instance, self.decode(x)).propagations]
        x[propagations[propagations >= 0]] = 1
        return x

"""The row families that the models share. docs/mathematics.md states and proves them."""

from collections.abc import Iterable, Mapping

import numpy as np

import bnc
from bnc import Rows
from bnc.arrays import Ints, pointers
from cpds.config.models import FormulationSettings
from cpds.layout import Layout
from cpds.models.formulation import Formulation
from cpds.models.subsets import SubsetSeparator, most_choices, payers
from cpds.precedence import Precedences, spans


def covering(layout: Layout) -> Rows:
    """Each bus holds a PMU, is watched or is propagated to, unless the instance has it as monitored."""
    grid = layout.instance
    columns = np.concatenate([layout.s, layout.watch, layout.y])
    buses = np.concatenate([layout.s, grid.indices, grid.indices])
    used = columns >= 0
    return Rows.from_entries(grid.num_buses, buses[used], columns[used], lower=1).take(~grid.monitored)


def capacity(layout: Layout) -> Rows:
    """A PMU uses at most its channels, and a bus without one uses none."""
    steps = layout.upgrades
    terms = (
        (layout.s, layout.s, -steps.included(layout.instance)),
        (steps.bus, layout.t, steps.first - steps.last - 1),
    )
    return _sums(len(layout.s), layout.instance.tails, layout.w, terms, upper=0)


def upgrade_order(layout: Layout) -> Rows:
    """An upgrade needs the one before it, and the first needs a PMU."""
    buses = layout.upgrades.bus
    before = np.where(np.diff(buses, prepend=-1) == 0, layout.t - 1, layout.s[buses])
    return pairs(before, layout.t, (-1, 1), upper=0)


def links(layout: Layout) -> Rows:
    """`w[u,v]` is at most the column that pays for the first channel, unless other rows say so already."""
    grid = layout.instance
    arcs = np.flatnonzero((layout.w >= 0) & (most_choices(layout)[grid.tails] > 1))
    return pairs(payers(layout)[grid.indptr[grid.tails[arcs]]], layout.w[arcs], (-1, 1), upper=0)


def full_sight(layout: Layout) -> Rows:
    """A PMU that is upgraded to a channel for each neighbour watches them all."""
    full = layout.full[layout.instance.tails]
    arcs = np.flatnonzero((layout.w >= 0) & (full >= 0))
    return pairs(layout.w[arcs], full[arcs], (-1, 1), upper=0)


def inp(layout: Layout) -> Rows:
    """At most one propagation enters a bus."""
    return _sums(len(layout.s), layout.instance.indices, layout.y, (), upper=1)


def outp(layout: Layout, *, strengthened: bool = True) -> Rows:
    """At most one propagation leaves a bus; if `strengthened`, none leaves a PMU with channels enough."""
    buses = np.flatnonzero((layout.full >= 0) & strengthened)
    terms = [(buses, layout.full[buses], np.ones_like(buses))]
    return _sums(len(layout.s), layout.instance.tails, layout.y, terms, upper=1)


def two_cycles(layout: Layout, *, extended: bool = True) -> Rows:
    """For each 2-cycle of the precedence digraph, its EFPS row or, unless `extended`, all its FPS rows."""
    digraph = Precedences.of(layout)
    forth = np.flatnonzero(digraph.reverse > np.arange(len(digraph.tails)))
    back = digraph.reverse[forth]
    if extended:
        side, entries = spans(digraph.starts, np.column_stack([forth, back]).ravel())
        return Rows.from_entries(len(forth), side // 2, digraph.columns[entries], upper=1)
    cycle, first = spans(digraph.starts, forth)
    partner, second = spans(digraph.starts, back[cycle])
    return pairs(digraph.columns[first[partner]], digraph.columns[second], (1, 1), upper=1)


def optional_rows(layout: Layout, settings: FormulationSettings, *, extended: bool = True) -> dict[str, Rows]:
    """The families that `settings` switch on, by name."""
    families = [("inp", settings.inp, inp), ("outp", settings.outp, outp), ("link", settings.links, links)]
    rows = {name: family(layout) for name, wanted, family in families if wanted}
    if settings.links and len(layout.t):
        rows["full"] = full_sight(layout)
    return rows | {"init": two_cycles(layout, extended=extended)} if settings.init else rows


def basic_rows(layout: Layout) -> dict[str, Rows]:
    return {"covering": covering(layout)} | capacity_rows(layout)


def capacity_rows(layout: Layout) -> dict[str, Rows]:
    return {"capacity": capacity(layout)} | ({"upgrade": upgrade_order(layout)} if len(layout.t) else {})


def binary_formulation(
    layout: Layout, rows: Mapping[str, Rows], lazy: Mapping[str, bnc.LazyConstraints]
) -> Formulation:
    """Least cost subject to `rows`, over the layout's columns. Branching takes `s` and `t` first."""
    count = layout.num_columns
    is_pmu, lower, upper = np.zeros(count), np.zeros(count), np.ones(count)
    is_pmu[layout.s] = is_pmu[layout.t] = 1
    lower[layout.s] = layout.instance.installed
    upper[layout.s] = ~layout.instance.forbidden
    stacked = Rows.stack(list(rows.values()))
    model = bnc.Model(layout.objective, stacked, lower=lower, upper=upper, priority=is_pmu)
    return Formulation(layout, model, lazy, layout.encode, row_counts(rows), own_separators(layout, rows))


def own_separators(layout: Layout, rows: Mapping[str, Rows]) -> dict[str, bnc.Separator]:
    """The subset rows extend the links, and go with them."""
    return {"subset": SubsetSeparator(layout)} if "link" in rows and len(layout.t) else {}


def row_counts(rows: Mapping[str, Rows]) -> dict[str, int]:
    return {name: len(family) for name, family in rows.items()}


def pairs(first: Ints, second: Ints, coefficients: tuple[float, float], upper: float) -> Rows:
    """A row of two terms for each pair of distinct columns."""
    columns = np.column_stack([first, second]).ravel()
    indptr = pointers(np.full(len(first), 2))
    return Rows.from_csr(indptr, columns, np.tile(coefficients, len(first)), upper=upper)


def _sums(
    count: int, buses: Ints, columns: Ints, terms: Iterable[tuple[Ints, Ints, Ints]], upper: float
) -> Rows:
    """Per bus that has any: the sum of its arcs' `columns`, plus its `terms` of bus, column and factor."""
    used = columns >= 0
    is_present = np.bincount(buses[used], minlength=count) > 0
    arcs = buses[used], columns[used], np.ones(used.sum())
    bus, column, factor = map(np.concatenate, zip(arcs, *terms, strict=True))
    kept = is_present[bus]
    row = np.cumsum(is_present)[bus[kept]] - 1
    return Rows.from_entries(int(is_present.sum()), row, column[kept], factor[kept], upper=upper)

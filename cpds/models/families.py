"""The row families that the models share. docs/mathematics.md states and proves them."""

from collections.abc import Mapping

import numpy as np

import bnc
from bnc import Rows
from bnc.arrays import Ints, pointers
from cpds.config.models import FormulationSettings
from cpds.layout import Layout
from cpds.models.formulation import Formulation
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
    grid = layout.instance
    return _sums(layout, grid.tails, layout.w, -grid.capacity, upper=0)


def links(layout: Layout) -> Rows:
    """`w[u,v] <= s[u]`, except where a capacity of at most 1 says so already."""
    grid = layout.instance
    arcs = np.flatnonzero((layout.w >= 0) & (grid.capacity[grid.tails] > 1))
    return pairs(layout.s[grid.tails[arcs]], layout.w[arcs], (-1, 1), upper=0)


def inp(layout: Layout) -> Rows:
    """At most one propagation enters a bus."""
    return _sums(layout, layout.instance.indices, layout.y, np.zeros_like(layout.s), upper=1)


def outp(layout: Layout, *, strengthened: bool = True) -> Rows:
    """At most one propagation leaves a bus; if `strengthened`, none leaves a PMU with channels enough."""
    pmu = (~layout.limited & strengthened).astype(np.int64)
    return _sums(layout, layout.instance.tails, layout.y, pmu, upper=1)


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
    return rows | {"init": two_cycles(layout, extended=extended)} if settings.init else rows


def basic_rows(layout: Layout) -> dict[str, Rows]:
    return {"covering": covering(layout), "capacity": capacity(layout)}


def binary_formulation(
    layout: Layout, rows: Mapping[str, Rows], lazy: Mapping[str, bnc.LazyConstraints]
) -> Formulation:
    """Fewest PMUs subject to `rows`, over the layout's columns. Branching takes `s` first."""
    count = layout.num_columns
    is_pmu, lower, upper = np.zeros(count), np.zeros(count), np.ones(count)
    is_pmu[layout.s] = 1
    lower[layout.s] = layout.instance.installed
    upper[layout.s] = ~layout.instance.forbidden
    model = bnc.Model(is_pmu, Rows.stack(list(rows.values())), lower=lower, upper=upper, priority=is_pmu)
    return Formulation(layout, model, lazy, layout.encode, row_counts(rows))


def row_counts(rows: Mapping[str, Rows]) -> dict[str, int]:
    return {name: len(family) for name, family in rows.items()}


def pairs(first: Ints, second: Ints, coefficients: tuple[float, float], upper: float) -> Rows:
    """A row of two terms for each pair of distinct columns."""
    columns = np.column_stack([first, second]).ravel()
    indptr = pointers(np.full(len(first), 2))
    return Rows.from_csr(indptr, columns, np.tile(coefficients, len(first)), upper=upper)


def _sums(layout: Layout, buses: Ints, columns: Ints, pmu: Ints, upper: float) -> Rows:
    """Per bus that has any: the sum of its arcs' `columns`, plus `pmu` times its `s`."""
    used = columns >= 0
    present, row = np.unique(buses[used], return_inverse=True)
    return Rows.from_entries(
        len(present),
        np.concatenate([row, np.arange(len(present))]),
        np.concatenate([columns[used], layout.s[present]]),
        np.concatenate([np.ones(len(row)), pmu[present]]),
        upper=upper,
    )

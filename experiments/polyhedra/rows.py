"""Every row of the known families on a small grid."""

from collections.abc import Iterator
from itertools import combinations, product

import networkx as nx
import numpy as np

from bnc import Rows
from bnc.polyhedra.forms import ONE, Form
from cpds.layout import Layout
from cpds.models import families
from cpds.models.last_bus import last_bus_rows

Row = tuple[frozenset[int], Form]
"""The buses that it is about, and its slack."""


class KnownRows:
    def __init__(self, layout: Layout) -> None:
        grid = layout.instance
        self.layout, self.buses = layout, range(grid.num_buses)
        self.near = [frozenset([bus, *grid.neighbours(bus).tolist()]) for bus in self.buses]
        arcs = list(zip(grid.tails.tolist(), grid.indices.tolist(), strict=True))
        self.y, self.watch = (
            {arc: j for arc, j in zip(arcs, own.tolist(), strict=True) if j >= 0}
            for own in (layout.y, layout.watch)
        )
        self.watch |= {(bus, bus): bus for bus in self.buses}
        self.cycles = list(nx.simple_cycles(self._precedences(list(self.y))))

    def by_family(self) -> dict[str, list[Row]]:
        """Each row once."""
        layout = self.layout
        found = {
            "FPS": self._fps(),
            "Init": self._efps([cycle for cycle in self.cycles if len(cycle) == 2]),
            "longer EFPS": self._efps([cycle for cycle in self.cycles if len(cycle) > 2]),
            "lifted": self._lifted(),
            "InP": self._written(families.inp(layout), 1),
            "OutP": self._written(families.outp(layout), 0),
            "link": self._written(families.links(layout), 1),
            "last bus": self._written(last_bus_rows(layout), 1),
            "entry": self._entry(),
        }
        return {
            name: list({frozenset(form.items()): (buses, form) for buses, form in own}.values())
            for name, own in found.items()
        }

    def _precedences(self, propagations: list[tuple[int, int]]) -> nx.DiGraph:
        return nx.DiGraph((t, v) for u, v in propagations for t in self.near[u] - {v})

    def _written(self, rows: Rows, end: int) -> Iterator[Row]:
        for row, side in zip(rows.matrix(self.layout.num_columns).toarray(), rows.upper, strict=True):
            columns = np.flatnonzero(row).tolist()
            yield (
                frozenset(self.layout.ends[columns, end].tolist()),
                {j: -int(row[j]) for j in columns} | {ONE: int(side)},
            )

    def _at_most(self, propagations: list[tuple[int, int]], count: int) -> Form:
        return {self.y[own]: -1 for own in propagations} | {ONE: count}

    def _fps(self) -> Iterator[Row]:
        minimal: list[set[tuple[int, int]]] = []
        for cycle in sorted(self.cycles, key=len):
            for chosen in map(set, product(*self._imposing(cycle))):
                if not any(own <= chosen for own in minimal):
                    minimal.append(chosen)
                    yield frozenset(cycle), self._at_most(list(chosen), len(chosen) - 1)

    def _imposing(self, cycle: list[int]) -> list[list[tuple[int, int]]]:
        return [
            [(u, v) for u, v in self.y if v == head and cycle[i - 1] in self.near[u]]
            for i, head in enumerate(cycle)
        ]

    def _efps(self, cycles: list[list[int]]) -> Iterator[Row]:
        for cycle in cycles:
            yield (
                frozenset(cycle),
                self._at_most([own for arc in self._imposing(cycle) for own in arc], len(cycle) - 1),
            )

    def _lifted(self) -> Iterator[Row]:
        """On the buses of each cycle: for each bus, the forest of PMUs that is built greedily from there."""
        for buses, first in product(set(map(frozenset, self.cycles)), self.buses):
            form = self._at_most(
                [(u, v) for u, v in self.y if v in buses and len(self.near[u] & buses) > 1], len(buses) - 1
            )
            trees = nx.utils.UnionFind(buses)
            for site in (*self.buses[first:], *self.buses[:first]):
                seen = {
                    trees[bus]: self.watch[site, bus] for bus in sorted(buses) if (site, bus) in self.watch
                }
                if len(seen) > 1:
                    trees.union(*seen)
                    for column, factor in (site, 1), *((own, -1) for own in seen.values()):
                        form[column] = form.get(column, 0) + factor
            yield buses, {column: factor for column, factor in form.items() if factor}

    def _entry(self) -> Iterator[Row]:
        for buses in (frozenset(own) for size in self.buses for own in combinations(self.buses, size + 1)):
            entering = [column for (u, v), column in self.y.items() if self.near[u] & buses == {v}]
            channels = [{self.watch[u, v] for v in buses if (u, v) in self.watch} for u in self.buses]
            choices = [
                [{u}] if u in buses else [own, {u}] if len(own) > 1 else [own]
                for u, own in enumerate(channels)
            ]
            for chosen in product(*choices):
                yield (
                    buses,
                    dict.fromkeys([*entering, *(column for own in chosen for column in own)], 1) | {ONE: -1},
                )

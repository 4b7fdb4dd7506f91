"""Connected power domination. Use it as `--set plugins.constraints=connected.py:Connected`."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from bnc import Point, Rows
from cpds import Instance, Layout
from cpds.models import Columns


def around_fort(grid: Instance, fort: set[int]) -> list[int]:
    """It grows until no propagation can enter it. Then a PMU stands in it or beside it."""
    around = sorted(fort.union(*(grid.neighbours(bus).tolist() for bus in fort)))
    for bus in around:
        near = set(grid.neighbours(bus).tolist())
        if grid.zero_injection[bus] and bus not in fort and len(near & fort) == 1:
            return around_fort(grid, fort | {min({bus} | near - fort, key=grid.degree.item)})
    return around


class Connected:
    """The buses with PMUs form a tree of arcs z, which hangs from a further vertex n by one arc."""

    def __init__(self, layout: Layout) -> None:
        self.grid, self.n = grid, n = layout.instance, len(layout.s)
        self.needed = [around_fort(grid, {bus}) for bus in range(n) if not grid.monitored.any()]
        first = min(self.needed, key=len, default=list(range(n)))
        self.tails, self.heads = np.append(grid.tails, [n] * len(first)), np.append(grid.indices, first)
        self.z = layout.num_columns + np.arange(len(self.tails))

    def columns(self) -> Columns:
        return Columns(len(self.z), integer=False)

    def rows(self) -> Rows:
        grid, z = self.grid, self.z
        parents = [dict.fromkeys(z[self.heads == v], 1) | {v: -1} for v in range(self.n)]
        lines = [{z[arc]: 1, z[grid.reverse[arc]]: 1, v: -1} for arc, v in enumerate(grid.tails)]
        top = Rows.from_terms([z[self.tails == self.n]], upper=1)
        return Rows.stack([Rows.from_terms(parents, 0, 0), Rows.from_terms(lines, upper=0), top])

    def separate(self, point: Point) -> Rows:
        """The tree enters each set of buses that holds a PMU. A maximum flow finds one that it does not."""
        n, x, rows, scale = self.n, point.x, [], 10**6  # scipy's flows are whole numbers
        for buses, pmu in [(own, []) for own in self.needed] + [([v], [v]) for v in range(n) if x[v] > 0.01]:
            room = np.append(scale * x[self.z] + 2, [2 * scale] * len(buses)).astype(np.int32)
            ends = np.array([[*self.tails, *buses], [*self.heads, *[n + 1] * len(buses)]], np.int32)
            found = csgraph.maximum_flow(network := csr_array((room, ends), (n + 2, n + 2)), n, n + 1)
            if found.flow_value < scale * (x[pmu].prod() - 0.01):
                inside = csgraph.breadth_first_order((network - found.flow > 0).T, n + 1)[0]
                entering = self.z[np.isin(self.heads, inside) & ~np.isin(self.tails, inside)]
                terms = dict.fromkeys(entering, 1) | dict.fromkeys(pmu, -1)
                rows.append(Rows.from_terms([terms], lower=1 - len(pmu)))
        return Rows.stack(rows)

    enforce = separate

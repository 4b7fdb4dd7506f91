"""Why a row holds: its family and its buses, read off the row, so that separators need not keep them."""

import numpy as np

from bnc.arrays import Ints
from bnc.proof import Inequality
from cpds.certificate.network import neighbour_sets
from cpds.layout import Layout

UNKNOWN = "unknown"
_Arcs = set[tuple[int, int]]


class Reasons:
    """`numbers` are what the certificate calls the layout's buses."""

    def __init__(self, layout: Layout, numbers: Ints) -> None:
        grid, self._numbers = layout.instance, numbers.tolist()
        self._near = neighbour_sets(grid)
        self._monitored, self._zero_injection = grid.monitored.tolist(), grid.zero_injection.tolist()
        self._has_channels = ((grid.capacity > 0) & ~grid.forbidden).tolist()
        self._columns = [("s", v, v) for v in range(layout.num_columns)]
        for kind, columns in (("w", layout.w), ("y", layout.y)):
            arcs = np.flatnonzero(columns >= 0)
            for column, u, v in zip(
                *(a[arcs].tolist() for a in (columns, grid.tails, grid.indices)), strict=True
            ):
                self._columns[column] = kind, u, v
        self.unexplained = 0

    def column_names(self) -> list[str]:
        numbers = self._numbers
        return [
            f"s{numbers[u]}" if u == v else f"{kind}{numbers[u]}_{numbers[v]}" for kind, u, v in self._columns
        ]

    def explain(self, row: Inequality) -> str:
        family, buses = self._find(row)
        self.unexplained += family == UNKNOWN
        return f"{family}:{','.join(str(self._numbers[bus]) for bus in buses)}" if buses else family

    def _find(self, row: Inequality) -> tuple[str, list[int]]:
        if len(row.vector) == 1 and set(row.vector.values()) == {1} and row.side == (row.sense < 0):
            return "lower" if row.sense > 0 else "upper", []
        arcs: dict[str, _Arcs] = {"s": set(), "w": set(), "y": set()}
        for kind, u, v in map(self._columns.__getitem__, row.vector):
            arcs[kind].add((u, v))
        pmus, watches, propagations = {u for u, _ in arcs["s"]}, arcs["w"], arcs["y"]
        if row.sense > 0:
            if members := self._entered(pmus, watches, propagations):
                return "entry" if len(members) > 1 else "covering", sorted(members)
            return "installed" if len(row.vector) == len(pmus) == 1 else UNKNOWN, sorted(pmus)
        if watches:
            u, v = min(watches)
            return ("link", [u, v]) if len(watches) == len(pmus) == 1 else ("capacity", [u])
        if not propagations:
            return "forbidden" if len(pmus) == 1 else UNKNOWN, sorted(pmus)
        sources, targets = (sorted(set(ends)) for ends in zip(*propagations, strict=True))
        if row.side > 1:
            return "cycle", targets
        return ("outp", sources) if len(sources) == 1 else ("last_bus" if targets[1:] else "inp", targets)

    def _entered(self, pmus: set[int], watches: _Arcs, propagations: _Arcs) -> set[int]:
        """The largest set whose entry cut has only these terms. The union of two such sets is another."""
        near = self._near
        members = {
            v
            for v in pmus
            if not self._monitored[v]
            and all((u, v) in watches for u in near[v] - pmus if self._has_channels[u])
        }
        pending = [u for v in members for u in near[v]]
        while pending:
            u = pending.pop()
            if self._zero_injection[u] and u not in members and len(entered := near[u] & members) == 1:
                (v,) = entered
                if (u, v) not in propagations:
                    members.remove(v)
                    pending += [v, *near[v]]
        return members

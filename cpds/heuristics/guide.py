"""What an LP optimum says about a placement, in a form that outlasts the LP."""

from dataclasses import dataclass

import numpy as np

import bnc
from bnc.arrays import Bools, Floats
from cpds.instance import adjacency
from cpds.layout import Layout

_CENTRES_PER_PMU = 4  # of waste


@dataclass(frozen=True, eq=False)
class Guide:
    layout: Layout
    point: bnc.Point
    """Without its `lp`, once the plug-in's call is over."""
    rows: bnc.Rows
    duals: Floats
    resting: Floats
    """Per column: the bound to which its reduced cost pushes it."""
    gap: float
    """What the bound lacks to prove the incumbent, in typical prices."""

    @staticmethod
    def at(layout: Layout, point: bnc.Point) -> "Guide":
        lp = point.lp
        resting = np.where(point.reduced_costs > 0, lp.lower, lp.upper)
        return Guide(
            layout, point, lp.rows, lp.duals, resting, (lp.cutoff - lp.bound) / layout.instance.typical_price
        )

    def waste(self, solution: Floats) -> Floats:
        """Per bus, in typical prices: what a solution costs beyond the LP bound.

        That is a sum of local terms: each row's dual times its slack, and each column's reduced cost times
        its distance from the bound. Near the optimum few are left, such as an idle channel where channels are
        dear. A row's term is shared among the buses of its columns.
        """
        rows, grid = self.rows, self.layout.instance
        sides = np.where(self.duals > 0, rows.lower, rows.upper)
        slack = np.where(np.isfinite(sides), rows.activity(solution) - sides, 0)
        shares = np.repeat(np.abs(self.duals * slack) / np.maximum(rows.lengths, 1), rows.lengths)
        terms = np.abs(self.point.reduced_costs * (solution - self.resting))
        terms += np.bincount(rows.indices, shares, len(terms))
        return np.bincount(self.layout.ends[:, 0], terms, grid.num_buses) / grid.typical_price

    def focus(self, solution: Floats, size: int, most: int, rng: np.random.Generator) -> Bools:
        """Balls of about `size` buses, around buses drawn by their waste; at most `most` buses in all."""
        from scipy.sparse.csgraph import dijkstra

        grid, waste = self.layout.instance, self.waste(solution)
        count = int(np.clip(_CENTRES_PER_PMU * waste.sum(), 1, max(1, min(most, grid.num_buses) // size)))
        centres = np.argsort(rng.exponential(size=grid.num_buses) / (waste + 1e-9))[:count]
        distance = dijkstra(adjacency(grid), indices=centres, min_only=True) + rng.random(grid.num_buses)
        inside = np.zeros(grid.num_buses, np.bool_)
        inside[np.argsort(distance)[: min(count * size, most)]] = True
        return inside

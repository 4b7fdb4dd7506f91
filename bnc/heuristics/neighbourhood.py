"""Searching the neighbourhood that the LP point and the incumbent span."""

from dataclasses import dataclass

import numpy as np

from bnc.point import Point
from bnc.tolerances import INTEGRALITY


@dataclass(frozen=True)
class NeighbourhoodSearch:
    """Fixes the integer columns in which the LP point and the incumbent agree, and solves the rest (RINS).

    Without an incumbent, each column keeps the integers next to its LP value (RENS).
    """

    effort: float = 0.1
    """A search starts only while these have had at most this share of the work."""
    max_nodes: int = 200
    min_fixed: float = 0.4
    """The share of the free integer columns that must be fixed."""

    def propose(self, point: Point) -> None:
        lp, x = point.lp, point.x
        if not lp.is_slow or lp.share > self.effort:
            return
        best = lp.incumbent
        if best is None:
            lower, upper = np.floor(x + INTEGRALITY), np.ceil(x - INTEGRALITY)
        else:
            agrees = np.abs(x - best) <= INTEGRALITY
            lower, upper = np.where(agrees, best, -np.inf), np.where(agrees, best, np.inf)
        free = lp.integer & (lp.global_lower < lp.global_upper)
        if (free & (lower == upper)).sum() >= self.min_fixed * free.sum():
            lp.search(np.where(free, lower, -np.inf), np.where(free, upper, np.inf), self.max_nodes)

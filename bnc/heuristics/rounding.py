"""First solutions by rounding and repairing."""

from dataclasses import dataclass

import numpy as np

from bnc.arrays import Floats
from bnc.heuristics.repair import Repair
from bnc.point import Point

_EFFORT_WITH_INCUMBENT = 0.1  # of `effort`


@dataclass(frozen=True)
class RoundAndRepair:
    """Rounds the LP point and moves columns until no row is violated. An LP sets the continuous ones."""

    effort: float = 0.2
    """Its share of the search's work while there is no solution. Afterwards it gets a tenth of that."""
    max_work: int = 200_000
    """Entries to look at in one attempt."""

    accepts_approximate = True

    def propose(self, point: Point) -> Floats | None:
        lp = point.lp
        if lp.share > self.effort * (1 if lp.cutoff == np.inf else _EFFORT_WITH_INCUMBENT):
            return None
        x = Repair(point).attempt(self.max_work)
        if x is not None and not lp.integer.all():
            lp.probe(np.where(lp.integer, x, -np.inf), np.where(lp.integer, x, np.inf))
        return x

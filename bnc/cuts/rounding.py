"""Rounding cuts from the rows of the basis inverse."""

from dataclasses import dataclass

import numpy as np

from bnc.cuts.chvatal import IntegerSystem, Roundings
from bnc.lp.inverse import WORK_PER_ROW
from bnc.point import Point
from bnc.rows import Rows

_BATCH = 50  # rows of the inverse between looks at the clock


@dataclass(frozen=True)
class RoundingCuts:
    """Chvátal-Gomory cuts whose multipliers are small multiples of a row of the basis inverse."""

    multiples: int = 3
    max_length: int = 600
    max_coefficient: int = 12
    max_sources: int = 500
    """Rows of the inverse tried in a round."""

    def separate(self, point: Point) -> Rows | None:
        return self.derive(point).cuts

    def derive(self, point: Point) -> Roundings:
        """The cuts with their multipliers, for a proof."""
        lp, x = point.lp, point.x
        lower, upper = lp.global_lower, lp.global_upper
        sources = point.rng.permutation(lp.fractional[lp.basic_columns[lp.fractional]])[: self.max_sources]
        flip = upper - x < np.where(lp.basic_columns & np.isfinite(lower), 1e-6, x - lower)
        system = IntegerSystem.at(x, lp.rows, lower, upper, lp.integer, flip)
        batches = []
        for start in range(0, len(sources) if system.sign.any() else 0, _BATCH):
            lp.check_stop()
            batches.append(lp.inverse_rows(sources[start : start + _BATCH]))
            lp.count_work(len(batches[-1]) * (WORK_PER_ROW + len(lp.rows)))
        return system.round(Rows.stack(batches), self.multiples, self.max_length, self.max_coefficient)

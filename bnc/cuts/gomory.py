"""Gomory's mixed-integer cuts."""

from dataclasses import dataclass

import numpy as np

from bnc.cuts.local import LocalCuts
from bnc.cuts.mixed_rounding import MixedSystem
from bnc.lp.inverse import WORK_PER_ROW
from bnc.point import Point
from bnc.rows import Rows

_AWAY = 0.005  # a value nearer to an integer gives a cut with huge coefficients


@dataclass(frozen=True)
class GomoryCuts:
    """The mixed-integer roundings of tableau rows, the most fractional first."""

    max_sources: int = 200
    """Tableau rows tried in a round."""
    max_length: int = 100
    density: float = 0.1
    """A cut may have `max_length` nonzeros, and this share of the free columns on top."""
    local: bool = False
    """Below the root, round from the node's bounds. The cuts are deeper, and hold in its subtree only."""

    def separate(self, point: Point) -> Rows | LocalCuts | None:
        if not (self.local and point.depth):
            return self._round(point)
        cuts = self._round(point.with_lp(point.lp.at_node()))
        return LocalCuts(cuts) if cuts else None

    def _round(self, point: Point) -> Rows | None:
        lp = point.lp
        sources = lp.fractional[lp.basic_columns[lp.fractional]]
        away = np.abs(point.x[sources] - np.round(point.x[sources]))
        order = np.argsort(-away - 0.1 * point.rng.random(len(away)))
        sources = sources[order[away[order] > _AWAY]][: self.max_sources]
        if not len(sources):
            return None
        lp.count_work(len(sources) * (WORK_PER_ROW + len(lp.rows)))
        length = self.max_length + int(self.density * point.active.sum())
        return MixedSystem.at(point, variable_bounds=False).round(point, lp.inverse_rows(sources), length)

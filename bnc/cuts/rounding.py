"""Rounding cuts from the rows of the basis inverse."""

from dataclasses import dataclass

import numpy as np

from bnc.cuts.chvatal import IntegerSystem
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
        state, vertex = point._internals()
        x = vertex.x
        sources = np.flatnonzero(state.fractional(x) & vertex.basic_columns)
        if not len(sources):
            return None
        sources = point.rng.permutation(sources)[: self.max_sources]
        flip = state.upper - x < np.where(vertex.basic_columns, 1e-6, x - state.lower)
        system = IntegerSystem.at(x, vertex.rows, state.lower, state.upper, state.model.integer, flip)
        batches = []
        for start in range(0, len(sources), _BATCH):
            state.check_stop()
            multipliers = state.relaxation.lp.inverse_rows(sources[start : start + _BATCH])
            batches.append(system.round(multipliers, self.multiples, self.max_length, self.max_coefficient))
        return state.scope.globalise(Rows.stack(batches))

"""Cutting a smaller problem out of a larger one."""

from dataclasses import dataclass

import numpy as np

from bnc.arrays import Bools, Floats, dot
from bnc.domain.columns import substitute, touches
from bnc.domain.propagation import binding
from bnc.model import Model
from bnc.rows import Rows


@dataclass(frozen=True, eq=False)
class Box:
    """Bounds on all columns, and the free columns that the smaller problem keeps."""

    lower: Floats
    upper: Floats
    kept: Bools

    @property
    def foreign(self) -> Bools:
        return ~self.kept & (self.lower < self.upper)

    def binds(self, rows: Rows) -> Bools:
        """The rows that some point of the box violates."""
        return binding(rows, self.lower, self.upper)

    def keeps(self, rows: Rows) -> Bools:
        foreign = self.foreign
        return self.binds(rows) & ~touches(rows, foreign) if foreign.any() else self.binds(rows)

    def restrict(self, rows: Rows) -> Rows:
        return substitute(
            rows,
            np.where(self.kept, np.cumsum(self.kept) - 1, -1),
            np.where(np.isfinite(self.lower), self.lower, 0.0),
        )

    def model(self, model: Model) -> Model:
        kept = self.kept
        return Model(
            model.objective[kept],
            self.restrict(model.rows.take(self.keeps(model.rows))),
            lower=self.lower[kept],
            upper=self.upper[kept],
            integer=model.integer[kept],
            priority=model.priority[kept],
        )

    def fixed_cost(self, model: Model) -> float:
        return dot(model.objective, np.where(self.lower == self.upper, self.lower, 0.0))

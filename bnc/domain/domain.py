"""The problem that one search works on."""

from __future__ import annotations

import numpy as np

from bnc.arrays import Floats, dot
from bnc.domain.box import Box
from bnc.domain.columns import ColumnMap
from bnc.domain.propagation import RowPropagator
from bnc.model import Model


class Domain:
    """A model on some of the run's columns. The columns that it lacks cost `offset`."""

    def __init__(self, model: Model, columns: ColumnMap | None = None, offset: float = 0.0) -> None:
        self.model, self.offset = model, offset
        self.columns = columns or ColumnMap.whole(model.num_columns)
        self.lower, self.upper = model.lower, model.upper
        """The global bounds, for solutions within the cutoff. They are replaced, never written to."""
        self.propagator = RowPropagator(model.rows, model.integer)

    @property
    def trivial_bound(self) -> float:
        costs = self.model.objective
        return self.offset + dot(costs, np.where(costs > 0, self.lower, np.where(costs < 0, self.upper, 0.0)))

    def within(self, box: Box) -> Domain:
        """Without the columns that the box fixes, and the rows that it makes redundant."""
        return self.part(box, box.lower, self.offset + box.fixed_cost(self.model))

    def part(self, box: Box, rest: Floats, offset: float) -> Domain:
        """On the columns that the box keeps. Plug-ins see the others at `rest`."""
        return Domain(box.model(self.model), self.columns.narrow(box.kept, rest, box.foreign), offset)

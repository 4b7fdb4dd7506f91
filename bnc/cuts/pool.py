"""Cuts that have aged out of the LP and may be needed again."""

import numpy as np

from bnc.arrays import Floats
from bnc.cuts.selection import select
from bnc.rows import Rows
from bnc.schedule import Schedule
from bnc.tolerances import MIN_VIOLATION

_MAX_NONZEROS = 2_000_000


class CutPool:
    def __init__(self) -> None:
        self.rows = Rows.empty()

    def store(self, cuts: Rows) -> None:
        self.rows = Rows.stack([self.rows, cuts])
        if len(self.rows.data) > _MAX_NONZEROS:
            self.rows = self.rows.take(np.arange(len(self.rows) // 2, len(self.rows)))

    def release(self, x: Floats, schedule: Schedule) -> Rows:
        """Remove and return cuts that `x` violates."""
        violated = np.flatnonzero(self.rows.violation(x) > MIN_VIOLATION)
        if not len(violated):
            return Rows.empty()
        chosen = violated[select(self.rows.take(violated), x, MIN_VIOLATION, schedule)]
        released = self.rows.take(chosen)
        self.rows = self.rows.take(np.delete(np.arange(len(self.rows)), chosen))
        return released

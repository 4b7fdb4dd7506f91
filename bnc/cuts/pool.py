"""Cuts and lazy rows that are not in the LP, and may be needed there."""

import numpy as np

from bnc.arrays import Floats
from bnc.cuts.selection import select
from bnc.rows import Rows
from bnc.schedule import Schedule
from bnc.tolerances import MIN_VIOLATION

_MAX_NONZEROS = 2_000_000  # each search reads them all; beyond this, the older half is dropped


class CutPool:
    def __init__(self) -> None:
        self._rows, self._arrivals = Rows.empty(), list[Rows]()
        self._distinct = 0

    @property
    def rows(self) -> Rows:
        if self._arrivals:
            rows = self.peek()
            if len(rows) > 1.5 * self._distinct:
                rows = distinct(rows)
                self._distinct = len(rows)
            if len(rows.data) > _MAX_NONZEROS:
                rows = rows.take(np.arange(len(rows) // 2, len(rows)))
            self._rows, self._arrivals = rows, []
        return self._rows

    def peek(self) -> Rows:
        """Without tidying up, so that a look changes nothing."""
        return Rows.stack([self._rows, *self._arrivals])

    def store(self, cuts: Rows) -> None:
        if len(cuts):
            self._arrivals.append(cuts)

    def release(self, x: Floats, schedule: Schedule) -> Rows:
        """Remove and return cuts that `x` violates."""
        rows = self.rows
        violated = np.flatnonzero(rows.violation(x) > MIN_VIOLATION)
        if not len(violated):
            return Rows.empty()
        chosen = violated[select(rows.take(violated), x, MIN_VIOLATION, schedule)]
        self._rows = rows.take(np.delete(np.arange(len(rows)), chosen))
        return rows.take(chosen)


def fingerprints(rows: Rows) -> Floats:
    """Equal for equal left sides, and almost never for others."""
    return np.round(rows.activity(np.random.default_rng(0).random(rows.width)), 11)


def distinct(rows: Rows) -> Rows:
    # Irrational stand-ins and weights keep different sides from adding up to one key.
    lower, upper = (np.where(np.isfinite(side), side, np.sqrt(2)) for side in (rows.lower, rows.upper))
    sides = lower + np.pi * upper
    return rows.take(np.sort(np.unique(fingerprints(rows) + sides, return_index=True)[1]))

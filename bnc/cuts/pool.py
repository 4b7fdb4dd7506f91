"""Cuts and lazy rows that are not in the LP, and may be needed there."""

import numpy as np

from bnc.arrays import Floats, Ints
from bnc.cuts.table import RowTable
from bnc.rows import Rows
from bnc.tolerances import MIN_VIOLATION

_MAX_NONZEROS = 2_000_000  # each search reads them all; beyond this, the older half is dropped


class CutPool:
    """It holds globally valid rows only. A row's age is the number of searches that it has seen."""

    def __init__(self) -> None:
        self.tables = [RowTable.stack([])]
        """What it held at the last search, and what has arrived since. A look at them changes nothing."""
        self._distinct = self._next_id = 0

    def tidied(self) -> RowTable:
        if len(self.tables) > 1:
            table = RowTable.stack(self.tables)
            if table.size > 1.5 * self._distinct:
                table = table.take(distinct(table.rows))
                self._distinct = table.size
            if len(table.rows.data) > _MAX_NONZEROS:
                table = table.take(np.arange(table.size // 2, table.size))
            self.tables = [table]
        return self.tables[0]

    def store(self, cuts: RowTable) -> None:
        if cuts.is_local.any():
            cuts = cuts.take(~cuts.is_local)
        if cuts.size:
            self.tables.append(cuts.numbered(self._next_id))
            self._next_id += cuts.size

    def violated_by(self, x: Floats) -> RowTable | None:
        table = self.tidied()
        if not table.size:
            return None
        self.tables = [table := table._replace(ages=table.ages + 1)]
        violated = np.flatnonzero(table.rows.violation(x) > MIN_VIOLATION)
        return table.take(violated) if len(violated) else None

    def remove(self, ids: Ints) -> None:
        is_kept = np.ones(self._next_id, np.bool_)
        is_kept[ids] = False
        self.tables = [table.take(is_kept[table.ids]) for table in self.tables]


def fingerprints(rows: Rows) -> Floats:
    """Equal for equal left sides, and almost never for others."""
    return np.round(rows.activity(np.random.default_rng(0).random(rows.width)), 11)


def distinct(rows: Rows) -> Ints:
    """The first of each set of equal rows."""
    # Irrational stand-ins and weights keep different sides from adding up to one key.
    lower, upper = (np.where(np.isfinite(side), side, np.sqrt(2)) for side in (rows.lower, rows.upper))
    return np.sort(np.unique(fingerprints(rows) + (lower + np.pi * upper), return_index=True)[1])

"""Rows with what the search knows of each. The LP, the pool and a round's candidates all have this form."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnc.arrays import Bools, Ints
from bnc.rows import Rows


class RowTable(NamedTuple):
    rows: Rows
    ids: Ints
    """Given by the LP or the pool that holds them."""
    family: Ints
    """Positions in `Run.families`."""
    is_local: Bools
    ages: Ints

    @staticmethod
    def of(rows: Rows, family: int = 0, is_local: bool | Bools = False) -> RowTable:
        count = len(rows)
        zeros = np.zeros(count, np.int64)
        return RowTable(rows, zeros, zeros + family, np.zeros(count, np.bool_) | is_local, zeros)

    @staticmethod
    def stack(tables: Sequence[RowTable]) -> RowTable:
        if len(tables) < 2:
            return tables[0] if tables else RowTable.of(Rows.empty())
        rows, *columns = zip(*tables, strict=True)
        return RowTable(Rows.stack(rows), *map(np.concatenate, columns))

    @property
    def size(self) -> int:
        return len(self.ids)

    def take(self, which: Ints | Bools) -> RowTable:
        rows, ids, family, is_local, ages = self
        return RowTable(rows.take(which), ids[which], family[which], is_local[which], ages[which])

    def numbered(self, first: int) -> RowTable:
        """As it arrives at a new holder."""
        return self._replace(ids=first + np.arange(self.size), ages=np.zeros(self.size, np.int64))


Round = dict[str, RowTable]
"""The rows of one round, by the plug-in that gave them, or the pool."""

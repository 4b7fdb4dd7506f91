"""Moving cuts from the LP to the pool, and out of that, as the removal rule says."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bnc.answers import positions
from bnc.arrays import Bools, Floats, Ints
from bnc.relaxation.relaxation import places
from bnc.relaxation.vertex import Vertex
from bnc.rows import Rows
from bnc.search.search import Search


def remove_cuts(search: Search, vertex: Vertex, depth: int) -> None:
    rule, cuts = search.run.plugins.removal, Held(search, vertex, depth)
    if not len(cuts):
        return
    with search.run.stats.call(rule.name, "removal") as record:
        answer = rule.plugin.remove(cuts)
        leaving = positions([] if answer is None else answer, len(cuts), f"removal rule {rule.name}")
        record.found += len(leaving)
        cuts.remove(leaving)


class Held:
    """The search's side of `HeldCuts`. It computes only what is asked for, as a pool can be large."""

    def __init__(self, search: Search, vertex: Vertex, depth: int) -> None:
        self.depth, self._vertex, self._relaxation = depth, vertex, search.relaxation
        self._names, self._columns = search.run.families, search.domain.columns
        self._tables = [search.relaxation.table, *search.relaxation.pool.tables]
        self._first, self._num_in_lp = len(search.domain.model.rows), search.relaxation.num_cuts

    def __len__(self) -> int:
        return sum(table.size for table in self._tables) - self._first

    @cached_property
    def in_lp(self) -> Bools:
        return np.arange(len(self)) < self._num_in_lp

    @cached_property
    def age(self) -> Ints:
        return self._joined("ages")

    @cached_property
    def slack(self) -> Floats:
        return -self.rows.violation(self._columns.expand(self._vertex.x))

    @cached_property
    def dual(self) -> Floats:
        origin = places(self._vertex.row_ids, self._tables[0].ids[self._first :])
        return np.append(np.abs(np.append(self._vertex.duals, 0))[origin], np.zeros(len(self) - len(origin)))

    @cached_property
    def family(self) -> NDArray[np.str_]:
        return np.array(self._names)[self._joined("family")]

    @cached_property
    def rows(self) -> Rows:
        rows = Rows.stack([table.rows for table in self._tables])
        return self._columns.globalise(rows.take(np.arange(self._first, len(rows))))

    def remove(self, leaving: Ints) -> None:
        if len(from_pool := leaving[leaving >= self._num_in_lp]):
            self._relaxation.pool.remove(self._joined("ids")[from_pool])
        if len(from_pool) < len(leaving):
            self._relaxation.retire(self._tables[0].ids[self._first + leaving[leaving < self._num_in_lp]])

    def _joined(self, column: str) -> Ints:
        return np.concatenate([getattr(table, column) for table in self._tables])[self._first :]

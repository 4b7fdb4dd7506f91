"""Reduced-cost fixing for the slacks of rows. docs/mathematics.md has the proof.

A slack of 1 costs a solution the row's dual. If that is more than the gap, and the slack is a whole number,
then the row is an equation for every better solution.
"""

from dataclasses import replace

import numpy as np

from bnc.arrays import Bools, Floats, owners
from bnc.domain.domain import Domain
from bnc.relaxation.relaxation import places
from bnc.relaxation.vertex import Vertex
from bnc.rows import Rows
from bnc.search.search import Search
from bnc.search.tightening import tighten_globally

_MARGIN = 1e-6


def tight_sides(rows: Rows, duals: Floats, integer: Bools, room: float) -> Floats:
    """Per row, its activity in each point that costs at most `room` more than these duals' bound, or NaN."""
    side = np.where(duals > 0, rows.lower, rows.upper)
    is_fractional = ~integer[rows.indices] | (rows.data != np.rint(rows.data))
    is_whole = np.bincount(owners(rows.indptr), is_fractional, len(rows)) == 0
    is_dear = np.abs(duals) > max(room, 0) * (1 + _MARGIN) + _MARGIN
    return np.where(is_whole & is_dear & np.isfinite(side) & (side == np.rint(side)), side, np.nan)


class SlackFixing:
    """Approximate duals differ from round to round, so what each of them fixes is collected."""

    def __init__(self, search: Search, share: float) -> None:
        self._search, self._share = search, share
        self._relaxation, self._row_ids, self._sides = search.relaxation, np.empty(0, np.int64), np.empty(0)

    def restart_if_due(self, root: Vertex) -> bool:
        """Once `share` of the rows can become equations. The cuts and the LP point are kept."""
        search, rows, sides = self._search, root.rows, self._collect(root)
        is_tight = ~np.isnan(sides) & (rows.lower < rows.upper)
        if not tighten_globally(search, root) or is_tight.sum() <= self._share * len(rows):
            return False
        lower, upper = np.where(is_tight, sides, rows.lower), np.where(is_tight, sides, rows.upper)
        rows, old = Rows(rows.indptr, rows.indices, rows.data, lower, upper), search.domain
        own = rows.take(np.arange(len(old.model.rows)))
        search.domain = Domain(
            old.model.replace(rows=own, lower=old.lower, upper=old.upper), old.columns, old.offset
        )
        tighten_globally(search, None)
        search.note("root: rows whose duals exceed the gap are made equations")
        search.restart(replace(root, table=root.table._replace(rows=rows)))
        search.emit("restart")
        return True

    def _collect(self, root: Vertex) -> Floats:
        search = self._search
        sides = tight_sides(root.rows, root.duals, search.domain.model.integer, search.lp_cutoff - root.bound)
        if self._relaxation is search.relaxation:  # a restart numbers the rows anew
            earlier = np.append(self._sides, np.nan)[places(self._row_ids, root.row_ids)]
            sides = np.where(np.isnan(sides), earlier, sides)
        self._relaxation, self._row_ids, self._sides = search.relaxation, root.row_ids, sides
        return sides

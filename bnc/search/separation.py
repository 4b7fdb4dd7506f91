"""Asking the pool and the separators for cuts."""

from typing import NamedTuple

import numpy as np

from bnc.answers import separated
from bnc.arrays import Floats
from bnc.cuts.table import RowTable
from bnc.plugins import Derivations, Separator
from bnc.relaxation.vertex import Vertex
from bnc.rows import Rows
from bnc.search.debug import check_cuts
from bnc.search.mirror import vertex_for
from bnc.search.run import Registered
from bnc.search.search import Search
from bnc.search.view import PluginCall
from bnc.tolerances import MIN_VIOLATION

POOL = "pool"


class Found(NamedTuple):
    """The violated cuts of one separator, or of the pool, in the search's columns."""

    source: str
    cuts: RowTable
    violation: Floats
    proof: tuple[Rows, Derivations] | None = None
    """For a witness: the LP's rows, and how the cuts follow from them."""


def ask_pool(search: Search, vertex: Vertex) -> Found | None:
    with search.run.stats.call(POOL, "separator") as record:
        if (cuts := search.relaxation.pool.violated_by(vertex.x)) is None:
            return None
        record.found += cuts.size
        return Found(POOL, cuts, cuts.rows.violation(vertex.x))


class Separation:
    """The calls of separators at one node."""

    def __init__(self, search: Search, depth: int) -> None:
        self._search, self._depth = search, depth
        self._inner_points: dict[str, Floats] = {}

    def ask(self, entry: Registered[Separator], vertex: Vertex, round_number: int) -> Found | None:
        search = self._search
        with search.run.stats.call(entry.name, "separator"), vertex_for(entry, search, vertex) as shown:
            if shown is None:
                return None
            if (between := self._in_out_point(entry, shown)) is not None:
                if found := self._call(entry, shown, round_number, between):
                    return found
                self._inner_points[entry.name] = between  # this family takes it for feasible
            return self._call(entry, shown, round_number, None)

    def _in_out_point(self, entry: Registered[Separator], vertex: Vertex) -> Floats | None:
        if not entry.schedule.in_out:
            return None
        if (inner := self._inner_points.get(entry.name, self._search.best_known)) is None:
            self._search.note(f"in-out separation of {entry.name} waits for a first solution")
            return None
        columns = self._search.domain.columns
        return columns.expand(vertex.x + entry.schedule.in_out * (inner[columns.indices] - vertex.x))

    def _call(
        self, entry: Registered[Separator], vertex: Vertex, round_number: int, x: Floats | None
    ) -> Found | None:
        search, run = self._search, self._search.run
        derive = getattr(entry.plugin, "derive", None) if run.witness else None
        with PluginCall(search, vertex, entry.name) as call:
            point = call.point(vertex, self._depth, round_number, x)
            derivations = derive(point) if derive else None
            answer = derivations.cuts if derivations else entry.plugin.separate(point)
        if answer is None:
            return None
        rows, is_local = separated(answer, run.model.num_columns, entry.name)
        if not len(rows):
            return None
        run.stats.count_cuts(entry.name, len(rows), len(rows.data))
        is_main_root = self._depth == 0 and search.parent is None
        cuts = RowTable.of(
            rows, run.family(entry.name), (is_local | call.saw_local_rows) & (not is_main_root)
        )
        found = violated(search, vertex, entry.name, cuts, max(MIN_VIOLATION, 2 * vertex.tolerance))
        if found and derivations:
            return found._replace(proof=(vertex.rows, derivations.take(found.cuts.ids)))
        return found


def violated(search: Search, vertex: Vertex, source: str, cuts: RowTable, least: float) -> Found | None:
    """Of cuts in the model's columns, those that the vertex violates by more, with their positions as ids."""
    if search.run.debug_solution is not None:
        check_cuts(search, cuts.rows.take(~cuts.is_local), source)
        check_cuts(search, cuts.rows.take(cuts.is_local), source, vertex)
    cuts = search.domain.columns.localise(cuts.numbered(0))
    violation = cuts.rows.violation(vertex.x)
    kept = np.flatnonzero(violation > least)
    return Found(source, cuts.take(kept), violation[kept]) if len(kept) else None

"""From the cuts that a round has found to those that enter the LP."""

from collections import Counter

import numpy as np

from bnc.answers import positions
from bnc.arrays import Ints, pointers
from bnc.cuts.store import CutStore
from bnc.cuts.table import Round, RowTable
from bnc.point import Point
from bnc.relaxation.vertex import Vertex
from bnc.search.search import Search
from bnc.search.separation import POOL, Found
from bnc.search.view import PluginCall


class Selection:
    def __init__(self, search: Search, found: list[Found]) -> None:
        self._search, self._found = search, found
        self.cuts = RowTable.stack([own.cuts for own in found])

    def run(self, vertex: Vertex, depth: int, round_number: int) -> Round:
        search, selector = self._search, self._search.run.plugins.selector
        with search.run.stats.call(selector.name, "selector") as record:
            with PluginCall(search, vertex, selector.name) as call:
                answer = selector.plugin.select(self.store(call.point(vertex, depth, round_number)))
            cuts = self.admit(positions(answer, self.cuts.size, f"selector {selector.name}"))
            record.found += self.cuts.size
            record.kept += sum(own.size for own in cuts.values())
        return cuts

    def store(self, point: Point) -> CutStore:
        run, cuts = self._search.run, self.cuts
        return CutStore(
            self._search.domain.columns.globalise(cuts.rows),
            point,
            family=np.array(run.families)[cuts.family],
            age=cuts.ages.copy(),
            is_local=cuts.is_local.copy(),
            violation=np.concatenate([np.empty(0), *(own.violation for own in self._found)]),
            limit=run.parameters.max_cuts_per_round,
            schedules={entry.name: entry.schedule for entry in run.plugins.separators},
        )

    def admit(self, chosen: Ints) -> Round:
        """The first of the chosen cuts, as many as the limits allow."""
        run, admitted = self._search.run, {}
        chosen = self._within_schedules(chosen)[: run.parameters.max_cuts_per_round]
        starts = pointers(np.array([own.cuts.size for own in self._found], np.int64))
        for found, first, end in zip(self._found, starts[:-1], starts[1:], strict=True):
            if not len(own := chosen[(first <= chosen) & (chosen < end)] - first):
                continue
            admitted[found.source] = cuts = found.cuts.take(own)
            if found.source == POOL:
                self._search.relaxation.pool.remove(cuts.ids)
            if run.witness and found.proof:
                run.witness.rounded(found.proof[0], found.proof[1].take(own))
        return admitted

    def _within_schedules(self, chosen: Ints) -> Ints:
        """A cut from the pool counts against the `max_cuts` of the separator that found it."""
        run, family, taken = self._search.run, self.cuts.family[chosen], Counter[str]()
        is_kept = np.ones(len(chosen), np.bool_)
        for entry in run.plugins.separators:
            if entry.schedule.max_cuts < len(chosen):
                own = np.flatnonzero(family == run.family(entry.name))
                is_kept[own[max(0, entry.schedule.max_cuts - taken[entry.family]) :]] = False
                taken[entry.family] += int(is_kept[own].sum())
        return chosen[is_kept]

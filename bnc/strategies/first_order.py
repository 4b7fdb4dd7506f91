"""Cutting a large root at approximate LP optima, where a round costs time linear in the nonzeros."""

from dataclasses import dataclass, replace

import numpy as np

from bnc.cuts.table import RowTable
from bnc.lp.first_order import typical_cost
from bnc.parameters import FirstOrderParameters, RegionSearchParameters
from bnc.relaxation.approximation import Approximation
from bnc.relaxation.vertex import Vertex
from bnc.search.cut_loop import RootLoop
from bnc.search.root import cut_root, restart_if_due
from bnc.search.search import Search
from bnc.search.separation import Found
from bnc.search.strategies import Strategies
from bnc.statistics import PluginStatistics
from bnc.strategies.region_search import NAME, RegionSearch
from bnc.strategies.slack_fixing import SlackFixing

_LARGEST_BOUND = 1e4  # the method computes in single precision
_STRETCH_PER_ROUND = 0.07  # a root that has taken long may take long for its next gain
_REGION_STRETCH, _REGION_DISCOUNT = 4.0, 0.375  # what a region has left is hard, so it gets more patience


@dataclass(frozen=True)
class FirstOrderRoot:
    min_columns: int
    parameters: FirstOrderParameters
    region_search: RegionSearchParameters | None
    in_region: bool = False

    def prepare(self, search: Search, strategies: Strategies, loop: RootLoop) -> bool:
        model = search.domain.model
        if model.num_columns < self.min_columns:
            return True
        if max(-model.lower.min(), model.upper.max()) > _LARGEST_BOUND:
            search.note(f"the first-order method is off, as some bounds exceed {_LARGEST_BOUND:g}")
            return True
        search.root_algorithm = "first-order"
        search.note(f"root: first-order method, {'with' if self.region_search else 'without'} region search")
        if self.region_search:
            search.run.stats.plugins.setdefault(NAME, PluginStatistics("separator"))
        root = self._suited_to_steps(search)
        fresh_starts = root.parameters.fresh_starts if strategies.restarts else 0
        while vertex := cut_root(search, strategies, own := _FirstOrderLoop(search, strategies, root)):
            if not (fresh_starts and self._is_worth_a_fresh_start(search, vertex)):
                loop.continue_after(own)
                restart_if_due(search, strategies, vertex)
                return True
            fresh_starts -= 1
            search.restart(None)
            search.emit("restart")
        return False

    def for_regions(self) -> "FirstOrderRoot":
        patient = replace(self.parameters, stretch=_REGION_STRETCH, fresh_starts=0)
        return replace(self, parameters=patient, in_region=True)

    def _suited_to_steps(self, search: Search) -> "FirstOrderRoot":
        own = self.parameters
        if search.run.lattice.step >= own.fine_step * typical_cost(search.run.model.objective):
            return self
        search.note(
            "root: the objective's step is below fine_step, so fine_stretch applies and no fresh start"
        )
        return replace(self, parameters=replace(own, large_stretch=own.fine_stretch, fresh_starts=0))

    def _is_worth_a_fresh_start(self, search: Search, vertex: Vertex) -> bool:
        """Early cuts can tie regions together that other cuts would leave separate, each to be rounded up."""
        step, gap = search.run.lattice.step, search.lp_cutoff - vertex.bound
        return self.parameters.min_fresh_gap * step < gap < self.parameters.max_fresh_gap * step


class _FirstOrderLoop(RootLoop):
    """It goes on until the bound stalls, also without new cuts: further steps may bring some to light."""

    def __init__(self, search: Search, strategies: Strategies, root: FirstOrderRoot) -> None:
        super().__init__(search)
        self._root, self._method = root, Approximation(search.relaxation, root.parameters.passes)
        self._unit = max(
            search.run.lattice.step, root.parameters.resolution * typical_cost(search.run.model.objective)
        )
        may_fix = strategies.restarts is not None and search.run.parameters.reduced_cost_fixing
        self._slacks = (
            may_fix and root.parameters.slack_fixing and SlackFixing(search, root.parameters.slack_share)
        )
        inner = replace(strategies, large_root=root.for_regions())
        self._regions = root.region_search and RegionSearch(search, inner, root.region_search)

    @property
    def is_slow(self) -> bool:
        """Skip the costly heuristics in the search of a region: it is too short to repay them."""
        return not self._root.in_region and super().is_slow

    def separate(self, vertex: Vertex) -> bool:
        if not len(vertex.fractional) or self._should_stop(vertex):
            return False
        own, rounds = self._root.parameters, len(self.bounds) - 1
        if self._slacks and self._slacks.restart_if_due(vertex):
            return True
        is_stalled = self._tails_off(rounds, own.stall_rounds, own.min_gain * self._unit)
        if self.search.bounds.primal - max(self.bounds) < self._unit - self.search.run.lattice.step:
            return False
        if self._regions and (cut := self._regions.cut(vertex, self.bounds, is_stalled)):
            table = RowTable.of(cut, self.search.run.family(NAME))
            self.add(
                vertex, self.select(vertex, [Found(NAME, table, np.maximum(cut.violation(vertex.x), 1e-6))])
            )
            return True
        if not is_stalled:
            self.add(vertex, self.select(vertex, self.gather(vertex)))
        return not is_stalled

    def _tails_off(self, rounds: int, stall_rounds: int, min_gain: float) -> bool:
        own, bounds, columns = self._root.parameters, self.bounds, self.search.domain.model.num_columns
        stretch, discount = own.stretch, _REGION_DISCOUNT if self._root.in_region else 1.0
        if columns > own.large_columns:
            stretch, discount = max(own.large_stretch, _STRETCH_PER_ROUND * (len(bounds) - 1)), 1.0
        window, discount = max(1, int(stall_rounds * stretch)), min(discount, own.huge_columns / columns)
        return rounds >= window and not max(bounds) - max(bounds[:-window]) >= discount * min_gain

    def _optimum(self, first_cold: int | None) -> Vertex | None:
        if first_cold is not None:
            return super()._optimum(first_cold)
        if self._method.relaxation is not self.search.relaxation:  # after a restart
            self._method = Approximation(self.search.relaxation, self._root.parameters.passes)
        return self._method.solve(self._lp_limit)

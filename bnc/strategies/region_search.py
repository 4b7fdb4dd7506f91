"""Searching a region by itself, where the incumbent spends more than the region's LP bound asks.

The rows that reach out of the region are dropped. That is a relaxation, so the region's least cost is a valid
cut for the whole problem. The trees of several regions then add up and do not multiply.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product

import numpy as np

from bnc.arrays import Bools, Floats, dot
from bnc.cuts.regions import Regions
from bnc.domain.box import Box
from bnc.domain.columns import touches
from bnc.domain.domain import Domain
from bnc.lp.first_order import typical_cost
from bnc.parameters import RegionSearchParameters
from bnc.relaxation.vertex import Vertex
from bnc.rows import Rows
from bnc.search.debug import check_cuts
from bnc.search.search import GivenUp, Search, SubSearch
from bnc.search.solutions import offer
from bnc.search.strategies import Strategies
from bnc.search.tree import branch_and_cut
from bnc.search.view import PluginCall

NAME = "region-search"
_PACE_ROUNDS, _SLOW_GAIN_PER_COLUMN = 12, 1e-4  # see `slow_gain`
# A region is found at a grain (see `Regions.at`), and searched with a margin of so many rows around it.
_LOOSE_GRAIN, _LOOSE_MARGINS = (3e-3, 1.0), (6, 12, 24)  # the next margin after each search that fails
_TRIALS = list(product([(1e-3, 0.0), (3e-2, 0.2), (0.1, 0.3), (0.15, 0.5)], [1, 2, 4]))
_TRIAL_EXCESS = 6  # steps by which the incumbent may exceed a trial's cut; more means that its border leaks
_LAST_TRIALS = 10 / 3  # times their effort, when the alternative is a tree
_NEARLY_DONE, _MORE_NODES = 0.25, 30  # see `trial_nodes`; the first in steps of the objective
_SAME_SHARE = 0.9  # regions that overlap this much count as one


class RegionSearch:
    """Searches each region once for each value of the incumbent."""

    def __init__(self, search: Search, strategies: Strategies, parameters: RegionSearchParameters) -> None:
        """`strategies` are those of the regions' searches."""
        self._search, self._strategies, self._parameters = search, strategies, parameters
        self._trial_work, self._work_at_start = 0, search.run.stats.work
        self._failures = self._next_round = 0
        self._tried: list[tuple[float, Bools]] = []

    def cut(self, vertex: Vertex, bounds: list[float], is_last_chance: bool) -> Rows | None:
        """The first cut on a region's cost that the incumbent meets exactly, trying small regions first."""
        search, stats = self._search, self._search.run.stats
        if not self._is_due(bounds, is_last_chance) or search.best_known is None:
            return None
        for region, nodes in sorted(self._candidates(vertex, is_last_chance), key=lambda pair: pair[0].sum()):
            is_trial, work, cutoff = nodes < np.inf, stats.work, search.bounds.cutoff
            if not self._is_new(region) or (is_trial and not self._may_try(is_last_chance)):
                continue
            self._tried.append((cutoff, search.domain.columns.spread(region)))
            if cut := self._solve(vertex, region, nodes):
                return cut
            self._trial_work += is_trial * (stats.work - work)
            self._failures += not is_trial and search.bounds.cutoff == cutoff
            search.check_stop()
        return None

    def _is_due(self, bounds: list[float], is_last_chance: bool) -> bool:
        own, search = self._parameters, self._search
        if len(bounds) <= _PACE_ROUNDS or not (is_last_chance or len(bounds) >= self._next_round):
            return False
        slow = max(own.slow_gain, _SLOW_GAIN_PER_COLUMN * search.domain.model.num_columns)
        if is_slow := max(bounds) - max(bounds[:-_PACE_ROUNDS]) < slow * search.run.lattice.step:
            self._next_round = len(bounds) + own.every
        return is_slow

    def _candidates(self, vertex: Vertex, is_last_chance: bool) -> Iterator[tuple[Bools, float]]:
        """Regions with their node limits: none for those that hardly touch the rest, a few for trials."""
        own, margin = self._parameters, _LOOSE_MARGINS[min(self._failures, len(_LOOSE_MARGINS) - 1)]
        for region in self._regions(vertex, _LOOSE_GRAIN, margin, own.max_share, np.inf):
            yield region, np.inf
        if self._may_try(is_last_chance):
            for trial in (
                _TRIALS if is_last_chance else [_TRIALS[self._search.run.rng.integers(len(_TRIALS))]]
            ):
                for region in self._regions(vertex, *trial, own.trial_share, _TRIAL_EXCESS):
                    yield region, own.trial_nodes

    def _may_try(self, is_last_chance: bool) -> bool:
        effort = self._parameters.trial_effort * (_LAST_TRIALS if is_last_chance else 1)
        return self._trial_work < effort * (self._search.run.stats.work - self._work_at_start)

    def _is_new(self, region: Bools) -> bool:
        columns, cutoff = self._search.domain.columns.spread(region), self._search.bounds.cutoff
        tried = (old for then, old in self._tried if then == cutoff)
        return not any((old & columns).sum() > _SAME_SHARE * (old | columns).sum() for old in tried)

    @property
    def _incumbent(self) -> Floats:
        best = self._search.best_known
        assert best is not None
        return best

    def _regions(
        self, vertex: Vertex, grain: tuple[float, float], margin: int, max_share: float, max_excess: float
    ) -> Iterator[Bools]:
        """For each region whose cut the incumbent exceeds: its columns, and those around that none claims."""
        search, domain = self._search, self._search.domain
        with search.run.stats.call(NAME, "separator"), PluginCall(search, vertex, NAME) as call:
            regions = Regions.at(call.point(vertex, 0), *grain)
        cuts, rows = domain.columns.project(regions.cuts), domain.model.rows

        def columns(rows: Rows) -> Bools:
            return np.bincount(rows.indices, minlength=len(vertex.x)) > 0

        is_small = cuts.lengths < self._parameters.min_columns
        excess = -regions.cuts.violation(self._incumbent) / search.run.lattice.step
        is_open = ~regions.is_met_by(self._incumbent) & (excess <= max_excess)
        for index in np.flatnonzero(
            is_open & ~is_small & (cuts.lengths <= max_share * len(vertex.x))
        ).tolist():
            is_searched = np.arange(len(cuts)) == index
            region = columns(vertex.rows.take(regions.duals.take(is_searched).indices))
            for _ in range(margin):
                region |= columns(rows.take(touches(rows, region)))
            is_searched |= touches(cuts, region) & is_small
            region |= columns(vertex.rows.take(regions.duals.take(is_searched).indices))
            region &= ~columns(cuts.take(~is_searched)) & (domain.lower < domain.upper)
            if 0 < region.mean() <= max_share:
                yield region

    def _solve(self, vertex: Vertex, region: Bools, nodes: float) -> Rows | None:
        """A cheaper solution of the region becomes the incumbent, if it fits the incumbent's other values."""
        search, domain, lattice = self._search, self._search.domain, self._search.run.lattice
        costs, values = domain.model.objective * region, self._incumbent[domain.columns.indices]
        box = Box(domain.lower, domain.upper, region)
        elsewhere = search.value_of(self._incumbent) - dot(costs, values)
        own, is_proved = domain.part(box, np.clip(values, domain.lower, domain.upper), elsewhere), False
        leak = self._parameters.max_leak * typical_cost(search.run.model.objective)
        with suppress(GivenUp), _Region(search, own, vertex, box, nodes, leak) as child:
            branch_and_cut(child, self._strategies)
            is_proved = child.bounds.incumbent is None
        if (found := child.bounds.incumbent) is not None:
            offer(search, np.where(domain.columns.spread(region), found, self._incumbent), NAME)
        if not is_proved:
            return None
        # A solution that was found elsewhere may have lowered the child's cutoff.
        least = lattice.round_up(child.bounds.cutoff + lattice.step / 2) - elsewhere
        costly = np.flatnonzero(costs)
        cut = Rows.from_csr([0, len(costly)], costly, costs[costly], lattice.round_up(least))
        check_cuts(search, domain.columns.globalise(cut), NAME)
        search.run.stats.plugins[NAME].found += 1
        if dot(costs, self._incumbent[domain.columns.indices]) > least + lattice.step / 2:
            return None
        inside = np.flatnonzero(touches(vertex.rows, region) & ~touches(vertex.rows, box.foreign))
        vertex.replacements.append((cut, Rows.from_terms([inside])))
        return cut


class _Region(SubSearch):
    """It is to show that some columns cost what they do in the incumbent, so it ends at any solution."""

    enforces_lazy = False
    first_round = 24  # it inherits the cuts of many rounds, so separators should try their hardest

    def __init__(
        self, parent: Search, own: Domain, vertex: Vertex, box: Box, nodes: float, leak: float
    ) -> None:
        super().__init__(parent, own, vertex, box, parent.root_number)
        self._last_node = parent.run.stats.nodes + nodes
        self._most_gap = parent.lp_cutoff - vertex.bound + leak

    def check_stop(self) -> None:
        super().check_stop()
        bounds = self.bounds
        if bounds.incumbent is not None or -np.inf < bounds.root < bounds.cutoff - self._most_gap:
            raise GivenUp

    def check_node_limit(self) -> None:
        super().check_node_limit()
        is_nearly_done = self.bounds.dual > self.bounds.cutoff - _NEARLY_DONE * self.run.lattice.step
        if self.run.stats.nodes >= self._last_node + _MORE_NODES * is_nearly_done:
            raise GivenUp

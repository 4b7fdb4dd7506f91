"""Searching a region by itself, where the incumbent spends more than the region's LP bound asks.

The rows that reach out of the region's zone are dropped. That is a relaxation, so the zone's least cost
is a valid cut for the whole problem. The trees of several regions then add up and do not multiply.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import product

import numpy as np

from bnc.arrays import Bools, Floats, dot
from bnc.cuts.regions import Regions
from bnc.domain.box import Box
from bnc.domain.columns import touches
from bnc.relaxation.vertex import Vertex
from bnc.rows import Rows
from bnc.search.cut_loop import descend
from bnc.search.debug import check_cuts
from bnc.search.solutions import offer
from bnc.search.state import GivenUp, Role, State
from bnc.search.view import PluginCall

Search = Callable[[State], None]

NAME = "region-search"
_APART = 3e-3, 1.0  # the grain of regions that hardly touch; see `Regions.at`
_GUESSES = (1e-3, 0.0), (3e-2, 0.2), (0.1, 0.3), (0.15, 0.5)  # these regions may fail to stand alone
_MARGINS = 1, 2, 4  # rows around a guessed region that are searched with it
_MARGINS_APART = 6, 12, 24  # the next one after each search that a cheaper solution ended
_SMALL = 100  # columns in a region's cut; a small neighbour is searched along with the region
_LARGEST_SHARE, _LARGEST_GUESS = 0.9, 0.35  # of the columns
_GUESS_NODES = 6
_MOST_EXCESS = 6  # of the incumbent over the cut of a guessed region; more means that its border leaks
_EARLIER_ROUNDS = 24
_SAME_SHARE = 0.9
_MOST_WASTE = 0.15, 0.5  # of the search's work, for guesses: as a rule, and when the alternative is a tree


class Settler:
    """Searches each zone once for each incumbent value."""

    def __init__(self, state: State, search: Search) -> None:
        self._state, self._search = state, search
        self._waste, self._work_at_start = 0, state.run.stats.work
        self._failures = 0
        self._tried: list[tuple[float, Bools]] = []

    def cut(self, vertex: Vertex, is_last_chance: bool) -> Rows | None:
        """The first cut on a zone's cost that the incumbent meets exactly, trying small zones first."""
        state, run = self._state, self._state.run
        if state.best_known is None or run.witness or not run.lattice.step:
            return None
        margin = _MARGINS_APART[min(self._failures, len(_MARGINS_APART) - 1)]
        zones = [(zone, np.inf) for zone in _zones(state, vertex, _APART, margin, _LARGEST_SHARE)]
        guesses, most_waste = list(product(_GUESSES, _MARGINS)), _MOST_WASTE[is_last_chance]
        if self._may_guess(most_waste):
            for grain, margin in guesses if is_last_chance else [guesses[run.rng.integers(len(guesses))]]:
                zones += [
                    (zone, _GUESS_NODES) for zone in _zones(state, vertex, grain, margin, _LARGEST_GUESS)
                ]
        for zone, nodes in sorted(zones, key=lambda pair: pair[0].sum()):
            if not self._is_new(zone) or (nodes < np.inf and not self._may_guess(most_waste)):
                continue
            self._tried.append((state.cutoff, state.columns.spread(zone)))
            work, cutoff = run.stats.work, state.cutoff
            if cut := _settle(state, vertex, zone, self._search, nodes):
                return cut
            if nodes < np.inf:
                self._waste += run.stats.work - work
            elif state.cutoff == cutoff:
                self._failures += 1
            state.check_stop()
        return None

    def _may_guess(self, most_waste: float) -> bool:
        return self._waste <= most_waste * (self._state.run.stats.work - self._work_at_start)

    def _is_new(self, zone: Bools) -> bool:
        columns = self._state.columns.spread(zone)
        return not any(
            cutoff == self._state.cutoff and (old & columns).sum() > _SAME_SHARE * (old | columns).sum()
            for cutoff, old in self._tried
        )


def _best(state: State) -> Floats:
    best = state.best_known
    assert best is not None
    return best


def _zones(
    state: State, vertex: Vertex, grain: tuple[float, float], margin: int, largest_share: float
) -> Iterator[Bools]:
    """For each region whose cut the incumbent exceeds: its columns, and those around that nobody claims."""
    with PluginCall(state, vertex, NAME, descend) as visit:
        regions = Regions.at(visit.point(vertex, 0), *grain)
    cuts, model_rows, incumbent = state.columns.project(regions.cuts), state.model.rows, _best(state)

    def columns(rows: Rows) -> Bools:
        return np.bincount(rows.indices, minlength=len(vertex.x)) > 0

    fits = (cuts.lengths >= _SMALL) & (cuts.lengths <= largest_share * len(vertex.x))
    excess = -regions.cuts.violation(incumbent) / state.run.lattice.step
    is_open = ~regions.is_met_by(incumbent) & ((excess <= _MOST_EXCESS) | (grain == _APART))
    for region in np.flatnonzero(fits & is_open).tolist():
        is_searched = np.arange(len(cuts)) == region
        zone = columns(vertex.rows.take(regions.duals.take(is_searched).indices))
        for _ in range(margin):
            zone |= columns(model_rows.take(touches(model_rows, zone)))
        is_searched |= touches(cuts, zone) & (cuts.lengths < _SMALL)
        zone |= columns(vertex.rows.take(regions.duals.take(is_searched).indices))
        zone &= ~columns(cuts.take(~is_searched)) & (state.lower < state.upper)
        if 0 < zone.mean() <= largest_share:
            yield zone


def _settle(state: State, vertex: Vertex, zone: Bools, search: Search, nodes: float) -> Rows | None:
    """A cheaper solution of the zone becomes the incumbent, if it fits the incumbent's other values."""
    lattice, costs, incumbent = state.run.lattice, state.model.objective * zone, _best(state)
    values, box = incumbent[state.columns.indices], Box(state.lower, state.upper, zone)
    elsewhere = state.value_of(incumbent) - dot(costs, values)
    depth, last_node = state.role.depth + 1, state.run.stats.nodes + nodes
    role = Role(state, -np.inf, False, None, state.root_number, depth, last_node, is_zone=True)
    with state.child(role, vertex, box, np.clip(values, state.lower, state.upper), elsewhere) as child:
        is_complete, child.earlier_rounds = False, _EARLIER_ROUNDS
        with suppress(GivenUp):
            search(child)
            is_complete = True
    if child.incumbent is not None:
        offer(state, np.where(state.columns.spread(zone), child.incumbent, _best(state)), NAME)
    if child.incumbent is not None or not is_complete:
        return None
    # A solution that was found elsewhere may have lowered the child's cutoff.
    least = lattice.round_up(child.cutoff + lattice.step / 2) - elsewhere
    costly = np.flatnonzero(costs)
    cut = Rows.from_csr([0, len(costly)], costly, costs[costly], lattice.round_up(least))
    check_cuts(state, state.columns.globalise(cut), NAME)
    with state.run.stats.call(NAME, "separator") as record:
        record.found += 1
    if dot(costs, _best(state)[state.columns.indices]) > least + lattice.step / 2:
        return None
    inside = ~touches(vertex.rows, box.foreign) & touches(vertex.rows, zone)
    state.relaxation.stand_in(cut, vertex.row_ids[inside])
    return cut

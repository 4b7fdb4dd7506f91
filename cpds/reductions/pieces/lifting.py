"""Filling the replaced pieces with solutions that do for their terminals what their gadgets did."""

from typing import NamedTuple

import numpy as np

from bnc.arrays import Bools, Ints
from bnc.jit import kernel, leaf_kernel
from cpds.instance import Instance
from cpds.monitoring import Placement, calculate
from cpds.reductions.pieces.states import (
    COUNT,
    FED,
    FIRED,
    IMPOSSIBLE,
    from_burden,
    in_field,
    is_within,
    settle,
    waits,
)
from cpds.reductions.pieces.tables import BURDEN, COST, MAX_ENTRIES, ORIGIN, WATCH_BACK, WATCH_FORTH, Tables
from cpds.reductions.pieces.tree import ARC, EMPTY, FIRST, INNER, LEFT, NONE, RIGHT, SECOND


class Replacement(NamedTuple):
    """How an instance and the one with gadgets in place of some pieces correspond."""

    original: Instance
    reduced: Instance
    tables: Tables
    replaced: Ints
    """The pieces."""
    kept: Ints
    """The original buses that the reduced instance starts with."""
    original_arc: Ints
    """Per reduced arc, or `NONE` in a gadget."""
    port: Ints
    """Per reduced arc from a terminal into a gadget: `2 * index in replaced + slot`; otherwise `NONE`."""

    def lift(self, placement: Placement) -> Placement:
        original, reduced = self.original, self.reduced
        pmu, channel = (np.zeros(original.num_buses + 1, np.bool_), np.zeros(len(original.indices), np.bool_))
        pmu[self.kept] = placement.pmu[: len(self.kept)]
        watched = np.flatnonzero(placement.channel & ~reduced.monitored[reduced.indices])
        outside = self.original_arc[watched]
        channel[outside[outside != NONE]] = True

        propagations = calculate(reduced, placement).propagations
        feeding = reduced.reverse[np.concatenate([watched, propagations])]
        fields = self._per_port(watched).clip(max=COUNT - 1) + FIRED * self._per_port(propagations)
        fields += FED * (self._per_port(feeding) > 0)
        chosen = _choose(*self.tables, self.replaced, fields, self._times(propagations), pmu)
        unfold(*self.tables, chosen, original.reverse, pmu, channel)
        return Placement(pmu[:-1], channel)

    def _per_port(self, arcs: Ints) -> Ints:
        return np.bincount(self.port[arcs] + 1, minlength=2 * len(self.replaced) + 1)[1:].reshape(-1, 2)

    def _times(self, propagations: Ints) -> Ints:
        """Per original bus that is kept: when it becomes monitored, and when it propagates."""
        steps, never = 2 * np.arange(len(propagations)), (0, 2 * len(propagations) + 1)
        reduced = np.full((self.reduced.num_buses, 2), never)
        reduced[self.reduced.tails[propagations], 1] = steps + 1
        reduced[self.reduced.indices[propagations], 0] = steps + 2
        times = np.full((self.original.num_buses + 1, 2), never)
        times[self.kept] = reduced[: len(self.kept)]
        return times


@kernel
def _choose(
    pieces: Ints,
    roles: Ints,
    prices: Ints,
    start: Ints,
    entries: Ints,
    replaced: Ints,
    fields: Ints,
    times: Ints,
    pmu: Bools,
) -> Ints:
    """For each replaced piece, its cheapest entry that fits. Terminals may gain or lose a PMU."""
    chosen = np.full(len(pieces), NONE)
    for index, piece in enumerate(replaced):
        terminals = pieces[piece, FIRST], pieces[piece, SECOND]
        terminal_roles = roles[terminals[0]], roles[terminals[1]]
        state = in_field(fields[index, 0], 0) | in_field(fields[index, 1], 1)
        for event in range(4):
            for earlier in range(4):
                if times[terminals[earlier // 2], earlier % 2] < times[terminals[event // 2], event % 2]:
                    state |= waits(event, earlier)
        allowed = settle(state, pmu[terminals[0]] + 2 * pmu[terminals[1]], terminal_roles)
        least, best_pmus = 1 << 62, 0
        for pmus in range(4):
            for row in range(start[piece], start[piece + 1]):
                burden = settle(from_burden(entries[row, BURDEN]), pmus, terminal_roles)
                cost = entries[row, COST] + (pmus & 1) + (pmus >> 1)
                if burden != IMPOSSIBLE and cost < least and is_within(burden, allowed):
                    least, best_pmus, chosen[piece] = cost, pmus, row
        pmu[terminals[0]], pmu[terminals[1]] = best_pmus & 1, best_pmus >> 1
    return chosen


@leaf_kernel
def unfold(
    pieces: Ints,
    roles: Ints,
    prices: Ints,
    start: Ints,
    entries: Ints,
    chosen: Ints,
    reverse: Ints,
    pmu: Bools,
    channel: Bools,
) -> None:
    """Trace the chosen entries back to PMUs and channels."""
    for piece in range(len(pieces) - 1, EMPTY, -1):
        if chosen[piece] == NONE:
            continue
        origin, arc = entries[chosen[piece], ORIGIN], pieces[piece, ARC]
        if arc != NONE:
            channel[arc], channel[reverse[arc]] = (origin == WATCH_FORTH, origin == WATCH_BACK)
            continue
        left, right = pieces[piece, LEFT], pieces[piece, RIGHT]
        chosen[left] = start[left] + origin // 2 // MAX_ENTRIES
        chosen[right] = start[right] + origin // 2 % MAX_ENTRIES
        pmu[pieces[piece, INNER]] = origin % 2

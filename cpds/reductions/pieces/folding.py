"""Under costs, a piece that hangs on one bus becomes part of that bus's prices. docs/costs.md has the proof.

A way to serve the terminal is an option: no PMU, and then 0, 1, ... channels to spare for the rest of the
grid. In the reduced instance, a PMU without channels also stands for a piece that monitors the terminal.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from bnc.arrays import Bools, Ints, pointers
from bnc.jit import kernel, leaf_kernel
from cpds.instance import Instance
from cpds.monitoring import Placement
from cpds.reductions.pieces.lifting import unfold
from cpds.reductions.pieces.roles import CHANNEL, FORBIDDEN, INSTALLED, MONITORED, UNLIMITED, ZERO_INJECTION
from cpds.reductions.pieces.selection import RULES, remains
from cpds.reductions.pieces.states import COUNT, FED, FIRED, field, from_burden
from cpds.reductions.pieces.tables import BURDEN, COST, Tables
from cpds.reductions.pieces.tree import ARC, EMPTY, FIRST, LEFT, NONE, RIGHT, SECOND
from cpds.reductions.step import Step, Swaps

_NEVER = 1 << 61
_NO_PMU = -1


def fold(instance: Instance, tables: Tables, candidates: Ints) -> Step | None:
    """Fold the largest pieces with at most one terminal, one for each. `None` if there is none."""
    pieces, start = tables.pieces, tables.start
    is_pendant = np.zeros(len(pieces), np.bool_)
    is_pendant[candidates] = (pieces[candidates, SECOND] == NONE) & (
        start[candidates + 1] > start[candidates]
    )
    folded, may_fire = _choose(*tables, is_pendant)
    if not len(folded):
        return None
    terminals = pieces[folded, FIRST]
    kept, kept_arcs = remains(instance, pieces, folded)
    degree = np.bincount(instance.tails[kept_arcs], minlength=instance.num_buses)

    # Each gets a last entry for the absent terminal of a whole component.
    first, prices = np.append(instance.first_price, len(instance.prices)), np.append(instance.prices, 0)
    capacity = np.append(np.minimum(instance.capacity, degree), 0)
    installed, forbidden = np.append(instance.installed, False), np.append(instance.forbidden, False)
    zero_injection = np.append(instance.zero_injection, False)
    certain = _reprice(*tables, folded, may_fire, first, prices, capacity, installed, forbidden)
    zero_injection[terminals[may_fire]] = False
    assert instance.costs is not None
    reduced = Instance(
        pointers(degree[kept]),
        np.searchsorted(kept, instance.indices[kept_arcs]),
        zero_injection[kept],
        capacity[kept],
        instance.monitored[kept],
        installed[kept],
        forbidden[kept],
        range(len(kept)),
        instance.costs.taken(first[kept], capacity[kept], degree[kept], prices),
    )

    def lift(placement: Placement) -> Placement:
        pmu, channel = np.zeros(instance.num_buses + 1, np.bool_), np.zeros(len(instance.indices), np.bool_)
        useful = placement.channel & ~(reduced.monitored | instance.installed[kept])[reduced.indices]
        pmu[kept], channel[kept_arcs] = placement.pmu, useful
        options = np.full(len(pmu), _NO_PMU)
        options[kept] = np.where(placement.pmu, replace(placement, channel=useful).used(reduced), _NO_PMU)
        chosen = _entries(*tables, folded, may_fire, options, pmu)
        unfold(*tables, chosen, instance.reverse, pmu, channel)
        return Placement(pmu[:-1], channel)

    counts = Counter(dict(zip(RULES, np.bincount(terminals != NONE).tolist(), strict=False)))
    none = np.empty(0, np.int64)
    swaps = Swaps(pieces, folded, certain, none, none, none.reshape(0, 2))
    return Step(reduced, int(certain.sum()), lift, counts, kept, swaps)


@leaf_kernel
def _cheapest(
    roles: Ints, prices: Ints, start: Ints, entries: Ints, piece: int, bus: int, option: int, may_fire: bool
) -> tuple[int, int, bool]:
    """The least cost of a piece with its terminal `bus`, its entry, and whether the bus then has a PMU."""
    role, least, best, has_pmu = roles[bus], _NEVER, NONE, False
    for row in range(start[piece], start[piece + 1]):
        own = field(from_burden(entries[row, BURDEN]), 0)
        used, cost = (own & COUNT) + max(option, 0), entries[row, COST]
        needs_pmu = (
            used > 0 or role & INSTALLED > 0 or (option == 0 and (own & FED) | (role & MONITORED) == 0)
        )
        if (own & FIRED and not may_fire) or (used > role // CHANNEL and not role & UNLIMITED):
            continue
        if needs_pmu and (option == _NO_PMU or role & FORBIDDEN):
            continue
        cost += needs_pmu * prices[bus, min(used, prices.shape[1] - 1)]
        if cost < least:
            least, best, has_pmu = cost, row, needs_pmu
    return least, best, has_pmu


@kernel
def _choose(
    pieces: Ints, roles: Ints, prices: Ints, start: Ints, entries: Ints, is_pendant: Bools
) -> tuple[Ints, Bools]:
    """The pieces to fold, and whether each gets its terminal's propagation for good."""
    folded, may_fire, count = np.empty(len(pieces), np.int64), np.empty(len(pieces), np.bool_), 0
    covered, taken = np.zeros(len(pieces), np.bool_), np.zeros(len(roles), np.bool_)
    for piece in range(len(pieces) - 1, EMPTY, -1):
        bus = pieces[piece, FIRST]
        if is_pendant[piece] and not covered[piece] and (bus == NONE or not taken[bus]):
            spares_it = replaces_it = True
            for option in range(
                _NO_PMU, roles[bus] // CHANNEL + 1 if roles[bus] & ZERO_INJECTION else _NO_PMU
            ):
                idle = _cheapest(roles, prices, start, entries, piece, bus, option, False)[0]
                spares_it &= idle <= _cheapest(roles, prices, start, entries, piece, bus, option, True)[0]
                wider = _cheapest(roles, prices, start, entries, piece, bus, max(option, 0) + 1, True)[0]
                replaces_it &= wider <= idle
            if spares_it or replaces_it:
                folded[count], may_fire[count], covered[piece], taken[bus] = piece, replaces_it, True, True
                count += 1
        if covered[piece] and pieces[piece, ARC] == NONE:
            covered[pieces[piece, LEFT]] = covered[pieces[piece, RIGHT]] = True
    return folded[:count], may_fire[:count]


@kernel
def _reprice(
    pieces: Ints,
    roles: Ints,
    prices: Ints,
    start: Ints,
    entries: Ints,
    folded: Ints,
    may_fire: Bools,
    first: Ints,
    new_prices: Ints,
    capacity: Ints,
    installed: Bools,
    forbidden: Bools,
) -> Ints:
    """Rewrite the terminals. Returns what is certain to be paid for each piece."""
    certain = np.empty(len(folded), np.int64)
    for index, piece in enumerate(folded):
        bus, fires = pieces[piece, FIRST], may_fire[index]
        without = _cheapest(roles, prices, start, entries, piece, bus, _NO_PMU, fires)[0]
        fed = _cheapest(roles, prices, start, entries, piece, bus, 0, fires)[0]
        certain[index] = min(without, fed)
        installed[bus], forbidden[bus] = fed <= without, fed == _NEVER
        for option in range(capacity[bus] + 1):
            cost = _cheapest(roles, prices, start, entries, piece, bus, option, fires)[0]
            if cost == _NEVER:
                capacity[bus] = max(option - 1, 0)
                break
            new_prices[first[bus] + option] = cost - certain[index]
    return certain


@kernel
def _entries(
    pieces: Ints,
    roles: Ints,
    prices: Ints,
    start: Ints,
    entries: Ints,
    folded: Ints,
    may_fire: Bools,
    options: Ints,
    pmu: Bools,
) -> Ints:
    """For each folded piece, the entry that its terminal's price stands for."""
    chosen = np.full(len(pieces), NONE)
    for index, piece in enumerate(folded):
        bus = pieces[piece, FIRST]
        _, chosen[piece], pmu[bus] = _cheapest(
            roles, prices, start, entries, piece, bus, options[bus], may_fire[index]
        )
    return chosen

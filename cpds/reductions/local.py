"""Running the local rules to a fixpoint."""

from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np

from bnc.arrays import Bools, Ints, pointers
from bnc.jit import kernel, leaf_kernel
from cpds.instance import Instance
from cpds.monitoring import Placement
from cpds.reductions.rules.certain import enough_channels, last_channel, propagation, unreachable
from cpds.reductions.rules.leaves import load_leaf, twin_leaves, zero_injection_leaf
from cpds.reductions.rules.reach import MAX_ARCS, dominated_sites, necessary_site
from cpds.reductions.rules.sites import clique, single_channel
from cpds.reductions.state import NONE, Buses, initial_state, note, pop, push
from cpds.reductions.step import Firings, ShouldStop, Step, never

RULES = (
    "propagation",
    "enough_channels",
    "unreachable",
    "load_leaf",
    "zero_injection_leaf",
    "twin_leaves",
    "last_channel",
    "single_channel",
    "clique",
    "dominated_sites",
    "necessary_site",
)
"""In the order of `_apply`."""
_FIRST_LATE = RULES.index("clique")  # these take away channels that the leaf rules could use
_ARCS_BETWEEN_STOPS = 50_000_000  # if every visit met the highest degree
_ENTRIES_PER_BUS = 4  # it is monitored, installed, given a channel and stripped of all, once each
_ENTRIES_PER_ARC = 3  # under costs, each channel may be taken, given back as the last one, and taken again


def apply_rules(instance: Instance, rules: Collection[str], should_stop: ShouldStop = never) -> Step:
    records, prices = initial_state(instance), instance.prices.copy()
    enabled = [name in rules and not (instance.costs and name == "twin_leaves") for name in RULES]
    fired, journal = _run(instance, records, prices, np.array(enabled), should_stop)
    buses = records[:-1]
    heads, installed = instance.indices, buses["installed"].copy()
    kept, kept_arcs, degree, new_heads = _remains(records, heads, "idle_lines" in rules)
    capacity = buses["capacity"][kept]
    reduced = Instance(
        pointers(degree),
        new_heads,
        buses["zero_injection"][kept],
        capacity,
        buses["monitored"][kept],
        installed[kept],
        buses["forbidden"][kept],
        range(len(kept)),
        instance.costs and instance.costs.taken(buses["price"][kept], capacity, degree, prices),
    )

    def lift(placement: Placement) -> Placement:
        pmu, channel = installed.copy(), np.zeros(len(heads), np.bool_)
        pmu[kept], channel[kept_arcs] = placement.pmu, placement.channel
        _spend_channels(records, heads, channel)
        return Placement(pmu, channel)

    counts = Counter(dict(zip(RULES, fired.tolist(), strict=True)))
    counts["idle_lines"] = instance.num_lines - reduced.num_lines
    record = Firings(journal, "idle_lines" in rules)
    decided = installed.copy()
    decided[kept] = False
    offset = int(prices[buses["price"][np.flatnonzero(decided)]].sum())
    return Step(reduced, offset, lift, counts, kept, record)


@kernel
def _remains(buses: Buses, indices: Ints, drops_idle: bool) -> tuple[Ints, Ints, Ints, Ints]:
    """The buses and arcs that are left, the degrees of those buses, and the arcs' heads in their numbers."""
    count = len(buses) - 1
    active, dark = np.empty(count, np.bool_), np.empty(count, np.bool_)
    for v in range(count):
        active[v] = not drops_idle or buses[v].zero_injection or buses[v].capacity > 0
        dark[v] = not (drops_idle and buses[v].monitored)
    kept = np.flatnonzero(active | dark)
    number, degree = np.empty(count, np.int64), np.zeros(len(kept), np.int64)
    arcs, size = np.empty(len(indices), np.int64), 0
    for new, u in enumerate(kept):
        number[u] = new
        for arc in range(buses[u].start, buses[u].end):
            if (active[u] and dark[indices[arc]]) or (active[indices[arc]] and dark[u]):
                arcs[size] = arc
                size += 1
                degree[new] += 1
    return kept, arcs[:size].copy(), degree, number[indices[arcs[:size]]]


def _run(
    instance: Instance, buses: Buses, prices: Ints, enabled: Bools, should_stop: ShouldStop
) -> tuple[Ints, Ints]:
    """How often each rule fired, and the journal."""
    fired, scratch = np.zeros(len(enabled), np.int64), np.empty(3 * MAX_ARCS, np.int64)
    room = _ENTRIES_PER_BUS * instance.num_buses + _ENTRIES_PER_ARC * len(instance.indices) * bool(
        instance.costs
    )
    journal: Any = np.empty((room + 1, 3), np.int32)
    journal[0, 0] = 0
    visits = _ARCS_BETWEEN_STOPS // (MAX_ARCS + int(instance.degree.max(initial=0))) + 1
    for rules in (enabled & (np.arange(len(enabled)) < _FIRST_LATE), enabled):
        is_left = _visit(buses, instance.indices, prices, rules, True, visits, fired, scratch, journal)
        while is_left and not should_stop():
            is_left = _visit(buses, instance.indices, prices, rules, False, visits, fired, scratch, journal)
        if is_left:
            break
    return fired, journal[1 : journal[0, 0] + 1]


@leaf_kernel
def _spend_channels(buses: Buses, indices: Ints, channel: Bools) -> None:
    """Add those that the rules have spent, and give back those that stand for a propagation."""
    for u in range(len(buses) - 1):
        used, spare = 0, NONE
        for arc in range(buses[u].start, buses[u].end):
            near = buses[indices[arc]]
            channel[arc] = (channel[arc] and not near.monitored) or near.watcher == u
            used += channel[arc]
            spare = arc if indices[arc] == buses[u].spare else spare
        if used > buses[u].real and spare != NONE:
            channel[spare] = False


@leaf_kernel
def _visit(
    buses: Buses,
    indices: Ints,
    prices: Ints,
    enabled: Bools,
    lists_all: bool,
    visits: int,
    fired: Ints,
    scratch: Ints,
    journal: Ints,
) -> bool:
    """Take this many buses from the work list. Returns whether any are left."""
    for v in range(len(buses) - 1 if lists_all else 0):
        push(buses, v)
    while visits and buses[-1].next != NONE:
        v, visits = pop(buses), visits - 1
        bus = buses[v]
        if bus.monitored and not (bus.zero_injection or bus.capacity):
            continue
        noted = journal[0, 0]
        rule = _apply(enabled, buses, indices, prices, v, scratch, journal)
        if rule != NONE:
            if journal[0, 0] == noted:
                note(journal, v, v)
            for row in range(noted + 1, journal[0, 0] + 1):
                journal[row, 0] = rule
            fired[rule] += 1
            push(buses, v)
    return buses[-1].next != NONE


@leaf_kernel
def _apply(
    enabled: Bools, buses: Buses, indices: Ints, prices: Ints, v: int, scratch: Ints, journal: Ints
) -> int:
    """The first rule that fires, or `NONE`. The tests only spare calls, which cost more than most rules."""
    bus = buses[v]
    if enabled[0] and bus.dark == 1 and propagation(buses, indices, v):
        return 0
    if enabled[1] and bus.installed and enough_channels(buses, indices, prices, v):
        return 1
    if bus.active <= 1 and not bus.monitored:
        if enabled[2] and unreachable(buses, indices, v):
            return 2
        if enabled[3] and load_leaf(buses, indices, prices, v):
            return 3
        if enabled[4] and zero_injection_leaf(buses, indices, prices, v):
            return 4
        if enabled[5] and twin_leaves(buses, indices, v, journal):
            return 5
    if enabled[6] and bus.zero_injection and last_channel(buses, indices, prices, v):
        return 6
    if bus.installed or not bus.capacity:
        return NONE
    if enabled[7] and bus.monitored and single_channel(buses, indices, prices, v):
        return 7
    if enabled[8] and clique(buses, indices, prices, v):
        return 8
    if bus.capacity == bus.dark:
        if enabled[9] and dominated_sites(buses, indices, prices, v, scratch, journal):
            return 9
        if enabled[10] and necessary_site(buses, indices, prices, v, scratch):
            return 10
    return NONE

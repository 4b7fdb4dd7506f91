"""Running the local rules to a fixpoint."""

from collections import Counter
from collections.abc import Collection

import numpy as np

from bnc.arrays import Bools, Ints, pointers
from bnc.jit import kernel, leaf_kernel
from cpds.instance import Instance
from cpds.monitoring import Placement
from cpds.reductions.rules.certain import enough_channels, last_channel, propagation, unreachable
from cpds.reductions.rules.leaves import load_leaf, twin_leaves, zero_injection_leaf
from cpds.reductions.rules.reach import MAX_ARCS, dominated_sites, necessary_site
from cpds.reductions.rules.sites import clique, single_channel
from cpds.reductions.state import NONE, Buses, initial_state, pop, push
from cpds.reductions.step import Step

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


def apply_rules(instance: Instance, rules: Collection[str]) -> Step:
    records = initial_state(instance)
    fired = _run(records, instance.indices, np.array([name in rules for name in RULES]))
    buses = records[:-1]
    tails, heads = instance.tails, instance.indices
    monitored, installed, capacity = (buses["monitored"], buses["installed"], buses["capacity"])

    kept_arcs, kept = np.ones(len(heads), np.bool_), np.ones(len(buses), np.bool_)
    if "idle_lines" in rules:
        active = buses["zero_injection"] | (capacity > 0)
        kept_arcs = (active[tails] & ~monitored[heads]) | (active[heads] & ~monitored[tails])
        kept = active | ~monitored
    reduced = Instance(
        pointers(np.bincount(tails[kept_arcs], minlength=len(buses))[kept]),
        (np.cumsum(kept) - 1)[heads[kept_arcs]],
        buses["zero_injection"][kept],
        capacity[kept],
        monitored[kept],
        installed[kept],
        buses["forbidden"][kept],
        range(int(kept.sum())),
    )

    def lift(placement: Placement) -> Placement:
        pmu, channel = installed.copy(), np.zeros(len(heads), np.bool_)
        pmu[kept], channel[kept_arcs] = placement.pmu, placement.channel
        channel = (channel & ~monitored[heads]) | (buses["watcher"][heads] == tails)
        overdrawn = np.bincount(tails[channel], minlength=len(pmu)) > instance.capacity
        return Placement(pmu, channel & ~(overdrawn[tails] & (buses["spare"][tails] == heads)))

    counts = Counter(dict(zip(RULES, fired.tolist(), strict=True)))
    counts["idle_lines"] = instance.num_lines - reduced.num_lines
    return Step(reduced, int(installed[~kept].sum()), lift, counts)


@kernel
def _run(buses: Buses, indices: Ints, enabled: Bools) -> Ints:
    fired, scratch = np.zeros(len(enabled), np.int64), np.empty(3 * MAX_ARCS, np.int64)
    for rules in (_FIRST_LATE, len(enabled)):
        for v in range(len(buses) - 1):
            push(buses, v)
        while buses[-1].next != NONE:
            v = pop(buses)
            bus = buses[v]
            if bus.monitored and not (bus.zero_injection or bus.capacity):
                continue
            for rule in range(rules):
                if enabled[rule] and _apply(rule, buses, indices, v, scratch):
                    fired[rule] += 1
                    push(buses, v)
                    break
    return fired


@leaf_kernel
def _apply(rule: int, buses: Buses, indices: Ints, v: int, scratch: Ints) -> bool:
    if rule == 0:
        return propagation(buses, indices, v)
    if rule == 1:
        return enough_channels(buses, indices, v)
    if rule == 2:
        return unreachable(buses, indices, v)
    if rule == 3:
        return load_leaf(buses, indices, v)
    if rule == 4:
        return zero_injection_leaf(buses, indices, v)
    if rule == 5:
        return twin_leaves(buses, indices, v)
    if rule == 6:
        return last_channel(buses, indices, v)
    if rule == 7:
        return single_channel(buses, indices, v)
    if rule == 8:
        return clique(buses, indices, v)
    if rule == 9:
        return dominated_sites(buses, indices, v, scratch)
    return necessary_site(buses, indices, v, scratch)

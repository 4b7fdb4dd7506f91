"""Rules for leaves: dark buses that one neighbour alone can monitor, whatever their degree."""

from bnc.arrays import Ints
from bnc.jit import leaf_kernel
from cpds.reductions.state import NONE, Buses, install, is_free, monitor, note, outlay, restrict, watch


@leaf_kernel
def load_leaf(buses: Buses, indices: Ints, prices: Ints, v: int) -> bool:
    """A bus without zero injection gets a PMU and spends a channel on its leaf."""
    leaf = buses[v]
    if leaf.monitored or leaf.active != 1:
        return False
    u = leaf.active_sum
    stem = buses[u]
    if stem.zero_injection or (leaf.capacity and leaf.dark > (not stem.monitored)):
        return False
    saved = prices[leaf.price]
    if not leaf.forbidden and outlay(buses, prices, u, 1) > saved:
        return False
    # Taking the channel from another bus must be made up for by a PMU there.
    if leaf.forbidden or is_free(buses, u, saved):
        install(buses, indices, u)
        watch(buses, indices, u, v)
    elif not stem.installed:
        install(buses, indices, u)
    else:
        return False
    return True


@leaf_kernel
def zero_injection_leaf(buses: Buses, indices: Ints, prices: Ints, v: int) -> bool:
    """A zero-injection bus keeps its one propagation for its leaf, which then needs no more thought."""
    u = _stem(buses, v)
    if u == NONE or not buses[u].zero_injection:
        return False
    leaf, stem = buses[v], buses[u]
    feeds_stem = leaf.zero_injection or leaf.capacity > 0
    saved = prices[leaf.price]
    feeding = prices[leaf.price + (feeds_stem and not leaf.zero_injection)]
    can_take_over = stem.capacity > 0 and outlay(buses, prices, u, 1) <= feeding
    movable = is_free(buses, u, saved) and (can_take_over or not feeds_stem)
    sees_all = stem.capacity == stem.dark and outlay(buses, prices, u, stem.dark) <= saved
    if not (leaf.forbidden or movable or sees_all):
        return False
    restrict(buses, indices, u, stem.capacity, zero_injection=False)
    restrict(buses, indices, v, 0, zero_injection=False)
    monitor(buses, indices, v)
    return True


@leaf_kernel
def twin_leaves(buses: Buses, indices: Ints, v: int, journal: Ints) -> bool:
    """Leaves beyond what their bus can monitor need PMUs, best on those that monitor it in turn."""
    u = _stem(buses, v)
    if u == NONE or not _is_site_for_stem(buses, v):
        return False
    stem = buses[u]
    surplus = -stem.capacity - stem.zero_injection
    if stem.dark + surplus <= 0:
        return False
    for arc in range(stem.start, stem.end):
        surplus += _stem(buses, indices[arc]) == u
    fired = surplus > 0
    for arc in range(stem.start, stem.end):
        if surplus > 0 and _stem(buses, indices[arc]) == u and _is_site_for_stem(buses, indices[arc]):
            install(buses, indices, indices[arc])
            note(journal, u, indices[arc])
            surplus -= 1
    return fired


@leaf_kernel
def _is_site_for_stem(buses: Buses, v: int) -> bool:
    return not buses[v].forbidden and (buses[v].zero_injection or buses[v].capacity > 0)


@leaf_kernel
def _stem(buses: Buses, v: int) -> int:
    """If `v` is dark and neither reaches nor is reached by any bus but one, that one."""
    leaf = buses[v]
    if leaf.monitored or leaf.active != 1:
        return NONE
    reaches_others = (leaf.zero_injection or leaf.capacity > 0) and leaf.dark > (
        not buses[leaf.active_sum].monitored
    )
    return NONE if reaches_others else leaf.active_sum

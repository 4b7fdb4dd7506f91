"""Rules that record what holds in every placement, or costs nothing."""

from bnc.arrays import Ints
from bnc.jit import leaf_kernel
from cpds.reductions.state import Buses, install, monitor, outlay, push, watch


@leaf_kernel
def propagation(buses: Buses, indices: Ints, v: int) -> bool:
    """A monitored zero-injection bus monitors its only dark neighbour."""
    bus = buses[v]
    if not (bus.monitored and bus.zero_injection and bus.dark == 1):
        return False
    monitor(buses, indices, bus.dark_sum)
    return True


@leaf_kernel
def enough_channels(buses: Buses, indices: Ints, prices: Ints, v: int) -> bool:
    """An installed PMU that has a channel for each dark neighbour, at no further cost, watches them all."""
    bus = buses[v]
    if not (bus.installed and bus.capacity == bus.dark > 0) or outlay(buses, prices, v, bus.dark):
        return False
    for arc in range(bus.start, bus.end):
        if not buses[indices[arc]].monitored:
            watch(buses, indices, v, indices[arc])
    return True


@leaf_kernel
def last_channel(buses: Buses, indices: Ints, prices: Ints, v: int) -> bool:
    """A zero-injection bus gets its last channel for nothing: its PMU would propagate to the last bus."""
    bus = buses[v]
    if not (bus.zero_injection and bus.capacity >= bus.dark - 1 > 0):
        return False
    last = bus.price + bus.dark
    if bus.capacity == bus.dark and prices[last] == prices[last - 1]:
        return False
    bus.capacity, bus.real, prices[last] = bus.dark, bus.spent + bus.dark - 1, prices[last - 1]
    push(buses, v)
    for arc in range(bus.start, bus.end):
        if not buses[indices[arc]].monitored:
            bus.spare = indices[arc]
            push(buses, bus.spare)
    return True


@leaf_kernel
def unreachable(buses: Buses, indices: Ints, v: int) -> bool:
    """A dark bus without an active neighbour needs a PMU."""
    bus = buses[v]
    if bus.monitored or bus.active or bus.forbidden:
        return False
    install(buses, indices, v)
    return True

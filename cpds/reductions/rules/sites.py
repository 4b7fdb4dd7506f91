"""Rules that compare PMU sites.

A dominated site loses its channels but may still hold a PMU. That keeps a feasible instance easy to
complete, and leaves the other rules free to move a PMU there.
"""

from bnc.arrays import Ints
from bnc.jit import leaf_kernel
from cpds.reductions.state import Buses, is_free, restrict

_MAX_CLIQUE = 6  # the test is quadratic, and grids have no larger ones
_MAX_DEGREE = 64  # keeps the work per bus constant


@leaf_kernel
def single_channel(buses: Buses, indices: Ints, prices: Ints, v: int) -> bool:
    """A PMU on a monitored bus that needs only one channel may as well stand at the other end of it."""
    bus = buses[v]
    if bus.installed or not bus.monitored:
        return False
    if not (bus.capacity == 1 or (bus.capacity == bus.dark == 2 and bus.zero_injection)):
        return False
    if not is_free(buses, v, prices[bus.price + 1]):
        return False
    restrict(buses, indices, v, 0, bus.zero_injection)
    return True


@leaf_kernel
def clique(buses: Buses, indices: Ints, prices: Ints, v: int) -> bool:
    """If the dark neighbours of a bus are all adjacent, any that its PMU watches can take over."""
    bus = buses[v]
    if bus.installed or bus.barred or not bus.capacity:
        return False
    if bus.dark > _MAX_CLIQUE or bus.end - bus.start > _MAX_DEGREE:
        return False
    for arc in range(bus.start, bus.end):
        near = buses[indices[arc]]
        if near.monitored:
            continue
        if near.capacity < bus.capacity - bus.monitored:
            return False
        for used in range(1, bus.capacity + 1):
            if prices[near.price + used - bus.monitored] > prices[bus.price + used]:
                return False
        for other in range(bus.start, arc):
            if not (
                buses[indices[other]].monitored or _adjacent(buses, indices, indices[arc], indices[other])
            ):
                return False
    restrict(buses, indices, v, 0, bus.zero_injection)
    return True


@leaf_kernel
def _adjacent(buses: Buses, indices: Ints, u: int, v: int) -> bool:
    low, high = buses[u].start, buses[u].end - 1
    while low < high:
        middle = (low + high) // 2
        if indices[middle] < v:
            low = middle + 1
        else:
            high = middle
    return indices[low] == v

"""The state of every bus while the local rules run, and the only ways in which they may change it.

The graph itself never changes. A bus is dark if it is not monitored, and active if it has zero injection or
channels. Each bus counts its dark and its active neighbours and adds up their indices, so that a sole one
is found without a scan. The work list is threaded through the buses; the extra last record is its head.
"""

from typing import Any, TypeAlias

import numpy as np

from bnc.arrays import Bools, Ints
from bnc.jit import leaf_kernel
from cpds.instance import Instance

NONE = -1

_FLAGS = ("zero_injection", "monitored", "installed", "forbidden")
_NUMBERS = (
    "start",  # its neighbours are indices[start:end]
    "end",
    "capacity",  # channels not yet spent, at most `dark`
    "dark",
    "dark_sum",
    "active",
    "active_sum",
    "barred",  # dark neighbours that are forbidden
    "watcher",  # the bus that has spent a channel on it
    "spare",  # the neighbour whose channel stands for a propagation
    "spent",  # channels
    "real",  # channels that it can use without the spare one
    "price",  # its PMU costs prices[price + j] if it uses j more channels
    "dearest",  # no dark neighbour's PMU without channels costs more
    "next",
    "previous",  # of the head only: the last bus of the list
    "marked_neighbours",  # no bus is marked between rules
    "tally_sum",
)
_BUS = np.dtype(
    [(name, np.int64) for name in _NUMBERS] + [(name, np.bool_) for name in (*_FLAGS, "queued", "marked")],
    align=True,
)

Buses: TypeAlias = Any
"""An array of `_BUS` records, whose fields kernels read as attributes."""


def initial_state(instance: Instance) -> Buses:
    """With every bus on the work list."""
    records = np.zeros(instance.num_buses + 1, _BUS)
    flags = tuple(getattr(instance, name) for name in _FLAGS)
    _fill(records, instance.indptr, instance.first_price, instance.capacity, *flags)
    _count(records, instance.indices, instance.prices)
    return records


@leaf_kernel
def _fill(
    buses: Buses,
    indptr: Ints,
    first_price: Ints,
    capacity: Ints,
    zero_injection: Bools,
    monitored: Bools,
    installed: Bools,
    forbidden: Bools,
) -> None:
    """In one pass: field by field, NumPy would walk through all the records each time."""
    for v in range(len(buses) - 1):
        bus = buses[v]
        bus.start, bus.end, bus.price = indptr[v], indptr[v + 1], first_price[v]
        bus.capacity = bus.real = capacity[v]
        bus.zero_injection, bus.monitored = zero_injection[v], monitored[v]
        bus.installed, bus.forbidden = installed[v], forbidden[v]


@leaf_kernel
def _count(buses: Buses, indices: Ints, prices: Ints) -> None:
    count = len(buses) - 1
    buses[count].next, buses[count].previous = NONE, count
    for v in range(count):
        bus = buses[v]
        bus.monitored |= bus.installed
        bus.watcher = bus.spare = NONE
        if not bus.monitored:
            for arc in range(bus.start, bus.end):
                near = buses[indices[arc]]
                near.dark += 1
                near.dark_sum += v
                near.barred += bus.forbidden
                near.dearest = max(near.dearest, prices[bus.price])
    for v in range(count):
        bus = buses[v]
        bus.capacity = 0 if bus.forbidden else min(bus.capacity, bus.dark)
        bus.zero_injection &= bus.dark > 0
        if bus.zero_injection or bus.capacity:
            for arc in range(bus.start, bus.end):
                buses[indices[arc]].active += 1
                buses[indices[arc]].active_sum += v
        push(buses, v)


@leaf_kernel
def push(buses: Buses, v: int) -> None:
    if not buses[v].queued:
        head = buses[-1]
        buses[v].queued, buses[v].next = True, NONE
        buses[head.previous].next = v
        head.previous = v


@leaf_kernel
def pop(buses: Buses) -> int:
    head = buses[-1]
    v = head.next
    buses[v].queued = False
    head.next = buses[v].next
    if head.next == NONE:
        head.previous = len(buses) - 1
    return v


@leaf_kernel
def note(journal: Ints, v: int, chosen: int) -> None:
    """Write down that a rule at `v` acts on a bus. The first row holds the number of the last."""
    journal[0, 0] += 1
    journal[journal[0, 0], 1], journal[journal[0, 0], 2] = v, chosen


@leaf_kernel
def outlay(buses: Buses, prices: Ints, v: int, channels: int) -> int:
    """What a PMU at `v` with this many more channels costs, beyond what is certain to be paid there."""
    return prices[buses[v].price + channels] - buses[v].installed * prices[buses[v].price]


@leaf_kernel
def is_free(buses: Buses, v: int, saved: int) -> bool:
    """Whether any dark neighbour of `v` can get a PMU for what is saved."""
    return not buses[v].barred and buses[v].dearest <= saved


@leaf_kernel
def restrict(buses: Buses, indices: Ints, v: int, capacity: int, zero_injection: bool) -> None:
    """Lower the capacity of `v` or clear its zero injection."""
    bus = buses[v]
    had_channels, had_zero_injection = bus.capacity > 0, bus.zero_injection
    bus.capacity, bus.zero_injection = capacity, zero_injection
    push(buses, v)
    if had_channels == (capacity > 0) and had_zero_injection == zero_injection:
        return
    for arc in range(bus.start, bus.end):
        if not (zero_injection or capacity):
            buses[indices[arc]].active -= 1
            buses[indices[arc]].active_sum -= v
        push(buses, indices[arc])


@leaf_kernel
def monitor(buses: Buses, indices: Ints, v: int) -> None:
    bus = buses[v]
    push(buses, v)
    if bus.monitored:
        return
    bus.monitored = True
    for arc in range(bus.start, bus.end):
        u = indices[arc]
        near = buses[u]
        near.dark -= 1
        near.dark_sum -= v
        near.barred -= bus.forbidden
        restrict(buses, indices, u, min(near.capacity, near.dark), near.zero_injection and near.dark > 0)


@leaf_kernel
def install(buses: Buses, indices: Ints, v: int) -> None:
    buses[v].installed = True
    monitor(buses, indices, v)


@leaf_kernel
def watch(buses: Buses, indices: Ints, u: int, v: int) -> None:
    """Spend a channel of the installed `u` on its dark neighbour `v`."""
    buses[v].watcher = u
    buses[u].spent += 1
    buses[u].price += 1
    restrict(buses, indices, u, buses[u].capacity - 1, buses[u].zero_injection)
    monitor(buses, indices, v)

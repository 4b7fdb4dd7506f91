"""Rules for a site with channels enough, from its reach: the dark buses that its PMU alone monitors."""

from bnc.arrays import Ints
from bnc.jit import leaf_kernel
from cpds.reductions.state import Buses, install, note, restrict

MAX_ARCS = 512
"""A reach is followed along this many arcs at most. Any subset of it serves the proofs."""


@leaf_kernel
def dominated_sites(buses: Buses, indices: Ints, prices: Ints, v: int, reach: Ints, journal: Ints) -> bool:
    """A site that sees no dark bus outside the reach of `v` loses the channels that cost as much."""
    size = _mark_reach(buses, indices, v, reach)
    fired, price = False, prices[buses[v].price + buses[v].capacity]
    for member in reach[:size]:
        for arc in range(buses[member].start, buses[member].end):
            u = indices[arc]
            site = buses[u]
            covered = site.marked_neighbours == site.dark and (site.monitored or site.marked)
            if not covered or site.installed or u == v:
                continue
            cheaper = site.capacity
            while cheaper and prices[site.price + cheaper] >= price:
                cheaper -= 1
            if cheaper < site.capacity:
                restrict(buses, indices, u, cheaper, site.zero_injection)
                note(journal, v, u)
                fired = True
    for member in reach[:size]:
        _mark(buses, indices, member, -1)
    return fired


@leaf_kernel
def necessary_site(buses: Buses, indices: Ints, prices: Ints, v: int, reach: Ints) -> bool:
    """`v` gets a PMU if its reach holds a fort that no other site can watch."""
    size = left = _mark_reach(buses, indices, v, reach)
    shrinking = True
    while shrinking and left:
        shrinking = False
        for member in reach[:size]:
            if buses[member].marked and _is_exposed(buses, indices, prices, member, v):
                _mark(buses, indices, member, -1)
                left -= 1
                shrinking = True
    for member in reach[:size]:
        if buses[member].marked:
            _mark(buses, indices, member, -1)
    if left:
        install(buses, indices, v)
    return left > 0


@leaf_kernel
def _is_exposed(buses: Buses, indices: Ints, prices: Ints, member: int, v: int) -> bool:
    """Whether a marked bus has channels or a cheaper PMU, or can be monitored first among them, `v` aside."""
    if member != v and buses[member].capacity:
        return True
    if (
        prices[buses[member].price] < prices[buses[v].price + buses[v].capacity]
        and not buses[member].forbidden
    ):
        return True
    for arc in range(buses[member].start, buses[member].end):
        near = buses[indices[arc]]
        if near.capacity and indices[arc] != v:
            return True
        if near.zero_injection and near.marked_neighbours == 1 and not near.marked:
            return True
    return False


@leaf_kernel
def _mark_reach(buses: Buses, indices: Ints, v: int, reach: Ints) -> int:
    """Mark the reach and list it in `reach`. Its size is 0 unless `v` is an undecided, unlimited site."""
    site = buses[v]
    if site.installed or not site.capacity == site.dark > 0 or site.end - site.start >= MAX_ARCS:
        return 0
    size = 0
    for arc in range(site.start, site.end + 1):
        u = indices[arc] if arc < site.end else v
        if not buses[u].monitored:
            reach[size] = u
            size += 1
    done = arcs = 0
    while done < size:
        member = reach[done]
        bus = buses[member]
        arcs += bus.end - bus.start
        if arcs > MAX_ARCS:
            break
        _mark(buses, indices, member, 1)
        done += 1
        for arc in range(bus.start, bus.end + 1):
            near = buses[indices[arc] if arc < bus.end else member]
            if (
                near.zero_injection
                and near.dark - near.marked_neighbours == 1
                and (near.monitored or near.marked)
            ):
                target = near.dark_sum - near.tally_sum
                position = 0
                while position < size and reach[position] != target:
                    position += 1
                if position == size:
                    reach[size] = target
                    size += 1
    return done


@leaf_kernel
def _mark(buses: Buses, indices: Ints, v: int, sign: int) -> None:
    """Mark or unmark `v`. Each bus tallies its marked neighbours."""
    buses[v].marked = sign > 0
    for arc in range(buses[v].start, buses[v].end):
        buses[indices[arc]].marked_neighbours += sign
        buses[indices[arc]].tally_sum += sign * v

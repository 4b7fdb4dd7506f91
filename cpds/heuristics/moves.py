"""The kernel of the local search: chasing the unmonitored, or dark, buses with a fixed number of PMUs.

Each step picks a dark bus and tries one move that monitors it: turning a channel or a propagation towards it,
or moving a PMU next to it. The move stands unless the dark buses then weigh more; if it fails, the bus gains
weight, so that it is monitored in the end. When no bus is dark, one PMU is taken away. Propagations never
form a cycle, so a state without dark buses is a valid placement.
"""

from typing import Any

import numpy as np

from bnc.arrays import Floats, Ints
from bnc.jit import kernel, leaf_kernel, widen

NOBODY, ITSELF = -1, -2
BASE_WEIGHT = 200
_FAR_MOVE_PERCENT = 10  # moving a PMU far keeps the search from circling in one place
_SAMPLES = 20  # PMUs weighed for removal: a sample keeps a step's cost independent of the grid
_MAX_CHAIN = 200  # longer chains of propagations are taken for cycles

BUS = np.dtype(
    [
        ("owner", "i4"),  # NOBODY, ITSELF, u for a channel of u, or n + u for the propagation of u
        ("spare", "i4"),  # unused channels
        ("target", "i4"),  # of its propagation, or -1
        ("weight", "i4"),
        ("capacity", "i4"),
        ("dark_slot", "i4"),  # its place in the list of dark buses
        ("pmu_slot", "i4"),
        ("listed_dark", "i4"),  # these four are lists that are stored alongside
        ("listed_pmu", "i4"),
        ("stacked", "i4"),
        ("listed_change", "i4"),
        ("visit", "i8"),
        ("pmu", "?"),
        ("zero_injection", "?"),
        ("monitored", "?"),
        ("frozen", "?"),  # installed or forbidden
        ("changed", "?"),  # since the last state without dark buses
    ],
    align=True,
)
TOTALS = np.dtype(
    [
        (name, "i8")
        for name in ("dark", "pmus", "cost", "weight", "trail", "visit", "random", "pace", "changes")
    ]
)
Buses = np.ndarray
Totals = Any  # one record of TOTALS


@leaf_kernel
def draw(totals: Totals, count: int) -> int:
    """Multiply-with-carry, which unlike a 64-bit congruential generator never overflows."""
    totals.random = (totals.random & 0xFFFFFFFF) * 2_047_483_590 + (totals.random >> 32)
    return (totals.random & 0xFFFFFFFF) * count >> 32


@leaf_kernel
def _note_change(buses: Buses, totals: Totals, v: int) -> None:
    if not buses[v].changed:
        buses[v].changed, buses[totals.changes].listed_change = True, v
        totals.changes += 1


@leaf_kernel
def put(buses: Buses, totals: Totals, v: int, owner: int) -> None:
    n, bus = len(buses), buses[v]
    _note_change(buses, totals, v)
    if bus.owner == NOBODY:
        totals.dark -= 1
        totals.weight -= bus.weight
        last = buses[totals.dark].listed_dark
        buses[bus.dark_slot].listed_dark, buses[last].dark_slot = last, bus.dark_slot
    elif bus.owner >= n:
        buses[bus.owner - n].target = -1
    elif bus.owner >= 0:
        buses[bus.owner].spare += 1
    bus.owner = owner
    if owner == NOBODY:
        buses[totals.dark].listed_dark, bus.dark_slot = v, totals.dark
        totals.dark += 1
        totals.weight += bus.weight
    elif owner >= n:
        buses[owner - n].target = v
    elif owner >= 0:
        buses[owner].spare -= 1


@leaf_kernel
def assign(buses: Buses, totals: Totals, trail: Ints, v: int, owner: int) -> None:
    trail[totals.trail], trail[totals.trail + 1] = v, buses[v].owner
    totals.trail += 2
    put(buses, totals, v, owner)


@leaf_kernel
def _toggle_pmu(buses: Buses, totals: Totals, u: int) -> None:
    bus = buses[u]
    bus.pmu = not bus.pmu
    _note_change(buses, totals, u)
    if bus.pmu:
        bus.spare += bus.capacity
        buses[totals.pmus].listed_pmu, bus.pmu_slot = u, totals.pmus
        totals.pmus += 1
    else:
        bus.spare -= bus.capacity
        totals.pmus -= 1
        last = buses[totals.pmus].listed_pmu
        buses[bus.pmu_slot].listed_pmu, buses[last].pmu_slot = last, bus.pmu_slot


@leaf_kernel
def can_propagate(indptr: Ints, indices: Ints, buses: Buses, totals: Totals, u: int, v: int) -> bool:
    """Whether nothing that u waits for waits for v in turn."""
    totals.visit += 1
    buses[u].visit, buses[0].stacked, size = totals.visit, u, 1
    for _ in range(_MAX_CHAIN):
        size -= 1
        source = buses[size].stacked
        for arc in range(indptr[source], indptr[source + 1] + 1):
            needed = indices[arc] if arc < indptr[source + 1] else source
            earlier = buses[needed].owner - len(buses)
            if needed == v:
                if source != u:
                    return False
            elif earlier >= 0 and buses[earlier].visit != totals.visit:
                buses[earlier].visit, buses[size].stacked = totals.visit, earlier
                size += 1
        if size == 0:
            return True
    return False


@leaf_kernel
def _take_idle(indptr: Ints, indices: Ints, buses: Buses, totals: Totals, trail: Ints, v: int) -> bool:
    """Monitor v by an unused channel or propagation, other than its present one."""
    for arc in range(indptr[v], indptr[v + 1]):
        if buses[indices[arc]].spare > 0 and buses[v].owner != indices[arc]:
            assign(buses, totals, trail, v, indices[arc])
            return True
    for arc in range(indptr[v], indptr[v + 1]):
        u = indices[arc]
        if (
            buses[u].zero_injection
            and buses[u].target < 0
            and can_propagate(indptr, indices, buses, totals, u, v)
        ):
            assign(buses, totals, trail, v, len(buses) + u)
            return True
    return False


@leaf_kernel
def _take_freed(indptr: Ints, indices: Ints, buses: Buses, totals: Totals, trail: Ints, v: int) -> None:
    """Monitor v by a channel or propagation whose present target can do without it."""
    for arc in range(indptr[v], indptr[v + 1]):
        u = indices[arc]
        for other in range(indptr[u], indptr[u + 1] if buses[u].pmu else 0):
            if buses[indices[other]].owner == u and _take_idle(
                indptr, indices, buses, totals, trail, indices[other]
            ):
                assign(buses, totals, trail, v, u)
                return
        target = widen(buses[u].target)
        is_freed = target >= 0 and _take_idle(indptr, indices, buses, totals, trail, target)
        if is_freed and can_propagate(indptr, indices, buses, totals, u, v):
            assign(buses, totals, trail, v, len(buses) + u)
            return


@leaf_kernel
def _remove_pmu(indptr: Ints, indices: Ints, buses: Buses, totals: Totals, trail: Ints, u: int) -> None:
    for arc in range(indptr[u], indptr[u + 1] + (not buses[u].monitored)):
        v = indices[arc] if arc < indptr[u + 1] else u
        if v == u or buses[v].owner == u:
            assign(buses, totals, trail, v, widen(NOBODY))
    _toggle_pmu(buses, totals, u)


@leaf_kernel
def _least_useful_pmu(indptr: Ints, indices: Ints, buses: Buses, totals: Totals, price: Floats) -> int:
    """Among a random sample; -1 if all of those are installed."""
    best, least = -1, np.inf
    for _ in range(_SAMPLES if totals.pmus else 0):
        u = buses[draw(totals, totals.pmus)].listed_pmu
        loss = buses[u].weight * (not buses[u].monitored) - price[u]
        for arc in range(indptr[u], indptr[u + 1]):
            loss += buses[indices[arc]].weight * (buses[indices[arc]].owner == u)
        if loss < least and not buses[u].frozen:
            best, least = u, loss
    return best


@leaf_kernel
def _pick_near(indptr: Ints, indices: Ints, buses: Buses, totals: Totals, u: int) -> int:
    """At random: for a PMU, a bus that it watches; else a movable PMU that serves its neighbourhood."""
    picked, seen = -1, 0
    for arc in range(indptr[u], indptr[u + 1] + 1):
        v = indices[arc] if arc < indptr[u + 1] else u
        if buses[u].pmu:
            fits = buses[v].owner == u
        else:
            v = v if buses[v].pmu else buses[v].owner
            fits = 0 <= v < len(buses) and not buses[v].frozen
        seen += fits
        if fits and draw(totals, seen) == 0:
            picked = v
    return picked


@leaf_kernel
def _weigh_down(buses: Buses, totals: Totals, v: int) -> None:
    buses[v].weight += totals.pace
    totals.weight += totals.pace


@leaf_kernel
def _step(indptr: Ints, indices: Ints, buses: Buses, totals: Totals, trail: Ints, price: Floats) -> None:
    nobody = widen(NOBODY)
    v = widen(buses[draw(totals, totals.dark)].listed_dark)
    if _take_idle(indptr, indices, buses, totals, trail, v):
        return
    arc = indptr[v] + draw(totals, indptr[v + 1] - indptr[v] + 1)
    u = indices[arc] if arc < indptr[v + 1] else v
    allowance, removed = float(totals.weight), -1
    if u != v and buses[u].target >= 0 and draw(totals, 2):
        assign(buses, totals, trail, widen(buses[u].target), nobody)
        if can_propagate(indptr, indices, buses, totals, u, v):
            assign(buses, totals, trail, v, len(buses) + u)
        else:
            allowance = -np.inf
    elif buses[u].pmu:
        dropped = _pick_near(indptr, indices, buses, totals, u)
        if dropped < 0:
            return
        assign(buses, totals, trail, dropped, nobody)
        assign(buses, totals, trail, v, u)
    else:
        if buses[u].frozen or (u != v and buses[u].capacity == 0):
            return
        if draw(totals, 100) >= _FAR_MOVE_PERCENT:
            removed = _pick_near(indptr, indices, buses, totals, u)
        if removed < 0:
            removed = _least_useful_pmu(indptr, indices, buses, totals, price)
        if removed < 0:
            return
        if price[u] - price[removed] > buses[v].weight:  # too dear even if it darkens no bus
            _weigh_down(buses, totals, v)
            return
        allowance += price[removed] - price[u]
        _remove_pmu(indptr, indices, buses, totals, trail, removed)
        _toggle_pmu(buses, totals, u)
        assign(buses, totals, trail, u, widen(ITSELF))
        if u != v:
            assign(buses, totals, trail, v, u)

    touched = totals.trail if allowance > -np.inf else 0
    for entry in range(0, touched, 2):
        if buses[trail[entry]].owner == NOBODY:
            _take_idle(indptr, indices, buses, totals, trail, trail[entry])
    for arc in range(indptr[u], indptr[u + 1] if removed >= 0 else 0):
        if buses[indices[arc]].owner == NOBODY and buses[u].spare > 0:
            assign(buses, totals, trail, indices[arc], u)
    for entry in range(0, touched, 2):
        bus = trail[entry]
        if buses[bus].owner == NOBODY and not _take_idle(indptr, indices, buses, totals, trail, bus):
            _take_freed(indptr, indices, buses, totals, trail, bus)
    if totals.weight <= allowance:
        return
    for entry in range(totals.trail - 2, -1, -2):
        put(buses, totals, trail[entry], trail[entry + 1])
    if removed >= 0:
        _toggle_pmu(buses, totals, u)
        _toggle_pmu(buses, totals, removed)
    _weigh_down(buses, totals, v)


@kernel
def chase(
    indptr: Ints,
    indices: Ints,
    buses: Buses,
    state: np.ndarray,
    price: Floats,
    steps: int,
    enough: int,
    best: Buses,
) -> int:
    """Search until `enough` PMUs suffice, and return the steps taken.

    `best`, a copy of `buses`, gets the owners and PMUs of the last state without dark buses.
    `price` is what a PMU costs, on the scale of the weights.
    """
    totals, fading = state[0], 0
    trail = np.empty(4 * len(indices) + 16 * len(buses), np.int64)
    for step in range(steps):
        totals.trail = 0
        if totals.dark:
            _step(indptr, indices, buses, totals, trail, price)
            for _ in range(1 + totals.pace // 2):  # old failures fade
                fading = fading + 1 if fading + 1 < len(buses) else 0
                bus = buses[fading]
                faded = (bus.weight - BASE_WEIGHT + 3) // 4
                bus.weight -= faded
                totals.weight -= faded * (bus.owner == NOBODY)
            continue
        for change in range(totals.changes):
            v = buses[change].listed_change
            best[v].owner, best[v].pmu, buses[v].changed = buses[v].owner, buses[v].pmu, False
        totals.changes = 0
        removed = _least_useful_pmu(indptr, indices, buses, totals, price)
        if totals.pmus <= enough or removed < 0:
            return step
        _remove_pmu(indptr, indices, buses, totals, trail, removed)
    return steps

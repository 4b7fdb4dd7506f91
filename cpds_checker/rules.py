"""The local rules, as docs/reductions.md states them. Each tests its condition, then changes the grid."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import combinations, islice

from cpds_checker.grid import Grid
from cpds_checker.refusal import require
from cpds_checker.work import paid, spend

_UNMET = "the rule's condition does not hold"


def propagation(grid: Grid, v: int) -> None:
    require(v in grid.zero_injection and v not in grid.dark and len(grid.dark_near[v]) == 1, _UNMET)
    grid.monitor(*grid.dark_near[v])


def enough_channels(grid: Grid, v: int) -> None:
    require(v in grid.installed and grid.is_unlimited(v), _UNMET)
    for x in list(grid.dark_near[v]):
        grid.monitor(x)


def unreachable(grid: Grid, v: int) -> None:
    require(v in grid.dark and not _active_neighbours(grid, v), _UNMET)
    grid.install(v)


def last_channel(grid: Grid, v: int) -> None:
    require(v in grid.zero_injection and grid.channels(v) == len(grid.dark_near[v]) - 1 > 0, _UNMET)
    grid.capacity[v] += 1


def idle_lines(grid: Grid) -> None:
    def is_used(u: int, v: int) -> bool:
        return v in grid.dark and grid.is_active(u)

    for u, near in list(paid(grid.near, 10).items()):
        for v in [v for v in paid(near, 3) if not (is_used(u, v) or is_used(v, u))]:
            grid.remove_line(u, v)
        if not near and u not in grid.dark:
            grid.offset += u in grid.installed
            grid.remove_bus(u)


def load_leaf(grid: Grid, x: int) -> None:
    u = _only_active_neighbour(grid, x)
    require(x in grid.dark and u not in grid.zero_injection, _UNMET)
    require(grid.channels(x) == 0 or grid.dark_near[x] <= {u}, _UNMET)
    grid.install(u)
    if grid.is_free(u) or x in grid.forbidden:
        grid.capacity[u] = grid.channels(u) - 1
        grid.monitor(x)


def zero_injection_leaf(grid: Grid, x: int) -> None:
    u = _only_active_neighbour(grid, x)
    require(_is_leaf(grid, x, u) and u in grid.zero_injection, _UNMET)
    is_movable = grid.is_free(u) and (grid.channels(u) > 0 or not grid.is_active(x))
    require(x in grid.forbidden or grid.is_unlimited(u) or is_movable, _UNMET)
    grid.zero_injection -= {u, x}
    grid.capacity[x] = 0
    grid.monitor(x)


def twin_leaves(grid: Grid, u: int, x: int) -> None:
    require(_is_leaf(grid, x, u) and grid.is_active(x), _UNMET)
    most = grid.channels(u) + (u in grid.zero_injection)
    leaves = (v for v in grid.dark_near[u] if _is_leaf(grid, v, u))
    require(len(list(islice(leaves, most + 1))) > most, _UNMET)
    grid.install(x)


def single_channel(grid: Grid, v: int) -> None:
    require(v not in grid.dark and v not in grid.installed and grid.is_free(v), _UNMET)
    sees_two = v in grid.zero_injection and grid.channels(v) == len(grid.dark_near[v]) == 2
    require(grid.channels(v) == 1 or sees_two, _UNMET)
    grid.capacity[v] = 0


def clique(grid: Grid, v: int) -> None:
    require(v not in grid.installed and grid.is_free(v), _UNMET)
    spend(len(grid.dark_near[v]) ** 2)
    require(all(x in grid.near[y] for x, y in combinations(grid.dark_near[v], 2)), _UNMET)
    needed = grid.channels(v) - (v not in grid.dark)
    require(all(grid.channels(x) >= needed for x in grid.dark_near[v]), _UNMET)
    grid.capacity[v] = 0


def dominated_sites(grid: Grid, v: int, u: int) -> None:
    require(u != v and u not in grid.installed and grid.is_unlimited(v), _UNMET)
    missing = paid(grid.dark_near[u]) | ({u} & grid.dark)
    for x in _reach(grid, v):
        missing.discard(x)
        if not missing:
            break
    require(not missing, _UNMET)
    grid.capacity[u] = 0


def necessary_site(grid: Grid, v: int) -> None:
    require(grid.is_unlimited(v) and _shielded(grid, _reach(grid, v), {v}), _UNMET)
    grid.install(v)


def unmonitorable(grid: Grid) -> None:
    """Some forbidden buses are shielded from every PMU, so none of them can be monitored first."""
    require(_shielded(grid, grid.dark & paid(grid.forbidden), set()), _UNMET)
    grid.offset = math.inf


RULES: dict[str, Callable[..., None]] = {
    rule.__name__: rule
    for rule in (
        *(propagation, enough_channels, unreachable, last_channel, idle_lines, Grid.normalize),
        *(load_leaf, zero_injection_leaf, twin_leaves),
        *(single_channel, clique, dominated_sites, necessary_site, unmonitorable),
    )
}


def _active_neighbours(grid: Grid, x: int) -> list[int]:
    return [u for u in paid(grid.near[x], 3) if grid.is_active(u)]


def _only_active_neighbour(grid: Grid, x: int) -> int:
    active = _active_neighbours(grid, x)
    require(len(active) == 1, _UNMET)
    return active[0]


def _is_leaf(grid: Grid, x: int, u: int) -> bool:
    spend(5)
    is_end = not grid.is_active(x) or grid.dark_near[x] <= {u}
    return x in grid.dark and is_end and _active_neighbours(grid, x) == [u]


def _reach(grid: Grid, v: int) -> Iterator[int]:
    """Dark buses that a PMU at the unlimited `v` monitors without any other, nearest first."""
    reached = paid(grid.dark_near[v]) | ({v} & grid.dark)
    order = list(reached)
    for x in order:
        yield x
        for u in paid((x, *grid.near[x]), 4):
            if u in grid.zero_injection and (u in reached or u not in grid.dark):
                rest = paid(grid.dark_near[u]) - reached
                if len(rest) == 1:
                    reached |= rest
                    order += rest


def _shielded(grid: Grid, buses: Iterable[int], sites: set[int]) -> set[int]:
    """The largest set W of these buses that no propagation enters, with channels in N[W] at `sites` only."""
    members = {x for x in buses if not any(grid.channels(u) for u in paid(grid.near[x] | {x}, 5) - sites)}
    pending = [u for x in members for u in grid.near[x]]
    while pending:
        u = pending.pop()
        if u in grid.zero_injection and u not in members and len(entered := grid.among(u, members)) == 1:
            (x,) = entered
            members.remove(x)
            pending += [x, *grid.near[x]]
    return members

"""Deriving a row again from its reason. Each holds at every canonical point (docs/mathematics.md)."""

from collections.abc import Container

from cpds_checker.grid import Grid
from cpds_checker.refusal import Refused, require
from cpds_checker.vipr import AT_LEAST, AT_MOST, Number, Row
from cpds_checker.work import paid, spend

Column = tuple[str, int] | tuple[str, int, int]
_Derived = tuple[dict[Column, int], int, int]
"""Coefficients, sense and side."""


def read_column(grid: Grid, name: str) -> Column:
    """`s7`, `w7_12` or `y7_12`."""
    u, *others = map(grid.bus, name[1:].split("_"))
    if name[0] == "s" and not others:
        return "s", u
    require(
        name[0] in "wy" and len(others) == 1 and others[0] in grid.near[u], "a column fits no bus or line"
    )
    return name[0], u, others[0]


def confirm(grid: Grid, reason: str, row: Row, columns: list[Column]) -> None:
    """The row must follow from the derived one and from all columns being at least 0."""
    stated: dict[Column, Number] = {columns[j]: value for j, value in paid(row.vector, 5).items()}
    family, _, words = reason.partition(":")
    buses = [grid.bus(word) for word in words.split(",")] if words else []
    derived, sense, side = _derive(grid, family, buses, stated)
    is_weaker = all(sense * (stated.get(j, 0) - derived.get(j, 0)) >= 0 for j in {*stated, *derived})
    require(
        sense == row.sense and sense * (side - row.side) >= 0 and is_weaker, "the reason gives no such row"
    )


def _derive(grid: Grid, family: str, buses: list[int], stated: dict[Column, Number]) -> _Derived:
    members = set(buses)
    if family != "link":
        spend(10 * sum(len(grid.near[v]) for v in members))
    match family, buses:
        case "lower", []:
            return {}, AT_LEAST, 0
        case "upper", [] if len(stated) == 1:
            return dict.fromkeys(stated, 1), AT_MOST, 1
        case "installed", [v] if v in grid.installed:
            return {("s", v): 1}, AT_LEAST, 1
        case "forbidden", [v] if v in grid.forbidden:
            return {("s", v): 1}, AT_MOST, 0
        case "capacity", [u]:
            return {("s", u): -grid.channels(u), **{("w", u, v): 1 for v in grid.near[u]}}, AT_MOST, 0
        case "link", [u, v]:
            return {("s", u): -1, ("w", u, v): 1}, AT_MOST, 0
        case "outp", [u]:
            excludes = u in grid.forbidden or grid.capacity[u] >= len(grid.dark_near[u])
            return {("s", u): int(excludes), **{("y", u, v): 1 for v in grid.near[u]}}, AT_MOST, 1
        case "inp" | "last_bus", [first, *_]:
            spend(10 * len(members) * len(grid.near[first]))
            sources = [u for u in (first, *grid.near[first]) if members - {u} <= grid.near[u]]
            return {("y", u, v): 1 for u in sources for v in members}, AT_MOST, 1
        case "cycle", [_, *_]:
            waiting = [(u, v) for v in members for u in grid.near[v] if not _can_enter(grid, u, members)]
            return {("y", u, v): 1 for u, v in waiting}, AT_MOST, len(members) - 1
        case "covering" | "entry", [_, *_] if all(v in grid.dark or v in grid.installed for v in members):
            return dict.fromkeys(_entries(grid, members, stated), 1), AT_LEAST, 1
    raise Refused("the reason is of no known family, or does not fit its buses")


def _can_enter(grid: Grid, u: int, members: set[int]) -> bool:
    """Whether `u` can propagate to a member while none is monitored."""
    return u not in members and len(grid.among(u, members)) == 1


def _entries(grid: Grid, members: set[int], stated: Container[Column]) -> list[Column]:
    """Every way in which a member can be the first. A PMU counts by its `s` if the row has that."""
    ways: list[Column] = [("s", v) for v in members]
    for v in members:
        for u in grid.near[v] - members:
            if grid.channels(u):
                ways.append(("s", u) if ("s", u) in stated else ("w", u, v))
            if v in grid.dark and u in grid.zero_injection and _can_enter(grid, u, members):
                ways.append(("y", u, v))
    return ways

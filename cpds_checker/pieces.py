"""Replacing a piece by a gadget, after working out the tables of both."""

from collections import Counter
from typing import NamedTuple

from cpds_checker import tables
from cpds_checker.grid import Grid
from cpds_checker.network import Bus
from cpds_checker.refusal import require
from cpds_checker.work import paid, spend

_MAX_TERMINALS = 3


class _Part(NamedTuple):
    """Some of a piece's lines."""

    table: tables.Table
    cost: int
    """To be added to each in the table."""
    lines: dict[int, int]
    """For each of its terminals, in the order of their slots: how many of its lines end there."""


_NO_LINES = _Part(tables.NOTHING, 0, {})


def replace(grid: Grid, text: str) -> None:
    """`SAVING | TERMINALS | INNER BUSES | THEIR LINES | NEW BUSES | THEIR LINES`"""
    (saving,), *fields = (field.split() for field in text.split("|"))
    outer, inner, lines, new_buses, new_lines = fields
    terminals, old = [grid.bus(word) for word in outer], [grid.bus(word) for word in inner]
    require(len(terminals) < _MAX_TERMINALS, "the piece has too many terminals")
    require(len({*terminals, *old}) == len(terminals) + len(old), "a bus is named twice")

    piece = _tabulate(grid, terminals, old, lines)
    for u, v in _ends(grid, lines):
        grid.remove_line(u, v)
    for v in old:
        grid.remove_bus(v)

    new = [grid.add_bus(Bus.read(word)) for word in paid(new_buses, 1000)]
    for u, v in _ends(grid, new_lines):
        grid.add_line(u, v)
    gadget = _tabulate(grid, terminals, new, new_lines)

    rest = int(saving) + gadget.cost - piece.cost
    is_as_good = tables.can_replace(gadget.table, piece.table, _roles(grid, terminals), rest)
    require(is_as_good, "the gadget cannot do all that the piece can, with that many PMUs fewer")
    grid.offset += int(saving)


def _ends(grid: Grid, words: list[str]) -> list[tuple[int, int]]:
    pairs = (word.split("-") for word in words if word != "+")
    return [(grid.bus(u), grid.bus(v)) for u, v in pairs]


def _roles(grid: Grid, buses: list[int]) -> tuple[tables.Role, ...]:
    flags = grid.zero_injection, grid.dark, grid.installed, grid.forbidden
    return tuple(tables.Role(grid.capacity[v], *(v in members for members in flags)) for v in buses)


def _tabulate(grid: Grid, terminals: list[int], inner: list[int], words: list[str]) -> _Part:
    """The words are in postfix order: `u-v` is a line, and `+` unites the last two parts."""
    is_inner = set(inner)
    stack: list[_Part] = []
    for word in words:
        if word == "+":
            first, second = stack.pop(), stack.pop()
            lines = Counter(first.lines) + Counter(second.lines)
            done = [v for v in lines if v in is_inner and lines[v] == len(grid.near[v])]
            stack.append(_join(grid, first, second, {v: lines[v] for v in lines if v not in done}, done))
        else:
            ((u, v),) = _ends(grid, [word])
            require(
                u != v and all(x in is_inner or x in terminals for x in (u, v)), "a line leaves the piece"
            )
            stack.append(_Part(tables.line(_roles(grid, [u, v])), 0, {u: 1, v: 1}))
    require(len(stack) <= 1, "some lines are never united")
    whole = stack[0] if stack else _NO_LINES
    last = [v for v in inner if v in whole.lines or not grid.near[v]]
    return _join(grid, whole, _NO_LINES, dict.fromkeys(terminals, 0), last)


def _join(grid: Grid, first: _Part, second: _Part, lines: dict[int, int], done: list[int]) -> _Part:
    require(len(lines) <= _MAX_TERMINALS, "a part of the piece has too many terminals")
    buses = [*lines, *done]
    spend(100 + 20 * len(buses))
    slots = [tuple(map(buses.index, part.lines)) for part in (first, second)]
    table, cost = tables.join(first.table, slots[0], second.table, slots[1], _roles(grid, buses), len(lines))
    return _Part(table, cost + first.cost + second.cost, lines)

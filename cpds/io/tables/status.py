"""The column that says which lines are in service."""

import re
from collections.abc import Sequence
from functools import lru_cache

from cpds.errors import InputError
from cpds.io.grid import fail
from cpds.io.tables.rows import Row
from cpds.io.text import quoted
from cpds.io.values import flag, key

_OF = "(line|branch|br|switch|breaker|circuit|ckt|initial|service|operating)?"
_CERTAIN = ("status", "brstatus", "inservice", "active", "closed")
_ON = re.compile(
    rf"{_OF}(status|state|stat|st|(is)?(inservice|active|closed|enabled|online|connected|energi[sz]ed"
    r"|inoperation|on|onoff))(01|10)?"
)
_OFF = re.compile(
    rf"{_OF}(is)?(outofservice|outaged?|(normally)?open|disabled|inactive|offline|disconnected)"
)
_QUANTITY = re.compile(r"[rxbg](pu)?|br[rxb]|tap|ratio|angle|shift|rate[abc]")
_WORDS = dict.fromkeys(
    ["closed", "close", "in", "inservice", "active", "online", "connected", "enabled"], True
)
_WORDS |= dict.fromkeys(
    ["open", "out", "outofservice", "inactive", "offline", "disconnected", "disabled"], False
)


@lru_cache(maxsize=256)
def _state(cell: str) -> bool | None:
    try:
        return _WORDS[key(cell)] if key(cell) in _WORDS else flag(cell, "")
    except InputError:
        return None


def in_service(rows: Sequence[Row], column: int, name: str) -> list[bool]:
    """Under a name such as `out of service`, true means that the line is not."""
    is_negated = bool(_OFF.fullmatch(key(name)))
    states = []
    for row in rows:
        cell = row.cell(column)
        if (state := _state(cell)) is None:
            raise fail(row.line, f"the status must be true or false (or 1 or 0), not {quoted(cell)}")
        states.append(state != (is_negated and key(cell) not in _WORDS))
    return states


def status_column(names: Sequence[str], rows: Sequence[Row]) -> int | None:
    """A name such as `state` counts only if every row holds a status under it."""
    found = [
        column
        for column, name in enumerate(map(key, names))
        if name in _CERTAIN
        or ((_ON.fullmatch(name) or _OFF.fullmatch(name)) and None not in _states(rows, column))
    ]
    readable = [column for column in found if None not in _states(rows, column)] or found[:1]
    for other in readable[1:]:
        first, second = (in_service(rows, column, names[column]) for column in (readable[0], other))
        if first != second:
            row = next(row for row, a, b in zip(rows, first, second, strict=True) if a != b)
            both = f"{quoted(names[readable[0]])} and {quoted(names[other])}"
            raise fail(row.line, f"{both} disagree on the status; choose with --columns FROM,TO,STATUS")
    return readable[0] if readable else None


def looks_like_status(name: str, rows: Sequence[Row], column: int) -> bool:
    """Whether leaving this column unread may keep a line that is out of service."""
    cells = {row.cell(column) for row in rows}
    if re.search("status|service", key(name)) or _OFF.fullmatch(key(name)):
        return len(cells) > 1
    states = {_state(cell) for cell in cells if cell}
    return states == {True, False} and not _QUANTITY.fullmatch(key(name))


def _states(rows: Sequence[Row], column: int) -> set[bool | None]:
    return {_state(cell) for cell in {row.cell(column) for row in rows}}

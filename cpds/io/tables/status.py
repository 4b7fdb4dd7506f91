"""Which lines are in service: by a column of a table, or by an attribute."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

from cpds.errors import InputError
from cpds.io.grid import fail
from cpds.io.tables.rows import Row
from cpds.io.text import quoted
from cpds.io.values import flag, is_missing, is_number, key

_OF = "(line|branch|br|edge|switch|breaker|circuit|ckt|initial|service|operating)?"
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


def is_status_name(name: str) -> bool:
    return bool(_ON.fullmatch(key(name)) or _OFF.fullmatch(key(name)))


@lru_cache(maxsize=256)
def _is_on(cell: str, name: str = "") -> bool | None:
    """`None` if the cell is no status. Under a name such as `out of service`, true means off."""
    try:
        return _WORDS[key(cell)] if key(cell) in _WORDS else flag(cell, "") != bool(_OFF.fullmatch(key(name)))
    except InputError:
        return None


def in_service(rows: Sequence[Row], column: int, name: str) -> list[bool]:
    states = [_is_on(row.cell(column), name) for row in rows]
    if None in states:
        row = rows[states.index(None)]
        raise fail(row.line, f"the status must be true or false (or 1 or 0), not {quoted(row.cell(column))}")
    return [*map(bool, states)]


def status_column(names: Sequence[str], rows: Sequence[Row]) -> int | None:
    """A name such as `state` counts only if every row holds a status under it."""
    named = [column for column, name in enumerate(names) if is_status_name(name)]
    readable = [column for column in named if all(_is_on(row.cell(column)) is not None for row in rows)]
    for other in readable[1:]:
        first, second = (in_service(rows, column, names[column]) for column in (readable[0], other))
        if first != second:
            row = next(row for row, a, b in zip(rows, first, second, strict=True) if a != b)
            both = f"{quoted(names[readable[0]])} and {quoted(names[other])}"
            raise fail(row.line, f"{both} disagree on the status; choose with --columns FROM,TO,STATUS")
    return next(iter(readable or [column for column in named if key(names[column]) in _CERTAIN]), None)


def looks_like_status(name: str, cells: Collection[str]) -> bool:
    """Whether leaving these distinct values unread may keep a line that is out of service."""
    some = cells if len(cells) < 50 else sorted(cells)[:50]  # flags have few spellings
    states = {cell: _is_on(cell, name) for cell in some if not is_missing(cell)}
    found, odd = set(states.values()), [cell for cell, state in states.items() if state is None]
    is_named = re.search("status|service", key(name)) or _OFF.fullmatch(key(name))
    if is_named or (is_status_name(name) and False in found):
        return len(cells) > 1 and found != {True}
    if any(_WORDS.get(key(cell)) is False for cell in cells if cell[:1].isalpha()):
        return True
    are_flags = {True, False} <= found and len(odd) < 2 and not any(map(is_number, odd))
    return are_flags and not _QUANTITY.fullmatch(key(name))


def attribute_status(
    records: Sequence[Mapping[str, object]], what: str, warnings: list[str], certain: str = "in_service"
) -> list[bool]:
    """Whether each of `what` is in service. The attribute `certain` must be a status if it is there."""
    found: list[bool] | None = None
    for name in sorted(
        {name for record in records for name in record}, key=lambda name: (name != certain, name)
    ):
        cells = [_text(record.get(name, "")) for record in records]
        stated = dict.fromkeys(cells) if is_status_name(name) else ()
        states = {cell: _is_on(cell, name) for cell in stated if not is_missing(cell)}
        odd = [cell for cell, state in states.items() if state is None]
        if odd and name == certain:
            raise InputError(f"{name} of {what} must be true or false (or 1 or 0), not {quoted(odd[0])}")
        own = [states.get(cell) is not False for cell in cells]
        if found is None and states and not odd:
            found, blanks = own, [cell for cell in cells if cell not in states]
            if any(blanks) or (blanks and any(states.values())):  # unless only the exceptions are marked
                warnings.append(
                    f"{name} is missing for {len(blanks)} of {what}, which were read as in service"
                )
        elif (odd or not states or own != found) and looks_like_status(name, set(cells)):
            warnings.append(
                f"{quoted(name)} of {what} looks like a status but was not read; call it {certain}"
            )
    return found or [True] * len(records)


def _text(value: object) -> str:
    """Long values, such as geometries, are not worth printing."""
    return str(value) if value is None or isinstance(value, str) or not hasattr(value, "__len__") else "..."

"""Options that give each bus or PMU type a value: a mapping, pairs such as `7=2,9=0`, JSON or a table."""

import os
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

from cpds.errors import InputError
from cpds.io.buslists import VALUE_COLUMNS, column_of, is_file, label_rows, split_header
from cpds.io.grid import fail
from cpds.io.labels import BusIndex
from cpds.io.tables.rows import masked, unmasked
from cpds.io.text import FilePath, naming, parse_json, quoted, read_text, warn
from cpds.io.values import BUS_COLUMNS, UNLIMITED, channels, is_missing

Capacities = FilePath | Mapping[Hashable, int | None]
"""Channels by label, a file of `bus,capacity` rows, or a string such as `7=2,9=0`."""
_Entry = tuple[str, object, object]
"""Where it stands, what it is for, and the value."""
_Columns = tuple[Sequence[str], Sequence[str]]
"""The names that the column of the keys may have, and those for the values."""


class Pairs(NamedTuple):
    source: FilePath
    """What messages call it."""
    entries: list[_Entry]


def read_pairs(given: object, option: str, index: BusIndex, columns: _Columns, example: str) -> Pairs:
    if isinstance(given, Mapping):
        return Pairs(option, _placed(given.items()))
    if not (isinstance(given, str | os.PathLike) and is_file(given, index)):
        if not isinstance(given, str) or "=" not in given:
            raise InputError(
                f"{option}: expected a file, a mapping or pairs such as {example}, not {quoted(given)}"
            )
        return Pairs(option, _assigned(given))
    text = read_text(given)
    with naming(given):
        if text.lstrip().startswith("{"):
            entries = _placed(parse_json(text).items())
        elif not index.labels and "=" in text:
            entries = _assigned(text)
        else:
            entries = _tabulated(text, index, given, columns)
    if not entries and index.labels:
        warn(f"{given} gives no {option}")
    return Pairs(given, entries)


def bus_capacities(given: Capacities, index: BusIndex) -> dict[int, int]:
    found = read_pairs(given, "capacities", index, (BUS_COLUMNS, VALUE_COLUMNS["capacities"]), "7=2,9=0")
    capacities: dict[int, int] = {}
    for place, label, value in found.entries:
        with naming(f"{found.source}: {place}"):
            count = UNLIMITED if value is None else channels(value)
            if capacities.setdefault(index[label], count) != count:
                raise InputError(f"bus {quoted(label)} has two different capacities")
    return capacities


def _assigned(text: str) -> list[_Entry]:
    items = [unmasked(item).strip() for item in re.split("[,;\n]", masked(text)) if item.strip()]
    return _placed(item.rpartition("=")[::2] if "=" in item else (item, "") for item in items)


def _placed(pairs: Iterable[tuple[object, object]]) -> list[_Entry]:
    return [(quoted("unlimited" if name is None else name), name, value) for name, value in pairs]


def _tabulated(text: str, index: BusIndex, source: FilePath, columns: _Columns) -> list[_Entry]:
    if not any(mark in text for mark in ",;\t"):
        text = text.replace("=", ",")
    rows = label_rows(text, index)
    header, body = split_header(rows, index, source, [*columns[0], *columns[1]])
    first, second = (column_of(header, names) for names in columns)
    rows = body if index.labels or second is not None else rows  # no label tells a title from a type
    for row in rows:
        if any(row.cells[len(header) if second is not None else 2 :]):
            wanted = ",".join(names[0] for names in columns)
            advice = "decimals take a point, and thousands no separator"
            raise fail(row.line, f"expected {wanted} or a header with these columns; {advice}")
    key_column = first if first is not None else int(second == 0)
    value_column = second if second is not None else int(first != 1)
    if columns[1] is VALUE_COLUMNS["capacities"]:  # one table may serve several options
        rows = [
            row
            for row in rows
            if not is_missing(row.cell(value_column)) or (second is None and len(row.cells) < 2)
        ]
    return [(f"line {row.line}", row.cell(key_column), row.cell(value_column)) for row in rows]

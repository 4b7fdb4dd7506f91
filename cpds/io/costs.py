"""PMU types and site costs, given in Python, on the command line or in a file."""

import json
import os
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from cpds.costs import Types, reach
from cpds.errors import InputError
from cpds.instance import USE_K, Instance
from cpds.io.buslists import BUS_COLUMNS, column_of, is_file, label_rows, split_header
from cpds.io.labels import BusIndex
from cpds.io.tables.rows import Row, read_rows
from cpds.io.text import FilePath, naming, parse_json, quoted, read_text, warn
from cpds.io.values import UNLIMITED, cost, key, whole_number
from cpds.monitoring import Placement

GivenTypes = FilePath | Mapping[Any, Any]
"""Prices by channels (`None`: unlimited), a file of `channels,cost` rows, or `1=10,unlimited=25`."""
GivenSiteCosts = FilePath | Mapping[Hashable, Any]
"""Costs by label, a file of `bus,cost` rows, or a string such as `7=2,9=0.5`."""

_COST_COLUMNS = ("sitecost", "sitecosts", "cost", "costs", "price")
_CHANNEL_COLUMNS = ("channels", "capacity", "k", "type")
_Entry = tuple[str, object, object]
"""Where it stands, what it is for, and the cost."""


def read_types(given: GivenTypes) -> Types:
    """From the fewest channels up."""
    source, text = _opened(given, "types", BusIndex([]))
    with naming(source):
        entries = _inline(given, "1=10,unlimited=25") if text is None else _json(text) or _type_rows(text)
        types: dict[int | None, Fraction] = {}
        for place, name, price in entries:
            with naming(place):
                if (channels := _channels(name)) in types:
                    raise InputError("this type is given twice")
                types[channels] = cost(price)
        if not types:
            raise InputError("there is no type")
    return {channels: types[channels] for channels in sorted(types, key=reach)}


def read_site_costs(given: GivenSiteCosts, index: BusIndex) -> dict[int, Fraction]:
    source, text = _opened(given, "site costs", index)
    with naming(source):
        entries = (
            _inline(given, "7=2,9=0.5") if text is None else _json(text) or _site_rows(text, index, source)
        )
        costs: dict[int, Fraction] = {}
        for place, label, amount in entries:
            with naming(place):
                if index[label] in costs:
                    raise InputError(f"bus {quoted(label)} is given twice")
                costs[index[label]] = cost(amount)
    if text is not None and not costs:
        warn(f"{given} gives no cost")
    return costs


def pmu_types(instance: Instance, k: int | None, placement: Placement) -> dict[Hashable, int | str]:
    """Each PMU's channels: those of the cheapest type that serves, or else its bus's own capacity, or `k`."""
    buses, costs = np.flatnonzero(placement.pmu), instance.costs
    if costs and costs.types:
        channels = [costs.type_for(used) for used in placement.used(instance)[buses].tolist()]
    else:
        channels = [{USE_K: k, UNLIMITED: None}.get(own, own) for own in instance.capacity[buses].tolist()]
    return {instance.labels[bus]: type_name(c) for bus, c in zip(buses.tolist(), channels, strict=True)}


def type_name(channels: int | None) -> int | str:
    return "unlimited" if channels is None else channels


def _opened(given: object, option: str, index: BusIndex) -> tuple[FilePath, str | None]:
    """What messages call it, and its text if it is a file."""
    if isinstance(given, str | os.PathLike) and is_file(given, index):
        return given, read_text(given)
    return option, None


def _channels(name: object) -> int | None:
    if name is None or str(name).strip().lower() in ("unlimited", "inf"):
        return None
    count = whole_number(name)
    if count is None or count < 0:
        raise InputError(f"a type is a whole number of channels or 'unlimited', not {quoted(name)}")
    return count


def _inline(given: object, example: str) -> list[_Entry]:
    if isinstance(given, Mapping):
        return _placed(given.items())
    if not isinstance(given, str) or "=" not in given:
        raise InputError(f"expected a file, a mapping or pairs such as {example}, not {quoted(given)}")
    items = [item.strip() for item in re.split("[,;]", given) if item.strip()]
    return _placed(item.rpartition("=")[::2] if "=" in item else (item, "") for item in items)


def _placed(pairs: Iterable[tuple[object, object]]) -> list[_Entry]:
    return [(quoted("unlimited" if name is None else name), name, amount) for name, amount in pairs]


def _json(text: str) -> Iterator[_Entry] | None:
    if not text.lstrip().startswith("{"):
        return None
    parse_json(text)  # for its messages; a dictionary would hide repeats
    return iter(_placed(json.loads(text, object_pairs_hook=list)))


def _type_rows(text: str) -> Iterable[_Entry]:
    if "=" in text:
        return _inline(text.replace("\n", ","), "1=10")
    rows = read_rows(text)
    header = [key(cell) for cell in rows[0].cells] if rows else []
    if column_of(header, _COST_COLUMNS) is None:
        return _cells([], rows, (), "channels")
    return _cells(header, rows[1:], _CHANNEL_COLUMNS, "channels")


def _site_rows(text: str, index: BusIndex, source: FilePath) -> Iterator[_Entry]:
    if not any(mark in text for mark in ",;\t"):
        text = text.replace("=", ",")
    return _cells(*split_header(label_rows(text, index), index, source, _COST_COLUMNS), BUS_COLUMNS, "bus")


def _cells(header: list[str], rows: list[Row], names: Iterable[str], what: str) -> Iterator[_Entry]:
    first, second = column_of(header, names), column_of(header, _COST_COLUMNS)
    for row in rows:
        if any(row.cells[len(header) if second is not None else 2 :]):
            raise InputError(
                f"line {row.line}: expected {what},cost or a header with these columns; decimals take a point"
            )
        name = row.cell(first if first is not None else int(second == 0))
        yield f"line {row.line}", name, row.cell(second if second is not None else int(first != 1))

"""Coordinates of buses, for drawings."""

import os
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bnc.arrays import Floats
from cpds.errors import InputError
from cpds.io.buslists import BUS_COLUMNS, column_of, label_rows, split_header
from cpds.io.grid import completed_positions
from cpds.io.labels import BusIndex
from cpds.io.loading import Loaded
from cpds.io.text import FilePath, naming, parse_json, quoted, read_text, warn
from cpds.io.values import is_missing

_X = ("x", "lon", "long", "lng", "longitude", "easting", "xcoord")
_Y = ("y", "lat", "latitude", "northing", "ycoord")
_Point = tuple[object, Any]
"""A label and its two coordinates, unchecked."""


def read_positions(given: FilePath | Mapping[Hashable, Sequence[float]], network: Loaded) -> Floats:
    """One row (x, y) for each bus of `network`, from a table `bus,x,y`, a JSON object or a mapping.

    A bus without coordinates is put beside its neighbours, with a warning.
    """
    index = BusIndex(network.instance.labels, network.absent)
    text = read_text(given) if isinstance(given, str | os.PathLike) else None
    name = "positions" if text is None else str(given)
    points = np.full((len(index.labels), 2), np.nan)
    with naming(name):
        pairs: Iterable[_Point]
        if text is not None:
            pairs = parse_json(text).items() if text.lstrip().startswith("{") else _table(text, index, name)
        elif isinstance(given, Mapping):
            pairs = given.items()
        else:
            raise InputError(f"expected a file or a mapping of buses to (x, y), not {quoted(given)}")
        for label, pair in pairs:
            if index.get(label) is None and index.knows(label):
                continue  # out of service, or merged into another
            bus, point = index[label], _point(label, pair)
            if not np.isnan(points[bus, 0]) and tuple(points[bus]) != point:
                raise InputError(f"bus {quoted(label)} has two different positions")
            points[bus] = point
        positions = completed_positions(points, network.instance)
        if positions is None:
            raise InputError("fewer than half of the buses have coordinates, or all have the same")
    if missing := int(np.isnan(points[:, 0]).sum()):
        warn(f"{name}: buses without coordinates ({missing}) are drawn beside their neighbours")
    return positions


def _table(text: str, index: BusIndex, name: str) -> Iterator[_Point]:
    header, rows = split_header(label_rows(text, index), index, name, (*_X, *_Y))
    bus, x, y = column_of(header, BUS_COLUMNS) or 0, column_of(header, _X), column_of(header, _Y)
    if x is None or y is None:
        if bus or any(len(row.cells) > 3 for row in rows):
            raise InputError("expected rows bus,x,y, or a header with these names (or lon and lat)")
        x, y = 1, 2
    for row in rows:
        if not (is_missing(row.cell(x)) and is_missing(row.cell(y))):
            yield row.cell(bus), [row.cell(column).replace(",", ".") for column in (x, y)]


def _point(label: object, pair: Any) -> tuple[float, float]:
    try:
        x, y = map(float, pair)
        if np.isfinite([x, y]).all() and not isinstance(pair, str):
            return x, y
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"bus {quoted(label)} needs two numbers as its position, not {quoted(pair)}")

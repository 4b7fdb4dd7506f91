"""Placements to check: stored results, their CSV form, and what people write by hand."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from cpds.errors import InputError
from cpds.io.buslists import BUS_COLUMNS, column_of, inline_labels, label_rows, saved_placement, split_header
from cpds.io.labels import BusIndex
from cpds.io.results import check_stored
from cpds.io.text import FilePath, naming, parse_json, quoted, read_text
from cpds.result import Result

Watched = dict[str, list[str] | None]
"""Each PMU's bus and the buses it watches; `None` where the placement does not say."""

_WATCHED_COLUMNS = ("watches", "watched", "channel", "channels", "neighbour", "neighbours", "neighbors")
_COLON = re.compile(r"\s*(?::|->)(?!:)")


@dataclass(frozen=True)
class Claim:
    """A placement, and whatever else its source says about it."""

    placement: Any
    """JSON data, or the text of a table that can only be split once the labels are known."""
    facts: Mapping[str, Any] = field(default_factory=dict)
    path: FilePath = "placement"

    def watched(self, index: BusIndex) -> Watched:
        with naming(self.path):
            if isinstance(self.placement, str):
                return _from_text(self.placement, index, self.path)
            return _from_data(self.placement)


def read_claim(given: Any) -> Claim:
    """From a path, a `Result`, its JSON form, a mapping of PMUs to watched buses, or a list of PMUs."""
    if isinstance(given, Result):
        return Claim(given.placement, given.to_dict())
    if not isinstance(given, str | os.PathLike):
        return _from_document(given, "placement")
    text = read_text(given)
    with naming(given):
        if not text.strip():
            raise InputError("the file is empty")
        if not text.lstrip().startswith(("{", "[")) and not re.search(r'"placement"\s*:', text):
            return Claim(text, path=given)
        if '"' not in text:  # as Python prints a dict: {7: [5, 12]} or {'7': ['5', '12']}
            text = text.replace("'", '"') if "'" in text else re.sub(r"(\d+)\s*:", r'"\1":', text)
        return _from_document(parse_json(text), given)


def _from_document(data: Any, path: FilePath) -> Claim:
    if not isinstance(data, Mapping) or not {"placement", "format_version"} & data.keys():
        return Claim(data, path=path)
    check_stored(data)
    if "placement" not in data:
        hint = "; this is a sweep, with one result for each k" if "results" in data else ""
        raise InputError(f"there is no placement in it{hint}")
    return Claim(data["placement"], data, path)


def _from_data(data: Any) -> Watched:
    if not isinstance(data, Iterable):
        raise InputError("expected a mapping of each PMU's bus to the buses it watches")
    if not isinstance(data, Mapping):
        return dict.fromkeys(map(str, data))
    for bus, watched in data.items():
        if isinstance(watched, str | Mapping) or not isinstance(watched, Iterable):
            raise InputError(
                f"the PMU at {quoted(bus)} needs a list of buses to watch, not {quoted(watched)}"
            )
    return {str(bus): [str(v) for v in watched] for bus, watched in data.items()}


def _from_text(text: str, index: BusIndex, path: FilePath) -> Watched:
    if (saved := saved_placement(text, index)) is not None:
        return _gather([(row.cell(0), row.cells[1:2]) for row in saved[1:]], index)
    if pairs := _colon_lines(text, index):
        return _gather(pairs, index)
    header, rows = split_header(label_rows(text, index), index, path)
    pmu_column = column_of(header, ("pmu", *BUS_COLUMNS)) or 0
    watched_column = column_of(header, _WATCHED_COLUMNS)
    if watched_column is None and (len(rows) == 1 or all(len(row.cells) == 1 for row in rows)):
        return dict.fromkeys(
            label for row in rows for cell in row.cells for label in inline_labels(cell, index)
        )
    if watched_column is None and len(header) > 2 and column_of(header, BUS_COLUMNS) is not None:
        raise InputError("the table has no column watches")
    first = watched_column if watched_column is not None else pmu_column + 1
    last = first + 1 if first + 1 < len(header) and watched_column is not None else None
    return _gather([(row.cell(pmu_column), row.cells[first:last]) for row in rows], index)


def _colon_lines(text: str, index: BusIndex) -> list[tuple[str, list[str]]]:
    """Lines such as `7: 5, 12`. Empty unless one of them starts with a bus."""
    has_marks = any(re.search("[#%]", str(label)) for label in index.labels)
    code = re.sub(r"^[ \t]*[#%] .*" if has_marks else r"^[ \t]*[#%].*| #.*", "", text, flags=re.M)
    parts = [_COLON.split(line.strip(), maxsplit=1) for line in code.split("\n") if line.strip()]
    if not any(len(part) == 2 and index.knows(part[0]) for part in parts):
        return []
    if not index.knows(parts[0][0]) and not parts[0][0][:1].isdigit():
        parts = parts[1:]  # a title
    return [(part[0], [cell.strip("[] \t") for cell in part[1:]]) for part in parts]


def _gather(pairs: list[tuple[str, list[str]]], index: BusIndex) -> Watched:
    watched: dict[str, list[str]] = {}
    for bus, cells in pairs:
        labels = [
            label
            for cell in cells
            if cell != "-" or index.knows(cell)
            for label in inline_labels(cell, index)
        ]
        watched.setdefault(bus, []).extend(labels)
    return dict(watched)

"""Sets of buses, given in Python, on the command line or in a file."""

import csv
import io
import os
import re
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from itertools import takewhile

from cpds.errors import InputError
from cpds.io.grid import fail
from cpds.io.labels import BusIndex
from cpds.io.notation import flagged_buses, written_list
from cpds.io.tables.rows import Row, is_units, masked, read_rows, unmasked
from cpds.io.text import FilePath, naming, parse_json, quoted, read_text, warn
from cpds.io.values import BUS_COLUMNS, flag, is_missing, key, whole_number

Buses = FilePath | Iterable[Hashable]
"""Labels, a file of labels, or labels in one string with commas between them."""

VALUE_COLUMNS = {
    "zero_injection": ("zeroinjection", "iszeroinjection", "zib", "zi", "zibs", "zeroinjectionbuses"),
    "capacities": ("capacity", "capacities", "channels", "k"),
    "installed": ("installed",),
    "forbidden": ("forbidden",),
    "monitored": ("monitored",),
}


def bus_set(given: Buses, name: str, index: BusIndex) -> list[int]:
    """The buses of the option `name`, in the network's order."""
    if isinstance(given, str | os.PathLike) and is_file(given, index):
        text = read_text(given)
        with naming(given):
            if (labels := written_list(text, VALUE_COLUMNS[name], index)) is not None:
                return _labelled_set(labels, index, is_typed=True)
            if text.lstrip().startswith(("[", "{")):
                return _labelled_set(parse_json(text), index, is_typed=True)
            if not (buses := _listed(text, name, index, given)):
                warn(f"{given} lists no bus for {name}")
            return sorted(set(buses))
    with naming(name):
        if not isinstance(given, str):
            return _labelled_set(given, index, is_typed=False)
        labels = written_list(given, (), index) if given.lstrip().startswith("[") else None
        return _labelled_set(inline_labels(given, index) if labels is None else labels, index, is_typed=True)


def is_file(given: FilePath, index: BusIndex) -> bool:
    if not isinstance(given, str) or os.path.exists(given):
        return True
    looks_like_one = re.search(r"[/\\]|\.[A-Za-z]{1,4}$", given) and "=" not in given
    return bool(looks_like_one) and not any(map(index.knows, given.split(",")))


def inline_labels(text: str, index: BusIndex) -> list[str]:
    if index.knows(text):
        return [text]
    items = [unmasked(item).strip() for item in re.split("[,;]", masked(text))]
    return [label for item in items for label in ([item] if index.knows(item) else item.split())]


def _labelled_set(labels: object, index: BusIndex, is_typed: bool) -> list[int]:
    if isinstance(labels, Mapping):
        labels = [label for label, value in labels.items() if flag(value, f"the value of {quoted(label)}")]
    if not isinstance(labels, Iterable):
        raise InputError(f"expected a list of bus labels or a file, not {quoted(labels)}")
    items = list(labels)
    flagged = flagged_buses(items, index, is_typed)
    return sorted({index[label] for label in items}) if flagged is None else flagged


def split_header(
    rows: list[Row], index: BusIndex, source: FilePath, columns: Iterable[str] = ()
) -> tuple[list[str], list[Row]]:
    """The column names, if any, and the data: titles and headers are leading rows that name no bus."""
    numbered = all(whole_number(label) is not None for label in index.labels[:100])
    known = {*columns, *BUS_COLUMNS, *(name for names in VALUE_COLUMNS.values() for name in names)}
    headings = list(takewhile(lambda row: _is_heading(row, index), rows[:10]))
    named = [position for position, row in enumerate(headings) if known.intersection(map(key, row.cells))]
    if not named and len(headings) == len(rows):
        return [], rows  # nothing but unknown buses
    start = named[-1] + 1 if named else len(headings)
    if headings and not named and not numbered:
        warn(f"{source}: line {headings[-1].line} names no bus, so it was taken for a header")
    header = [key(cell) for cell in rows[start - 1].cells] if start else []
    has_units = len(headings) > start and is_units(rows[start])
    return header, rows[start + has_units :]


def _is_heading(row: Row, index: BusIndex) -> bool:
    first = next(cell for cell in row.cells if cell)
    if (
        index.knows(first)
        or is_missing(first)
        or first.lower() in ("true", "false")
        or re.fullmatch(r"#.+|[-+.,\s]*\d[-+\d.,\s]*", first)
    ):
        return False
    # A title may hold a number ("IEEE 14 buses"), but a row with mostly buses is data with a typo.
    return 2 * sum(map(index.knows, row.cells)) < len(row.cells) or len(row.cells) == 1


def column_of(header: list[str], names: Iterable[str]) -> int | None:
    return next((header.index(name) for name in names if name in header), None)


def saved_placement(text: str, index: BusIndex) -> list[Row] | None:
    """The rows of a placement as `write_result` saves it, in which every character of a label counts."""
    if header := re.match(r"pmu([,;\t])watches(\1type)?\n", text):
        with suppress(csv.Error):
            reader = csv.reader(io.StringIO(text), delimiter=header[1])
            rows = [Row(reader.line_num, [*map(index.unguarded, cells)]) for cells in reader if any(cells)]
            if all(len(row.cells) == len(rows[0].cells) and index.knows(row.cells[0]) for row in rows[1:]):
                return rows
    return None


def label_rows(text: str, index: BusIndex) -> list[Row]:
    """Rows in which a label with spaces stays whole."""
    whole = read_rows(text, False, index.knows)
    has_spaces = any(" " in row.cells[0] and index.knows(row.cells[0]) for row in whole)
    return saved_placement(text, index) or (whole if has_spaces else read_rows(text, True, index.knows))


def _columns(header: list[str], rows: list[Row], name: str) -> tuple[int | None, int | None]:
    """The columns of the buses and of their flags. Without the first, every cell is a bus."""
    bus_column, flag_column = column_of(header, BUS_COLUMNS), column_of(header, VALUE_COLUMNS[name])
    if any(len(row.cells) > 1 for row in rows):
        bus_column = 0 if bus_column is None and flag_column else bus_column
    elif bus_column != 0:  # no header of columns, but the words of a title: "IEEE 14 bus case"
        bus_column = None
    if bus_column is None or len(header) < 2:
        _refuse_unnamed_flags(rows, name)
        return None, None
    if flag_column is None:
        _refuse_other_flags(header, rows, bus_column, name)
    return bus_column, flag_column


def _listed(text: str, name: str, index: BusIndex, source: FilePath) -> list[int]:
    header, rows = split_header(label_rows(text, index), index, source)
    cells = [cell for row in rows for cell in row.cells]
    is_vector = len(rows) in (1, len(cells))
    if is_vector and (flagged := flagged_buses(cells, index, is_typed=True)) is not None:
        return flagged
    if not rows and any(index.knows(word) for word in re.findall(r"\d+", _last_line(text))):
        raise InputError(f"{quoted(_last_line(text))} is no list of buses; write their labels alone")
    bus_column, flag_column = _columns(header, rows, name)
    if bus_column is None and len(rows) > 2 and all(len(row.cells) == 2 for row in rows):
        warn(f"{source}: both columns were read as buses; to read one, call it bus in a header row")
    buses = []
    for row in rows:
        with naming(f"line {row.line}"):
            if bus_column is None:
                buses += [index[label] for cell in row.cells if cell for label in inline_labels(cell, index)]
            elif flag_column is None or (
                not is_missing(row.cell(flag_column)) and flag(row.cell(flag_column), name)
            ):
                buses.append(index[row.cell(bus_column)])
    return buses


def _last_line(text: str) -> str:
    rows = read_rows(text)
    return " ".join(rows[-1].cells) if rows else ""


def _holds_flags(rows: list[Row], column: int) -> bool:
    words = {"0", "1", "0.0", "1.0", "true", "false", "yes", "no"}
    return len(rows) > 1 and all(row.cell(column).lower() in words for row in rows)


def _refuse_unnamed_flags(rows: list[Row], name: str) -> None:
    if len(rows) > 2 and _holds_flags(rows, 0):
        raise fail(
            rows[0].line, "this looks like one flag for each bus; list the labels of the buses instead"
        )
    if _holds_flags(rows, 1):
        raise fail(rows[0].line, f"the second column looks like flags; add the header row bus,{name}")


def _refuse_other_flags(header: list[str], rows: list[Row], bus_column: int, name: str) -> None:
    for column, title in enumerate(header):
        if title and column != bus_column and _holds_flags(rows, column):
            raise fail(rows[0].line, f"the table has flags under {quoted(title)} but no column {name}")

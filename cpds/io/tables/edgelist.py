"""Edge lists and CSV tables with one line of the grid a row."""

from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from cpds.errors import InputError
from cpds.io.grid import Grid, fail
from cpds.io.labels import plain_spelling
from cpds.io.tables.rows import Row, is_units, read_rows
from cpds.io.text import naming, quoted
from cpds.io.values import flag, is_missing, key, whole_number

_ENDS = [("from", "to"), ("source", "target"), ("f", "t"), ("src", "dst"), ("start", "end"), ("tail", "head")]
_ENDS += [("u", "v"), ("i", "j"), ("1", "2"), ("a", "b"), ("0", "1"), ("hv", "lv"), ("origin", "destination")]
_HEADERS = [
    (pattern.format(first), pattern.format(second))
    for pattern in ("{}bus", "bus{}", "{}busnumber", "{}busid", "{}node", "node{}", "{}id", "vertex{}", "{}")
    for first, second in _ENDS
    if not pattern.format(first).isdigit() and pattern.format(first) != "a"
]
_STATUS_COLUMNS = ("status", "brstatus", "inservice", "active", "closed")
_STATES = {"closed": True, "open": False, "in": True, "out": False, "inservice": True, "outofservice": False}
_ADD_HEADER = "add a header row that calls the two columns from and to"
_MOST_TITLE_ROWS = 10


class _Table(NamedTuple):
    rows: list[Row]
    ends: tuple[int, int] = (0, 1)
    status: int | None = None


def read_edge_list(text: str) -> Grid:
    notes: list[str] = []
    warnings: list[str] = []
    rows = read_rows(text)
    table = _with_header(rows) or _without_header(rows, notes, warnings)
    first_seen: dict[str, int] = {}
    pairs, closed, alone = [], [], []
    for row in table.rows:
        u, v = row.cell(table.ends[0]), row.cell(table.ends[1])
        if not u or not (v or len(row.cells) == table.ends[0] + 1):
            raise fail(row.line, "a line needs a bus at each end")
        first_seen.setdefault(u, row.line)
        if not v:
            alone.append((u, row.line))
            continue
        first_seen.setdefault(v, row.line)
        pairs.append((u, v))
        closed.append(table.status is None or _in_service(row, table.status))
    if not pairs:
        raise InputError("no row names the two buses of a line; is this an edge list?")
    _check_lone_buses(alone, pairs, warnings)
    _check_labels(first_seen, table.rows[-1].line, warnings)
    index = {label: bus for bus, label in enumerate(first_seen)}
    labels: list[Hashable] = [_without_decimals(label) for label in index]
    grid = Grid(labels, np.array([(index[u], index[v]) for u, v in pairs]), notes=notes, warnings=warnings)
    grid.leave_out(np.ones(len(labels)), closed)
    return grid


def _without_decimals(label: str) -> str:
    """numpy and pandas write bus 7 as 7.0 or 7.0e+00."""
    number = None if label.isdigit() else whole_number(label)
    return label if number is None else str(number)


def _with_header(rows: list[Row]) -> _Table | None:
    for position, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        names = [key(cell) for cell in row.cells]
        header = next((pair for pair in _HEADERS if set(pair) <= set(names)), None)
        if header is None:
            continue
        ends = names.index(header[0]), names.index(header[1])
        data = [other for other in rows[position + 1 :] if other.cells != row.cells]  # pages repeat it
        data = data[1:] if data and is_units(data[0]) else data
        others = {other.cell(end) for other in [*rows[:position], *data] for end in ends}
        if others & {row.cells[end] for end in ends}:
            return None  # "u v" is a line between two buses of these names
        for title in rows[:position]:
            if len(title.cells) > 1 and all(whole_number(title.cell(end)) is not None for end in ends):
                raise fail(title.line, f"this looks like a line, but the header follows on line {row.line}")
        return _Table(
            data, ends, next((names.index(name) for name in _STATUS_COLUMNS if name in names), None)
        )
    return None


def _without_header(rows: list[Row], notes: list[str], warnings: list[str]) -> _Table:
    def is_numbered(row: Row) -> bool:
        return all(whole_number(cell) is not None for cell in row.cells[:2])

    start = next((i for i, row in enumerate(rows[:_MOST_TITLE_ROWS]) if is_numbered(row)), 0)
    later = {cell for row in rows[start:] for cell in row.cells[:2]}
    titles = rows[:start]
    in_titles = {cell for title in titles for cell in title.cells[:2]}
    if titles and all(map(is_numbered, rows[start : start + 50])) and not in_titles & later:
        doubtful = any(whole_number(cell) is not None for cell in in_titles)
        remarks = warnings if doubtful else notes
        remarks.append(f"the text up to line {titles[-1].line} was taken for a title or a header")
        rows = rows[start:]
    elif len(rows) > 2 and not is_numbered(rows[0]):
        later = {cell for row in rows[1:] for cell in row.cells[:2]}
        if not later & set(rows[0].cells[:2]):
            found = quoted(" ".join(rows[0].cells))
            raise fail(rows[0].line, f"cannot tell whether {found} is a header or a line: {_ADD_HEADER}")
    return _Table(_check_columns(_skip_counts(rows, warnings), warnings))


def _skip_counts(rows: list[Row], warnings: list[str]) -> list[Row]:
    """Many graph collections start a file with the numbers of vertices and edges."""
    if len(rows) < 4:
        return rows
    buses = {cell for row in rows[1:] for cell in row.cells[:2]}
    counts = [str(len(buses)), str(len(rows) - 1)]
    if rows[0].cells not in (counts, counts[:1]):
        return rows
    if len(rows[0].cells) == 2 and set(counts) <= buses:
        warnings.append(f"line {rows[0].line} was read as a line; delete it if it counts buses and lines")
        return rows
    warnings.append(
        f"line {rows[0].line} was skipped as a count of the buses and lines; if it is not, {_ADD_HEADER}"
    )
    return rows[1:]


def _check_columns(rows: list[Row], warnings: list[str]) -> list[Row]:
    """Without a header, more than two columns may mean many things."""
    wide = [row for row in rows if len(row.cells) > 2 and not row.cells[2].startswith("{")]
    if not wide:
        return rows
    line, third = wide[0].line, [whole_number(row.cells[2]) for row in wide]
    if len(wide) == len(rows) and all(len(row.cells) == len(rows) for row in rows) and len(rows) > 3:
        raise fail(line, "this looks like an adjacency matrix; write one line of the grid a row")
    if len({len(row.cells) for row in rows}) > 1:
        usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
        odd = next(row for row in rows if len(row.cells) != usual)
        raise fail(odd.line, f"this row has {len(odd.cells)} columns where most have {usual}: {_ADD_HEADER}")
    first = [row.cells[0] for row in rows]
    counts_rows = first in ([str(i + shift) for i in range(len(rows))] for shift in (0, 1))
    names_rows = len(set(first)) == len(rows) and not set(first) & {row.cells[1] for row in rows}
    if (counts_rows or names_rows or len(set(first)) == 1) and None not in third and len(set(third)) > 1:
        raise fail(line, f"cannot tell which two columns hold the buses: {_ADD_HEADER}")
    warnings.append(
        f"only the first two columns were read; to choose others, or a column status, {_ADD_HEADER}"
    )
    return rows


def _in_service(row: Row, column: int) -> bool:
    state = row.cell(column)
    with naming(f"line {row.line}"):
        return _STATES[key(state)] if key(state) in _STATES else flag(state, "the status")


def _check_lone_buses(
    alone: list[tuple[str, int]], pairs: list[tuple[str, str]], warnings: list[str]
) -> None:
    connected = {label for pair in pairs for label in pair}
    for label, line in alone:
        if label in connected or any(mark in label for mark in ",;\t") or set(label.split()) <= connected:
            raise fail(line, f"{quoted(label)} stands alone, but a line needs a bus at each end")
    if alone:
        warnings.append(f"line {alone[0][1]} names one bus only, which was read as a bus without lines")


def _check_labels(first_seen: dict[str, int], last_line: int, warnings: list[str]) -> None:
    """A slip in a label would make a new bus, and nothing else in an edge list can reveal it."""
    words = [label for label in first_seen if whole_number(label) is None]
    mostly_numbers = 0 < len(words) <= max(2, len(first_seen) // 10) and 2 * len(words) < len(first_seen)
    for label in words if mostly_numbers else ():
        if is_missing(label) or label.startswith("#"):
            raise fail(first_seen[label], f"{quoted(label)} stands for a missing bus")
        if first_seen[label] == last_line and key(label).startswith(("total", "sum", "end", "count")):
            raise fail(last_line, f"{quoted(label)} looks like a footer; delete this row")
    if mostly_numbers:
        warnings.append(
            f"line {first_seen[words[0]]}: {quoted(words[0])} was read as a bus, though most are numbers"
        )
    spellings: dict[str, str] = {}
    for label, line in first_seen.items():
        other = spellings.setdefault(plain_spelling(label).rstrip(".,;"), label)
        if other == label:
            continue
        both = f"{quoted(label)} and {quoted(other)} (line {first_seen[other]})"
        if whole_number(label) is not None or whole_number(other) is not None:
            raise fail(line, f"{both} are one number; spell them alike")
        warnings.append(f"line {line}: {both} were read as two buses")
        return

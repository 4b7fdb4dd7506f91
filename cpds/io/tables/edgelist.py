"""Tables with one line of the grid a row, and the choice between those and matrices."""

import re
from collections.abc import Hashable, Sequence
from contextlib import suppress
from itertools import compress

import numpy as np

from cpds.errors import InputError
from cpds.io.graphs.attributes import attribute_name
from cpds.io.grid import Choice, Grid, Remarks, fail
from cpds.io.labels import plain_spelling
from cpds.io.tables.header import find_header
from cpds.io.tables.layout import Layout, find_layout
from cpds.io.tables.matrix import read_matrix
from cpds.io.tables.parts import table_of_lines
from cpds.io.tables.rows import Table, split_table
from cpds.io.tables.status import attribute_status, in_service
from cpds.io.text import quoted
from cpds.io.values import is_missing, key, plain_label, whole_number

_BRACKETED = re.compile(r"\s*[\[({][-+\d.eE\s,;\[\](){}]*")
_ATTRIBUTE = re.compile(
    r"""[{,]\s*["']?([\w -]++)["']?\s*:\s*(?:np\.(?:\w+\()?)?["']?([^,"'(){}]*?)_?(?=["'),}])"""
)
_TUPLE = r"\([^()\n]*+\)"
_TWO_TUPLES = re.compile(rf"^[ \t]*({_TUPLE})[ \t,;]*({_TUPLE})(?![ \t,;]*\()", re.M)
_ROWS_IN_A_LINE = re.compile(r"\s*+(\d++(?:[ ,]++[-\d.]++)++ *+;\s*+)++(\d++(?:[ ,]++[-\d.]++)++)?\s*")


def read_text_table(text: str, choice: Choice) -> Grid:
    return read_table(split_table(_one_row_a_line(text)), choice.columns)


def read_table(table: Table, columns: Sequence[str], has_counts: bool = True) -> Grid:
    """A list of lines or a matrix. `has_counts`: whether the first row may count the buses and lines."""
    remarks = Remarks([], [])
    table = table_of_lines(table, columns, remarks.warnings)
    headed = None if columns and not "".join(columns[:2]).isdecimal() else find_header(table)
    # The labels of a matrix may read like a header: bus1, bus2, ...
    if not columns and (grid := read_matrix(table.rows, is_labelled=headed is not None)):
        grid.warnings += remarks.warnings
        return grid
    layout = find_layout(table, headed, columns, remarks, has_counts)
    grid = _grid(layout, remarks)
    if not columns:
        _check_islands(grid, layout, headed is not None)
    buses = {row.cell(end) for row in layout.rows for end in layout.ends} if table.doubts else set()
    doubts = [doubt.warning for doubt in table.doubts if not doubt.cells or buses.intersection(doubt.cells)]
    grid.warnings += doubts[:3]
    if layout.status is not None:
        closed = in_service(layout.lines, layout.status, layout.name(layout.status))
    else:
        data = [_edge_data(row.cells[-1]) if len(columns) < 3 else {} for row in layout.lines]
        closed = attribute_status(data, "the edges", grid.warnings)
    grid.leave_out(np.ones(len(grid.labels)), closed)
    return grid


def _edge_data(cell: str) -> dict[str, str]:
    """As networkx writes it: `{'status': 0, 'x': np.float64(0.1)}`."""
    found = _ATTRIBUTE.findall(cell) if cell[0] == "{" else ()
    return {attribute_name(name): value for name, value in found}


def first_rows(start: str, choice: Choice) -> tuple[int, str, Sequence[int]]:
    """The line of the first row, the delimiter and the columns of the buses, as far as `start` tells."""
    with suppress(InputError, IndexError):
        table = split_table(start)
        layout = find_layout(table, find_header(table), choice.columns, Remarks([], []))
        return layout.rows[0].line, table.delimiter, layout.ends
    return 1, " ", ()


def _one_row_a_line(text: str) -> str:
    """Numbers as Python and MATLAB print them: `[(1, 2), (2, 3)]` or `1 2; 2 3`."""
    if _BRACKETED.fullmatch(text):
        # Tuples are labels if each row has two of them, and some recur: `(0, 0) (0, 1)`.
        rows = re.sub(rf"[\[ ]*\(({_TUPLE}), *({_TUPLE})\)[\],]*\s*", r"\1 \2\n", text)
        labels = [label for pair in _TWO_TUPLES.findall(rows) for label in pair]
        if len(set(labels)) < len(labels) and _TWO_TUPLES.match(rows.lstrip()) and ",\n" not in rows:
            return rows
        if re.search(r"[\])}][\s,;]*[\[({]", text):  # numpy wraps long rows
            text = re.sub(
                r"[\[({][^\[\](){}]*[\])}][ ,;]*\n?",
                lambda row: " ".join(row[0].split()).rstrip(",; ") + "\n",
                text,
            )
        return re.sub(r"[\[\](){}]", "", text).replace(";", "\n")
    return re.sub(r";(?= *\d)", "\n", text) if ";" in text and _ROWS_IN_A_LINE.fullmatch(text) else text


def _grid(layout: Layout, remarks: Remarks) -> Grid:
    first_seen: dict[str, int] = {}
    pairs, alone = [], []
    for row in layout.rows:
        u, v = row.cell(layout.ends[0]), row.cell(layout.ends[1])
        if not u or not (v or len(row.cells) == layout.ends[0] + 1):
            raise fail(row.line, "a line needs a bus at each end")
        first_seen.setdefault(u, row.line)
        if v:
            first_seen.setdefault(v, row.line)
            pairs.append((u, v))
        else:
            alone.append((u, row.line))
    if not pairs:
        raise InputError("no row names the two buses of a line; is this an edge list?")
    _check_lone_buses(alone, pairs, remarks.warnings)
    _check_labels(first_seen, layout.rows[-1].line, remarks.warnings)
    index = {label: bus for bus, label in enumerate(first_seen)}
    labels: list[Hashable] = [plain_label(label) for label in index]
    edges = np.array([(index[u], index[v]) for u, v in pairs])
    grid = Grid(labels, edges, notes=remarks.notes, warnings=remarks.warnings, format="edge list")
    grid.columns = layout.describe()
    return grid


def _check_islands(grid: Grid, layout: Layout, has_header: bool) -> None:
    """Any two columns read as lines, but those of other data seldom meet."""
    is_island = (np.bincount(grid.edges.ravel())[grid.edges] == 1).all(axis=1)
    if len(is_island) > 1 and is_island.all() and not has_header:
        grid.warnings.append("no two lines share a bus; are these coordinates or other data, and no lines?")
        return
    for row in compress(layout.lines[2:], is_island[2:]):
        if not re.search(r"\d", ends := ", ".join(map(row.cell, layout.ends))):
            advice = "if this is the header of another table, delete that table"
            grid.warnings.append(f"line {row.line}: {quoted(ends)} meet no other bus; {advice}")
            return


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
        other = spellings.setdefault(plain_spelling(label).rstrip(".,;:"), label)
        if other == label:
            continue
        both = f"{quoted(label)} and {quoted(other)} (line {first_seen[other]})"
        if whole_number(label) is not None or whole_number(other) is not None:
            raise fail(line, f"{both} are one number; spell them alike")
        warnings.append(f"line {line}: {both} were read as two buses")
        return

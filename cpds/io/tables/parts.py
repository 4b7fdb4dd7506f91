"""Several tables in one sheet or file, one below or beside another."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby, pairwise

from cpds.errors import InputError
from cpds.io.grid import fail
from cpds.io.tables.header import find_header, reads_like_header
from cpds.io.tables.matrix import read_matrix
from cpds.io.tables.rows import Row, Table
from cpds.io.values import BUS_COLUMNS, is_fraction, is_number, key

_KEY_COLUMNS = {*BUS_COLUMNS, "nodes", "name", "busname", "gen", "generator", "load"}


def table_of_lines(table: Table, columns: Sequence[str], warnings: list[str]) -> Table:
    """Of tables one below another, the one that holds the network."""
    parts = stacked(table)
    if len(parts) == 1:
        return table
    chosen, *rivals = [part for part in parts if holds_network(part, columns)] or parts[:1]
    if rivals:
        advice = "put all lines under one header, or keep one table"
        raise fail(rivals[0].rows[0].line, f"a second table of lines starts here; {advice}")
    others = (f"{part.rows[0].line} to {part.rows[-1].line}" for part in parts if part is not chosen)
    warnings.append(
        f"lines {' and '.join(others)} were not read: they are another table than that of the lines"
    )
    return chosen


def stacked(table: Table) -> list[Table]:
    """A table starts at a row that looks like a header, unless its names recur as data."""
    rows = table.rows
    likely = [i for i in range(len(rows)) if _looks_like_header(table, i)]
    if not any(likely):
        return [table]
    data = {cell for i in set(range(len(rows))).difference(likely) for cell in rows[i].cells}
    starts, header = [0], likely[0]
    for i in likely:
        above = [row for row in rows[starts[-1] : min(i, starts[-1] + 20)] if len(row.cells) > 1]
        follows_table = len(above) > 2 or (len(above) == 2 and reads_like_header(above[0], table.is_spaced))
        is_repeated = i > header and rows[i].cells == rows[header].cells  # as on each page of a listing
        if not is_repeated and data.isdisjoint(
            cell for at, cell in enumerate(_filled(rows[i])) if at < 2 or len(cell) > 1
        ):
            header = i
            starts += [i - (len(rows[i - 1].cells) == 1)] * follows_table  # with its title
    spans = pairwise([*starts, len(rows)])
    return [
        table._replace(rows=rows[start:end], comments=() if start else table.comments) for start, end in spans
    ]


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _looks_like_header(table: Table, position: int) -> bool:
    """It names the ends of lines, or shows two of three weaker signs."""
    row, *below = table.rows[position : position + 2]
    if row.cells[0].isdigit() or len(cells := _filled(row)) < 2 or any(map(is_number, cells[:2])):
        return False
    earlier, above = (table.rows[max(position - back, 0)] for back in (2, 1))
    has_gap = row.line - above.line > max(above.line - earlier.line, 1)
    is_set_off = has_gap or len(row.cells) != len(above.cells) or not position
    names_numbers = bool(below) and not any(map(is_number, cells)) and any(map(is_number, below[0].cells))
    signs = is_set_off + names_numbers + (key(cells[0]) in _KEY_COLUMNS)
    return signs > 1 or reads_like_header(row, table.is_spaced)


def holds_network(table: Table, columns: Sequence[str]) -> bool:
    """Whether it names the ends of lines, is a matrix, or is two columns of numbers of which one recurs."""
    names = columns if not "".join(columns[:2]).isdecimal() else ()
    cells = [cell for row in table.rows for cell in row.cells]
    are_pairs = len(cells) == 2 * len(table.rows) > len(set(cells)) and all(map(str.isdecimal, cells))
    with suppress(InputError):  # a table of lines with a fault in it still counts
        return are_pairs or bool(find_header(table, names) or read_matrix(table.rows))
    return True


def beside(names: Sequence[str], rows: Sequence[Row], ends: tuple[int, int]) -> list[int]:
    """The columns of other tables. These start beyond an empty column, or with a column that lists buses."""

    def cells(column: int) -> list[str]:
        return [cell for row in rows if (cell := row.cell(column))]

    def starts_table(column: int, is_apart: bool) -> bool:
        if is_apart:  # a table starts with its keys, and not with a quantity
            return not any(map(is_fraction, cells(column)))
        is_bus = column < len(names) and key(names[column]) in {*BUS_COLUMNS} - {"id", "label"}
        return is_bus and len(set(cells(column))) == len(cells(column))

    def is_empty(column: int) -> bool:
        return not any(names[column : column + 1]) and not any(row.cell(column) for row in rows)

    found: list[int] = []
    width = max(len(names), *(len(row.cells) for row in rows), 0)
    for side in range(min(ends)), range(max(ends) + 1, width):
        for run in [list(run) for empty, run in groupby(side, is_empty) if not empty]:
            is_apart = run[-1] + 1 != min(ends) and run[0] - 1 != max(ends)
            start = next((i for i, c in enumerate(run[:-1]) if starts_table(c, is_apart and not i)), len(run))
            found += run[start:]
    return found

"""Which rows of a table are lines, and which columns hold their ends and their status."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from cpds.errors import InputError
from cpds.io.grid import Remarks, fail
from cpds.io.tables.counts import without_counts
from cpds.io.tables.header import (
    MOST_TITLE_ROWS,
    NAME_THEM,
    Headed,
    columns_named,
    find_header,
    is_numbered,
    names_numbers,
    reads_like_header,
    usual_width,
)
from cpds.io.tables.parts import beside
from cpds.io.tables.rows import Row, Table
from cpds.io.tables.status import is_status_name, looks_like_status, status_column
from cpds.io.text import quoted
from cpds.io.values import is_fraction, key, whole_number

_ARROWS = ("-", "--", "->", "<->")
_MATPOWER_WIDTHS, _MATPOWER_STATUS = (11, 13, 17, 21), 10


@dataclass
class Layout:
    rows: list[Row]
    ends: tuple[int, int] = (0, 1)
    names: list[str] = field(default_factory=list)
    status: int | None = None

    @property
    def lines(self) -> list[Row]:
        """The rows that are more than a lone bus."""
        return [row for row in self.rows if row.cell(self.ends[1])]

    @property
    def unused(self) -> list[int]:
        width = max(len(self.names), *(len(row.cells) for row in self.rows), 0)
        return [column for column in range(width) if column not in (*self.ends, self.status)]

    def name(self, column: int) -> str:
        """Its name in the header, or else its number."""
        return (self.names[column] if column < len(self.names) else "") or str(column + 1)

    def describe(self) -> dict[str, Any]:
        used = {"from": self.name(self.ends[0]), "to": self.name(self.ends[1])}
        status = None if self.status is None else self.name(self.status)
        return used | {"status": status, "unused": [self.name(column) for column in self.unused]}


def find_layout(
    table: Table, headed: Headed | None, columns: Sequence[str], remarks: Remarks, has_counts: bool = True
) -> Layout:
    if columns:
        layout = _as_named(table, headed, columns, remarks)
    elif headed:
        layout = _under_header(headed)
    else:
        layout = _without_header(table.rows, remarks, has_counts)
    others = _skip_other_tables(layout, remarks)
    _skip_footnotes(layout, remarks)
    if len(columns) == 3:
        layout.status = None if columns[2].lower() == "none" else _column(layout, columns[2])
        return layout
    lines = layout.lines
    layout.status = status_column(["" if i in others else name for i, name in enumerate(layout.names)], lines)
    if not layout.names and layout.ends == (0, 1) and _is_matpower_branch(lines):
        layout.status = _MATPOWER_STATUS
        remarks.notes.append("the columns are those of MATPOWER's branch matrix")
    elif not (columns or headed) and layout.ends == (0, 1) and (layout.names or _wide(lines)):
        names = quoted(", ".join(layout.names))
        header = f"the header {names} names no ends of lines, so " if layout.names else ""
        remarks.warnings.append(
            f"{header}the first two columns were read as the buses, not as coordinates or other data; "
            f"to confirm or correct this, {NAME_THEM}"
        )
    _announce_unused(layout, headed.unplaced if headed else (), remarks.warnings)
    return layout


def _announce_unused(layout: Layout, unplaced: Sequence[str], warnings: list[str]) -> None:
    """Cells that are not read, and that could change the network."""
    lines, ends = layout.lines, ",".join(map(layout.name, layout.ends))
    for column in layout.unused:
        if looks_like_status(name := layout.name(column), {row.cell(column) for row in lines}):
            warnings.append(
                f"column {quoted(name)} looks like a status but was not read; "
                f"give --columns {quoted(f'{ends},{name}')}, or none as the third"
            )
    if unplaced and (layout.unused or any(map(is_status_name, unplaced))):
        names = quoted(", ".join(unplaced))
        warnings.append(f"{names} was not read, as the rows do not fit the header; separate cells by commas")
    longer = [row for row in lines if len(row.cells) > len(layout.names) and row.cells[-1][0] != "{"]
    if 0 < len(longer) < len(lines) and layout.names:
        warnings.append(
            f"line {longer[0].line} has more cells than the header; does a name hold a delimiter, "
            "or another table start here?"
        )


def _skip_other_tables(layout: Layout, remarks: Remarks) -> list[int]:
    """Drops the rows that only tables beside ours fill, and returns their columns."""
    if others := beside(layout.names, layout.rows, layout.ends):
        layout.rows = [
            row for row in layout.rows if any(cell for i, cell in enumerate(row.cells) if i not in others)
        ]
        names = quoted(", ".join(map(layout.name, others)))
        remarks.warnings.append(f"the columns {names} were taken for another table beside that of the lines")
    return others


def _skip_footnotes(layout: Layout, remarks: Remarks) -> None:
    """Rows at the end that hold one text, outside the columns of the buses."""
    rows, end = layout.rows, len(layout.rows)
    if rows and 0 not in layout.ends and key(rows[-1].cells[0]) in ("total", "totals", "sum"):
        raise fail(rows[-1].line, f"{quoted(rows[-1].cells[0])} looks like a footer; delete this row")
    while end and sum(map(bool, rows[end - 1].cells)) == 1 and not any(map(rows[end - 1].cell, layout.ends)):
        end -= 1
    if end < len(rows) and not any(row.cells[-1].isdecimal() for row in rows[end:]):
        remarks.notes.append(f"the text from line {rows[end].line} on was taken for a footnote")
        layout.rows = rows[:end]


def _as_named(table: Table, headed: Headed | None, columns: Sequence[str], remarks: Remarks) -> Layout:
    if not all(name.isdecimal() for name in columns[:2]):
        if not (headed := find_header(table, columns)):
            tops = [*table.comments[-1:], *table.rows[:2]]
            seen = "; ".join(f"line {row.line} has {quoted(', '.join(row.cells))}" for row in tops)
            raise InputError(
                f"no row names the columns {quoted(columns[0])} and {quoted(columns[1])} ({seen})"
            )
        if len(headed.ends) > 1:
            raise InputError(f"several columns are called {quoted(columns[0])}; give their numbers instead")
        return _under_header(headed, is_chosen=True)
    layout = Layout(headed.rows, names=headed.names) if headed else Layout(table.rows)
    layout.ends = _column(layout, columns[0]), _column(layout, columns[1])
    if not headed:
        _skip_titles(layout, remarks)
    return layout


def _column(layout: Layout, name: str) -> int:
    width = max((len(row.cells) for row in layout.rows), default=0)
    if name.isdecimal() and 1 <= int(name[:10]) <= width:
        return int(name) - 1
    if found := columns_named(layout.names, name):
        return found[0]
    raise InputError(f"there is no column {quoted(name)}; the columns are numbered from 1 to {width}")


def _under_header(headed: Headed, is_chosen: bool = False) -> Layout:
    names, rows, (ends, *others), _ = headed
    layout = Layout(rows, ends, names)
    if len(rows) > 1 and all(len(row.cells) == len(names) + 1 for row in rows) and _counts_rows(rows):
        others = [(ends[0] + 1, ends[1] + 1)]  # R and pandas give the row numbers no name
        if not _could_be_ends(rows, others[0]):
            return layout
        if not _could_be_ends(rows, ends) or any(map(is_fraction, rows[0].cells[1:])):
            return Layout(rows, others[0], ["", *names])
        raise _two_readings(Layout(rows), ends, others[0])
    for other in others:
        if any(row.cell(other[0]) for row in rows) and not _same_lines(rows, ends, other):
            raise _two_readings(layout if len(set(names)) == len(names) else Layout(rows), ends, other)
    if not is_chosen:
        _refuse_quantities(layout)
    return layout


def _two_readings(layout: Layout, *readings: tuple[int, int]) -> InputError:
    options = " or ".join(f"--columns {quoted(','.join(map(layout.name, ends)))}" for ends in readings)
    return fail(layout.rows[0].line, f"cannot tell which two columns hold the buses: give {options}")


def _same_lines(rows: list[Row], ends: tuple[int, int], other: tuple[int, int]) -> bool:
    """Whether two pairs of columns give one network, under two sets of labels."""
    pairs = {(row.cell(a), row.cell(b)) for row in rows for a, b in zip(ends, other, strict=True)}
    return len(pairs) == len({a for a, _ in pairs}) == len({b for _, b in pairs})


def _counts_rows(rows: list[Row]) -> bool:
    first = whole_number(rows[0].cells[0])
    return first in (0, 1) and all(whole_number(row.cells[0]) == i for i, row in enumerate(rows, first or 0))


def _could_be_ends(rows: list[Row], ends: tuple[int, int]) -> bool:
    """Labels of one kind in both columns, of which some meet."""
    first, second = ({row.cell(end) for row in rows} for end in ends)
    kinds = {(whole_number(cell) is None, is_fraction(cell)) for cell in first | second}
    loops = sum(row.cell(ends[0]) == row.cell(ends[1]) for row in rows)
    return len(kinds) == 1 and len(second) > 1 and 2 * loops <= len(rows)


def _refuse_quantities(layout: Layout) -> None:
    lines = layout.lines
    shares = [sum(is_fraction(row.cell(end)) for row in lines) for end in layout.ends]
    if min(shares) == 0 and 2 * max(shares) > len(lines):
        end = layout.ends[shares.index(max(shares))]
        row = next(row for row in lines if is_fraction(row.cell(end)))
        found = f"column {quoted(layout.name(end))} holds numbers such as {row.cell(end)[:30]}"
        raise fail(row.line, f"{found}, which are no buses: {NAME_THEM}")


def _skip_titles(layout: Layout, remarks: Remarks) -> bool:
    """Words above numbered buses are a title or a header. Returns whether there were any."""
    rows, ends = layout.rows, layout.ends
    tops = enumerate(rows[:MOST_TITLE_ROWS])
    start = next((i for i, row in tops if is_numbered(row, ends) and len(row.cells) > min(ends)), 0)
    if not start and names_numbers(rows):
        layout.names, layout.rows = rows[0].cells, rows[1:]
        return True
    if not start:
        return False
    in_titles = {title.cell(end) for title in rows[:start] for end in ends} - {""}
    later = {row.cell(end) for row in rows[start:] for end in ends}
    if in_titles & later or not all(is_numbered(row, ends) for row in rows[start : start + 50]):
        return False
    doubtful = any(whole_number(cell) is not None for cell in in_titles)
    (remarks.warnings if doubtful else remarks.notes).append(
        f"the text up to line {rows[start - 1].line} was taken for a title or a header"
    )
    layout.rows = rows[start:]
    if len(rows[start - 1].cells) == usual_width(layout.rows):
        layout.names = rows[start - 1].cells
    return True


def _without_header(rows: list[Row], remarks: Remarks, has_counts: bool) -> Layout:
    layout = Layout(rows)
    if rows and all(row.cell(1) in _ARROWS for row in rows):
        return Layout(rows, (0, 2))
    if not _skip_titles(layout, remarks) and len(rows) > 2 and not is_numbered(rows[0]):
        later = {cell for row in rows[1:] for cell in row.cells[:2]}
        if not later & set(rows[0].cells[:2]):
            found = quoted(" ".join(rows[0].cells))
            raise fail(
                rows[0].line,
                f"cannot tell whether {found} is a header or a line: if it is a header, {NAME_THEM}; "
                "if it is a line, give --columns 1,2",
            )
    if len(layout.rows) > 3 and reads_like_header(layout.rows[0]):
        line = layout.rows[0].line
        remarks.warnings.append(
            f"line {line} was read as a line, as it names a bus; delete it if it is a header"
        )
    if has_counts:
        layout.rows = without_counts(layout.rows, remarks)
    if wide := _wide(layout.rows):
        _check_wide(layout, wide)
    _refuse_quantities(layout)
    if odd := next((row for row in layout.rows if any(map(is_fraction, row.cells[:2]))), None):
        remarks.warnings.append(f"line {odd.line}: a number with decimals was read as the label of a bus")
    return layout


def _wide(rows: list[Row]) -> list[Row]:
    """The rows with more than two buses and the edge data that networkx writes."""
    return [row for row in rows if len(row.cells) > 2 and not row.cells[2].startswith("{")]


def _check_wide(layout: Layout, wide: list[Row]) -> None:
    """Without a header, more than two columns may mean many things."""
    rows = layout.lines
    usual = usual_width(rows)
    odd = [row for row in rows if len(row.cells) != usual]
    if len(rows) > 5 and 3 * len(odd) > len(rows):
        raise fail(
            odd[0].line,
            "the rows differ in length, so this is no table; it may be a list of neighbours or another "
            "format that is not read",
        )
    if odd:
        raise fail(
            odd[0].line, f"this row has {len(odd[0].cells)} columns where most have {usual}: {NAME_THEM}"
        )
    first, second = ([row.cells[column] for row in rows] for column in (0, 1))
    pairs = {frozenset(pair) for pair in zip(first, second, strict=True) if pair[0] != pair[1]}
    is_unique = len(set(first)) == len(rows)
    if (
        len(rows) > 3
        and not is_unique
        and (4 * len(pairs) <= len(rows) or {*first, *second} <= {"0", "1", "-1"})
    ):
        raise InputError(
            f"this looks like a matrix of {len(rows)} rows and {usual} columns, but an adjacency "
            "matrix is square, with a symmetric pattern; incidence matrices are not read"
        )
    if (
        len(rows) <= 2
        and usual > 5
        and not layout.names
        and all(is_numbered(row, range(usual)) for row in rows)
    ):
        raise InputError(
            "a long row may be one line, or the ends of many: transpose it, or give --columns 1,2"
        )
    third = {row.cells[2] for row in wide}
    names_rows = is_unique and not set(first) & set(second)
    if all(whole_number(cell) is not None for cell in third):
        # Row numbers with gaps show by the buses that the next two columns share.
        shares_buses = is_unique and len(rows) > 5 and 2 * len(third & set(second)) > len(third) > 3
        rising = shares_buses and first == sorted(first, key=lambda cell: (len(cell), cell))
        is_rival = len(third) > 1 and (_counts_rows(rows) or names_rows or rising or len(set(first)) == 1)
    else:
        is_rival = names_rows and bool(third & set(second)) and _could_be_ends(rows, (1, 2))
    if is_rival:
        raise _two_readings(layout, (0, 1), (1, 2))


def _is_matpower_branch(rows: list[Row]) -> bool:
    if {len(row.cells) for row in rows} not in [{width} for width in _MATPOWER_WIDTHS]:
        return False
    states = {whole_number(row.cells[_MATPOWER_STATUS]) for row in rows}
    has_reactances = any(is_fraction(row.cells[3]) for row in rows)
    return states in ({1}, {0, 1}) and has_reactances and all(map(is_numbered, rows))

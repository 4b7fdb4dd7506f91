"""Excel workbooks: sheets of lines, a matrix, or a net from `pandapower.to_excel`."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from cpds.errors import InputError
from cpds.io import limits
from cpds.io.grid import Choice, Grid
from cpds.io.tables.edgelist import read_table
from cpds.io.tables.parts import holds_network, stacked
from cpds.io.tables.rows import Row, from_cells
from cpds.io.tables.status import is_status_name
from cpds.io.text import naming, quoted
from cpds.io.unread import refuse_bundle
from cpds.io.values import BUS_COLUMNS, key

_PANDAPOWER_SHEETS = {"bus", "dtypes", "parameters"}


def read_workbook(data: bytes, choice: Choice) -> Grid:
    from openpyxl import load_workbook

    with _reading():
        _check_size(data)
        with closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book:
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            wanted = sheets if choice.part is None else _chosen(choice, sheets)
            cells = {name: list(_cells(sheet)) for name, sheet in wanted.items()}
    if cells.keys() >= _PANDAPOWER_SHEETS and choice == Choice():
        from cpds.io.power.pandapower import from_sheets

        return replace(from_sheets(cells), format="pandapower")
    tables = filled = {
        name: table for name, rows in cells.items() if (table := from_cells(enumerate(rows, 1))).rows
    }
    if not tables:
        raise InputError("no sheet holds anything; formulas count only once a spreadsheet has computed them")
    if choice.part is None and len(tables) > 1:
        tables = {
            name: table
            for name, table in filled.items()
            if any(holds_network(part, choice.columns) for part in stacked(table))
        } or filled
        if len(tables) > 1:
            names = ", ".join(map(quoted, tables))
            raise InputError(
                f"several sheets may hold lines ({names}); choose as FILE#SHEET or FILE#SHEET+SHEET"
            )
    grids = []
    for name, table in tables.items():
        with naming(f"sheet {quoted(name)}"):
            grids.append(read_table(table, choice.columns))
    grid = grids[0] if len(grids) == 1 else _joined(grids)
    if others := [name for name in sheets if name not in tables]:
        is_harmless = all(_is_harmless(filled[name].rows) for name in others if name in filled)
        remarks = grid.notes if is_harmless else grid.warnings
        remarks.append(f"sheets read: {', '.join(tables)}; not read: {', '.join(others)}; FILE#SHEET chooses")
    return grid


def _chosen(choice: Choice, sheets: dict[str, Any]) -> dict[str, Any]:
    parts = [choice.part] if choice.part in sheets else str(choice.part).split("+")
    return dict(Choice(part).among(sheets, "sheet") for part in parts)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that openpyxl drops
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many kinds on damaged files
        raise InputError(f"not a readable Excel workbook ({quoted(error)})") from None


def _check_size(data: bytes) -> None:
    """zipfile unpacks no more than a member declares."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if "xl/workbook.xml" not in archive.namelist():
            refuse_bundle(archive.namelist(), lambda name: archive.open(name).read(4096))
            raise InputError(
                "a zip archive or a document, and no Excel workbook; unpack it, or save it as CSV"
            )
        if sum(member.file_size for member in members) > limits.MAX_WORKBOOK_BYTES:
            most = limits.MAX_WORKBOOK_BYTES >> 20
            raise InputError(f"the workbook unpacks to more than the limit of {most} MiB; save it as CSV")
        if any(archive.read(member).count(b"<row ") > limits.MAX_SHEET_ROWS for member in members):
            raise InputError(
                f"a sheet has more than the limit of {limits.MAX_SHEET_ROWS:,} rows; save it as CSV"
            )


def _cells(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # the stored ones may be wrong, or span the whole sheet
    count = 0
    for row in islice(sheet.values, 2**20):
        if (count := count + len(row)) > limits.MAX_SHEET_CELLS:
            raise InputError(
                f"sheet {quoted(sheet.title)} spans more than the limit of {limits.MAX_SHEET_CELLS:,} cells"
            )
        yield row


def _is_harmless(rows: list[Row]) -> bool:
    """Whether a sheet is too narrow for lines, or lists buses without a status."""
    header = next((row.cells for row in rows if len(row.cells) > 1), None)
    return not header or (key(header[0]) in BUS_COLUMNS and not any(map(is_status_name, header)))


def _joined(grids: list[Grid]) -> Grid:
    labels = list(dict.fromkeys(str(label) for grid in grids for label in grid.labels))
    index = {label: bus for bus, label in enumerate(labels)}
    edges = [[index[str(grid.labels[end])] for end in edge] for grid in grids for edge in grid.edges.tolist()]
    joined = Grid(list(labels), np.array(edges), format=grids[0].format, columns=grids[0].columns)
    joined.dropped["branches_out_of_service"] = sum(
        g.dropped.get("branches_out_of_service", 0) for g in grids
    )
    joined.notes = [note for grid in grids for note in grid.notes]
    joined.warnings = [warning for grid in grids for warning in grid.warnings]
    return joined

"""MATLAB files that hold no case, but a table of branches or a matrix under any name."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from cpds.errors import InputError
from cpds.io.graphs.matrices import from_array
from cpds.io.grid import Choice, Grid
from cpds.io.limits import check_size
from cpds.io.power import matlab
from cpds.io.tables.edgelist import read_table
from cpds.io.tables.rows import Row, Table, from_cells
from cpds.io.text import naming

_LINES = re.compile(r"(\w*\.)*(\w*(branch|line|edge|link)\w*|l_?data|e)(@\d+)?", re.I)
_NOT_A_CASE = "no MATPOWER case, table of branches or square matrix"


def _choose(shapes: Mapping[str, tuple[int, int]], choice: Choice, advice: str = "") -> tuple[str, list[str]]:
    """The one variable that is square or is named like lines, or else the only table. And any warning."""
    if choice.part is not None:
        return choice.among(shapes, "table")[0], []
    tables = [
        name
        for name, (rows, columns) in shapes.items()
        if columns > 1 and (rows > 1 or _LINES.fullmatch(name))
    ]
    tables = [
        name for name in tables if not re.search(r"(branch|bus|conv)dc|dc(line|branch|bus|conv)", name, re.I)
    ]
    likely = [name for name in tables if _LINES.fullmatch(name) or shapes[name][0] == shapes[name][1] > 2]
    possible = [name for name in tables if not re.search("bus|gen|load|cost", name, re.I)]
    found = likely or possible
    if len(found) > 1:
        raise InputError(
            f"several tables may be the network ({', '.join(found[:20])}); choose one as FILE#NAME"
        )
    if not found:
        raise InputError(f"the file holds {_NOT_A_CASE}{advice}")
    others = ", ".join([name for name in possible if name != found[0]][:20])
    return found[0], [f"only {found[0]} was read, and not {others}; FILE#NAME chooses"] * bool(others)


def from_script(text: str, code: Iterable[matlab.Statement], choice: Choice) -> Grid:
    statements, lines = list(code), text.split("\n")
    literals = [(name, statement) for statement in statements if (name := matlab.assigned_literal(statement))]
    names = [name for name, _ in literals]
    named = {name + f"@{s.lines[0]}" * (names.count(name) > 1): s for name, s in literals}
    rows = {name: [Row(*row) for row in matlab.rows(statement)] for name, statement in named.items()}
    shapes = {name: (len(found), len(found[0].cells)) for name, found in rows.items() if found}
    advice = " that is written out; code is never run, so save a computed case with MATPOWER's savecase"
    name, warnings = _choose(shapes, choice, advice)
    first = rows[name][0].line
    above = [(number, lines[number - 1].strip()) for number in range(max(1, named[name].lines[0] - 3), first)]
    comments = [
        Row(n, words.split(), words)
        for n, line in above
        if line[:1] == "%" and (words := line.lstrip("% \t"))
    ]
    with naming(name):
        grid = read_table(Table(rows[name], comments, " "), choice.columns, has_counts=False)
    grid.notes.insert(0, f"the network is the variable {name}")
    grid.warnings += warnings
    changes = re.compile(rf"{re.escape(name.partition('@')[0])}\s*(\(.*\))?\s*=(?!=)", re.S)
    for statement in statements[statements.index(named[name]) + 1 :]:
        if changes.match(statement.text) and not matlab.assigned_literal(statement):
            grid.warnings.append(matlab.not_run(statement))
    return grid


def from_arrays(arrays: Mapping[str, Any], choice: Choice) -> Grid:
    name, warnings = _choose({name: array.shape for name, array in arrays.items()}, choice)
    array = arrays[name]
    rows, columns = array.shape
    with naming(name):
        if rows == columns > 2 and not (choice.columns or _LINES.fullmatch(name)):
            grid = from_array(array)
        elif columns > 100 or hasattr(array, "tocoo") or array.dtype.kind == "c":
            raise InputError(
                f"a matrix of {rows} rows and {columns} columns is neither square nor a table of branches"
            )
        else:
            check_size(lines=rows)
            table = from_cells(enumerate((row.tolist() for row in array), 1))
            grid = read_table(table, choice.columns, has_counts=False)
    grid.notes.insert(0, f"the network is the variable {name}")
    grid.warnings += warnings
    return grid

"""The graphs of the DIMACS and PACE challenges: a line `p KIND n m`, then one edge a line."""

import numpy as np

from cpds.errors import InputError
from cpds.io.grid import Grid, fail
from cpds.io.limits import check_size
from cpds.io.text import quoted

_NO_GRAPHS = {
    "hs": "a hitting set instance",
    "cnf": "a formula",
    "wcnf": "a formula",
    "ocr": "a drawing problem",
}


def read_dimacs(text: str) -> Grid:
    rows = (
        (number, cells)
        for number, line in enumerate(text.split("\n"), 1)
        if (cells := line.split()) and cells[0][0] not in "cC%#"
    )
    size, announced = _problem(*next(rows, (1, [""])))
    ends: list[int] = []
    for number, cells in rows:
        if cells[0] in ("n", "v"):  # weights and coordinates
            continue
        pair = cells[1:3] if cells[0] in ("e", "a") else cells[:2]
        if len(pair) < 2 or not all(cell.isdecimal() and len(cell) < 10 for cell in pair):
            raise fail(number, f"expected the two vertices of an edge, not {quoted(' '.join(cells))}")
        ends += map(int, pair)
        if max(ends[-2:]) > size:
            raise fail(number, f"vertex {max(ends[-2:])} is beyond the {size} that the line with p announces")
    first = min(1, min(ends, default=1))
    if not first and size in ends:
        raise InputError(f"both 0 and {size} are vertices, but the line with p announces only {size}")
    # In the order of an edge list, so that a file gives the same runs with and without its first line.
    index = {vertex: bus for bus, vertex in enumerate(dict.fromkeys([*ends, *range(first, size + first)]))}
    grid = Grid([str(vertex) for vertex in index], np.array([index[vertex] for vertex in ends]))
    if not first:
        grid.notes.append("the vertices are numbered from 0")
    if announced not in (len(grid.edges), 2 * len(grid.edges), len(grid.edges) / 2):  # some count both ways
        grid.warnings.append(f"{announced} edges are announced, but {len(grid.edges)} are listed")
    return grid


def _problem(number: int, cells: list[str]) -> tuple[int, int]:
    if cells[0] == "p" and len(cells) > 1 and cells[1] in _NO_GRAPHS:
        raise fail(number, f"this is {_NO_GRAPHS[cells[1]]} (p {cells[1]}), which is not read")
    counts = [int(cell) for cell in cells[1:] if cell.isdecimal() and len(cell) < 19]
    if cells[0] != "p" or len(counts) < 2:
        raise fail(number, "a DIMACS or PACE graph starts with a line such as `p edge 14 20`")
    check_size(*counts[:2])
    return counts[0], counts[1]

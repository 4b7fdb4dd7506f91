"""METIS graphs: a line `n m [fmt [ncon]]`, then the neighbours of each vertex, numbered from 1."""

import re

import numpy as np

from cpds.io.grid import Grid, fail
from cpds.io.limits import check_size
from cpds.io.text import quoted

HEADER = re.compile(
    r"(?:[ \t]*(?:%.*)?\n)*+[ \t]*(\d{1,18})[ \t]+(\d{1,18})"
    r"(?:[ \t]+([01]{1,3})(?:[ \t]+(\d{1,4}))?)?[ \t]*(?:\n|\Z)"
)


def read_metis(text: str) -> Grid:
    if not (header := HEADER.match(text)):
        raise fail(1, "a METIS graph starts with its numbers of vertices and edges")
    size, announced = int(header[1]), int(header[2])
    check_size(size, announced)
    has_sizes, has_weights, has_edge_weights = map(int, (header[3] or "").zfill(3))
    skipped = has_sizes + has_weights * int(header[4] or 1)
    start = text.count("\n", 0, header.end(2)) + 1
    lines = enumerate(text[header.end() :].removesuffix("\n").split("\n"), start + 1)
    rows = [(number, line) for number, line in lines if not line.lstrip().startswith("%")]
    # An empty line is a vertex without neighbours, and editors drop those at the end.
    if extra := next((number for number, line in rows[size:] if line.strip()), None):
        raise fail(extra, f"this row is beyond the {size} vertices that line {start} announces")
    arcs = []
    for vertex, (number, line) in enumerate(rows[:size]):
        for cell in line.split()[skipped :: 1 + has_edge_weights]:
            if not (cell.isdecimal() and len(cell) < 10 and 1 <= int(cell) <= size):
                raise fail(number, f"{quoted(cell)} is no vertex from 1 to {size}")
            arcs.append((vertex, int(cell) - 1))
    tails, heads = np.array(arcs, np.int64).reshape(-1, 2).T
    is_mirrored = np.isin(tails * size + heads, heads * size + tails)
    if not is_mirrored.all():
        tail, head = arcs[is_mirrored.argmin()]
        raise fail(rows[tail][0], f"vertex {tail + 1} lists {head + 1}, which does not list it")
    if len(arcs) != 2 * announced:
        raise fail(start, f"{announced} edges are announced, but {len(arcs) / 2:g} are listed")
    return Grid(list(range(1, size + 1)), np.column_stack([tails, heads])[tails <= heads], format="METIS")

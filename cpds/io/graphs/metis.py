"""METIS graphs: a line `n m [fmt [ncon]]`, then the neighbours of each vertex, numbered from 1."""

import re

import numpy as np

from cpds.errors import InputError
from cpds.io.graphs.matrices import has_mirror_image
from cpds.io.grid import Grid, fail
from cpds.io.limits import check_size
from cpds.io.text import quoted

_HEADER = re.compile(
    r"(?:[ \t]*(?:%.*)?\n)*+[ \t]*(\d{1,18})[ \t]+(\d{1,18})"
    r"(?:[ \t]+([01]{1,3})(?:[ \t]+(\d{1,4}))?)?[ \t]*(?:\n|\Z)"
)


def read_metis(text: str) -> Grid:
    if not (header := _HEADER.match(text)):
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
            if int(cell) == vertex + 1:
                raise fail(number, f"vertex {cell} lists itself")
            arcs.append((vertex, int(cell) - 1))
        if len(arcs) > 4 * announced + size:
            raise fail(number, f"far more than the {announced} edges announced are listed up to here")
    tails, heads = np.array(arcs, np.int64).reshape(-1, 2).T
    is_mirrored = has_mirror_image(size, tails, heads)
    if not is_mirrored.all():
        tail, head = arcs[is_mirrored.argmin()]
        raise fail(rows[tail][0], f"vertex {tail + 1} lists {head + 1}, which does not list it")
    if len(arcs) != 2 * announced:
        raise fail(start, f"{announced} edges are announced, but {len(arcs) / 2:g} are listed")
    return Grid(list(range(1, size + 1)), np.column_stack([tails, heads])[tails <= heads], format="METIS")


def read_if_metis(text: str, extension: str) -> Grid | None:
    """METIS has no mark, but its counts and its symmetry are not met by chance. Edge lists use .graph too."""
    if not (header := _HEADER.match(text)):
        return None
    is_named, size, edges = extension in (".graph", ".mgraph"), int(header[1]), int(header[2])
    body = text[header.end() :]
    widths = {len(line.split()) for line in body[:10_000].split("\n")[:-1] if line[:1] != "%"} - {0}
    if is_named and (len(widths) > 1 or widths == {1}):  # no list of lines, so its faults are those of METIS
        return read_metis(text)
    if not 0 < edges <= len(text) // 4 or not size / 2 <= text.count("\n") <= 2 * size + 50:
        return None
    try:
        grid = read_metis(text)
    except InputError:
        return None
    if is_named or widths != {2}:
        return grid
    as_pairs = {frozenset(line.split()) for line in body.split("\n") if line.strip() and line[0] != "%"}
    if as_pairs == {frozenset(str(bus + 1) for bus in edge) for edge in grid.edges.tolist()}:
        return None
    raise InputError(
        "this may be a METIS graph or a list of lines under their counts: "
        "call a METIS file .metis, or delete the counts"
    )

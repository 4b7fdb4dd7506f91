"""graph6 and sparse6, the formats of nauty. Buses are labelled 0, 1, 2, ...

networkx decodes them bit by bit and cannot count the edges first, so numpy does it here.
"""

import re

import numpy as np

from bnc.arrays import Ints
from cpds.errors import InputError
from cpds.io.grid import Choice, Grid, fail
from cpds.io.limits import check_size
from cpds.io.text import quoted

_ZERO = ord("?")
_CHUNK = 2**22


def graph_lines(text: str) -> list[tuple[int, str]]:
    lines = (re.sub(r"^>>(graph|sparse)6<<", "", line.strip()) for line in text.split("\n"))
    return [(number, line) for number, line in enumerate(lines, 1) if line and not line.startswith("#")]


def read_graph6(text: str, choice: Choice) -> Grid:
    graphs, part = graph_lines(text), choice.part
    if part is None and len(graphs) == 1:
        return decode(*graphs[0])
    if part and part.isdecimal() and 1 <= int(part[:10]) <= len(graphs):
        return decode(*graphs[int(part) - 1])
    for graph in graphs[:2]:
        _check_characters(*graph)
    raise InputError(
        f"the file holds {len(graphs)} graphs, one a line; choose one as FILE#1 to FILE#{len(graphs)}, "
        "or run them all in a campaign"
    )


def decode(number: int, line: str) -> Grid:
    _check_characters(number, line)
    is_sparse = line.startswith(":")
    size, start = read_size(line[is_sparse : is_sparse + 8])
    check_size(size)
    codes = np.frombuffer(line.encode(), np.uint8)[is_sparse + start :]
    if len(line) < is_sparse + start or not (is_sparse or len(codes) == (size * (size - 1) // 2 + 5) // 6):
        raise fail(number, f"the line has the wrong length for a graph of {size} vertices")
    return Grid(list(range(size)), _sparse_edges(codes, size) if is_sparse else _dense_edges(codes, size))


def _check_characters(number: int, line: str) -> None:
    if line.startswith(("&", ";", ">>")):
        raise fail(number, "digraph6 and incremental sparse6 are not supported")
    if stray := re.compile(r"[^?-~]").search(line, line.startswith(":")):
        raise fail(number, f"{quoted(stray[0])} is no character of graph6 or sparse6")


def read_size(line: str) -> tuple[int, int]:
    """The number of vertices, and of the characters that state it."""
    first, end = (2, 8) if line.startswith("~~") else (1, 4) if line.startswith("~") else (0, 1)
    return sum((ord(digit) - _ZERO) << 6 * place for place, digit in enumerate(line[first:end][::-1])), end


def _bits(codes: np.ndarray) -> np.ndarray:
    return np.unpackbits((codes - _ZERO)[:, None] << 2, axis=1, count=6)


def check_dense(codes: np.ndarray) -> None:
    """Count the edges of a graph6 line without decoding it."""
    edges = 0
    for start in range(0, len(codes), _CHUNK):
        edges += int(np.bitwise_count(codes[start : start + _CHUNK] - _ZERO).sum())
        check_size(lines=edges)


def check_sparse(characters: int, size: int) -> None:
    """Each step of a sparse6 line is an edge or moves on to a later vertex."""
    check_size(size, 6 * characters // _step_width(size) - size - 3)


def _step_width(size: int) -> int:
    return 1 + max(1, (size - 1).bit_length())


def _dense_edges(codes: np.ndarray, size: int) -> Ints:
    check_dense(codes)
    used = np.flatnonzero(codes != _ZERO)
    character, bit = np.nonzero(_bits(codes[used]))
    places = 6 * used[character] + bit
    starts = np.cumsum(np.arange(size))  # where the column of vertex v + 1 starts
    heads = np.searchsorted(starts, places, side="right")
    return np.column_stack([places - starts[heads - 1], heads])[heads < size]


def _sparse_edges(codes: np.ndarray, size: int) -> Ints:
    """A step (b, x) adds b to the current vertex v, and then moves v up to x or else is the edge x, v."""
    check_sparse(len(codes), size)
    bits, width = _bits(codes).ravel(), _step_width(size)
    steps = bits[: len(bits) - len(bits) % width].reshape(-1, width)
    other = np.zeros(len(steps), np.int32)
    for column in steps.T[1:]:
        other = 2 * other + column
    advanced = np.cumsum(steps[:, 0], dtype=np.int32)
    jumped = np.maximum.accumulate(np.concatenate([[0], other - advanced], dtype=np.int32))
    current = advanced + jumped[:-1]
    is_edge = (other <= current) & (current < size)
    check_size(lines=int(is_edge.sum()))
    return np.column_stack([other[is_edge], current[is_edge]]).astype(np.int64)

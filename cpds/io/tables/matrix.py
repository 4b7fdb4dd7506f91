"""Adjacency and admittance matrices written as tables, with or without labels."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cpds.io.graphs.matrices import from_entries
from cpds.io.grid import Grid, fail
from cpds.io.tables.header import MOST_TITLE_ROWS, is_numbered
from cpds.io.tables.rows import Row
from cpds.io.values import is_fraction, plain_label, whole_number

_UNMISTAKABLE_SIZE = 5
"""No list of lines of this length is symmetric by chance."""


class _Shape(NamedTuple):
    rows: list[Row]
    skipped: int
    """1 if the first column holds labels."""
    labels: list[str] | None
    is_labelled_twice: bool = False


@lru_cache(maxsize=4096)
def _number(cell: str) -> complex:
    """Also `-5+15i`, `-5+j15`, `0,5`, `TRUE` and an empty cell. Raises `ValueError`."""
    text = cell.lower().replace(" ", "").replace(",", ".").replace("*", "")
    if text in ("", "false", "true"):
        return complex(text == "true")
    value = complex(re.sub(r"j([\d.].*)", r"\1j", text.replace("i", "j")))
    if value != value or re.match(r"\(.*,", cell):  # NaN, or a tuple
        raise ValueError
    return value


def read_matrix(rows: list[Row], is_labelled: bool = False) -> Grid | None:
    """The network of a matrix, or `None`. `is_labelled`: the table's header also fits a list of lines."""
    for start, first in enumerate(rows[:MOST_TITLE_ROWS]):
        if abs(len(rows) - start - len(first.cells)) <= 1:
            for shape in _shapes(rows[start:]):
                is_possible = (
                    not is_labelled
                    or shape.is_labelled_twice
                    or _count_up(rows[start].cells[shape.skipped :])
                )
                if is_possible and (grid := _grid(shape)):
                    return grid
        below = (cell for row in rows[start + 1 : start + 50] for cell in row.cells[:2])
        if is_numbered(first) or (
            len(first.cells) > 1 and not set(filter(None, first.cells[:2])).isdisjoint(below)
        ):
            break  # only words that do not recur are titles
    return None


def _count_up(names: list[str]) -> bool:
    stems = {re.sub(r"\d+", "", name) for name in names}
    return len(stems) == 1 and any(map(str.isalpha, stems.pop()))


def _are_labels(cells: list[str]) -> bool:
    return (
        all(cells) and len(set(cells)) == len(cells) and not any(is_fraction(c) or c[0] == "-" for c in cells)
    )


def _is_numbering(cells: list[str], body: list[Row]) -> bool:
    """Whether a row of numbers labels the columns, and is not the weights of a bus joined to all others."""
    numbers = [whole_number(cell) or 0 for cell in cells]
    if min(numbers) < 1:
        return False
    is_rising = numbers == sorted(numbers) and (
        numbers[-1] == len(numbers) or len(numbers) > _UNMISTAKABLE_SIZE
    )
    return is_rising or {plain_label(cell) for row in body for cell in row.cells[1:]} <= {"0", "1"}


def _shapes(rows: list[Row]) -> Iterator[_Shape]:
    top, side = ([*map(plain_label, cells)] for cells in (rows[0].cells, [row.cells[0] for row in rows]))
    size, widest = len(rows) - 1, max(len(row.cells) for row in rows)
    corner, labels = top[: -size or None], top[-size:]
    if size > 1 and widest <= size + 1 and _are_labels(labels) and set(labels) == set(side[1:]):
        # A number in the corner makes the labels entries of a symmetric matrix, unless it is a filler.
        is_filler = corner == ["0"] and size > 2 and _is_numbering(labels, rows[1:])
        if is_filler or (not re.match(r"[-+(]?[\d.]", corner[0]) if corner else widest > size):
            by_label = dict(zip(side[1:], rows[1:], strict=True))
            yield _Shape([by_label[label] for label in labels], 1, labels, is_labelled_twice=True)
    if any(len(row.cells) != widest for row in rows) or not all(all(row.cells) for row in rows[1:]):
        return
    if widest == len(rows) > 2 and all(top):
        yield _Shape(rows, 0, None)
    if widest == size > 2 and _are_labels(top):
        yield _Shape(rows[1:], 0, top)
    if widest == len(rows) + 1 > 3 and _are_labels(side):
        yield _Shape(rows, 1, side)
    if widest == len(rows) > 3 and _are_labels(side[1:]) and not is_numbered(rows[0], [0]):
        yield _Shape(rows[1:], 1, side[1:])  # the columns are called otherwise, as R's V1, V2, ...


def _grid(shape: _Shape) -> Grid | None:
    entries: dict[tuple[int, int], complex] = {}
    for i, row in enumerate(shape.rows):
        cells = row.cells[shape.skipped :]
        try:
            entries |= {
                (i, j): value for j, cell in enumerate(cells) if cell != "0" and (value := _number(cell))
            }
        except ValueError:
            if shape.is_labelled_twice:
                raise fail(row.line, "an entry of this matrix is not a number") from None
            return None
    if not shape.is_labelled_twice and not _is_evident(shape, entries):
        return None
    tails, heads = np.array(list(entries), np.int64).reshape(-1, 2).T
    return from_entries(len(shape.rows), tails, heads, np.array(list(entries.values())), shape.labels)


def _is_evident(shape: _Shape, entries: dict[tuple[int, int], complex]) -> bool:
    """Whether a square of numbers is a matrix, and no list of lines that happens to be square."""
    rows = shape.rows
    if set(entries.values()) <= {1}:
        return True
    is_symmetric = all(entries.get((j, i)) == value for (i, j), value in entries.items())
    ends = [[whole_number(cell) for cell in row.cells[:2]] for row in rows]
    is_whole = all(end is not None and end >= 0 for pair in ends for end in pair)
    could_be_lines = is_whole and 2 * len({frozenset(pair) for pair in ends if pair[0] != pair[1]}) > len(
        rows
    )
    if is_symmetric and could_be_lines and len(rows) < _UNMISTAKABLE_SIZE:
        raise fail(
            rows[0].line,
            "this may be a symmetric matrix or a list of lines: label the rows and columns of a matrix, "
            "or give --columns 1,2 for lines",
        )
    is_sparse = len(entries) < len(rows) ** 2
    has_symmetric_pattern = all((j, i) in entries for i, j in entries)
    is_triangle = len({i < j for i, j in entries if i != j}) == 1
    if is_sparse and (has_symmetric_pattern or is_triangle):
        return not could_be_lines or len(rows) >= _UNMISTAKABLE_SIZE
    # Most of a list of lines is not mirrored; an admittance matrix with a slip in it is.
    mirrored = sum(entries.get((j, i)) == value for (i, j), value in entries.items() if i != j)
    return is_symmetric or (is_sparse and not could_be_lines and 2 * mirrored > len(entries))

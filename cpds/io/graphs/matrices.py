"""Adjacency and admittance matrices: each nonzero entry off the diagonal is a line."""

import io
import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from bnc.arrays import Bools, Ints
from cpds.errors import InputError
from cpds.io.grid import Grid
from cpds.io.limits import check_size
from cpds.io.text import quoted


def from_entries(
    size: int, tails: Ints, heads: Ints, values: np.ndarray, labels: Sequence[Hashable] | None = None
) -> Grid:
    """From the nonzero entries. Without labels, buses are numbered from 1 as MATLAB numbers the rows."""
    if not np.isfinite(values).all():
        raise InputError("the matrix holds NaN or Inf; write 0 where there is no line")
    has_signs = size > 2 and len(values) == 2 * size and set(values.tolist()) == {1, -1}
    if has_signs and any(not np.bincount(ends, values.real, size).any() for ends in (tails, heads)):
        raise InputError("this is an incidence matrix, which is not read; give the adjacency matrix")
    is_line = tails != heads
    tails, heads = tails[is_line].astype(np.int64), heads[is_line].astype(np.int64)
    is_mirrored = has_mirror_image(size, tails, heads)
    grid = Grid(
        list(labels or range(1, size + 1)),
        np.column_stack([tails, heads])[~is_mirrored | (tails < heads)],
        format="matrix",
        notes=[] if labels else ["buses are numbered from 1, in the order of the rows"],
    )
    if not is_mirrored.all() and (tails < heads).any() and (tails > heads).any():
        row, column = (quoted(grid.labels[ends[is_mirrored.argmin()]]) for ends in (tails, heads))
        grid.warnings.append(
            f"the matrix is not symmetric: entries without a mirror image ({(~is_mirrored).sum()}) "
            f"were read as lines, the first in row {row} and column {column}"
        )
    if size > 4 and 2 * len(grid.edges) == size * (size - 1) and len(np.unique(values)) > 2:
        grid.warnings.append(
            "every bus is joined to every other; is this a matrix of impedances or distances?"
        )
    return grid


def has_mirror_image(size: int, tails: Ints, heads: Ints) -> Bools:
    return np.isin(tails * size + heads, heads * size + tails)


def from_array(matrix: Any) -> Grid:
    """From a square numpy array or scipy sparse matrix."""
    size = matrix.shape[0]
    is_dense = isinstance(matrix, np.ndarray)
    check_entries(size, int(np.count_nonzero(matrix)) if is_dense else matrix.nnz)
    if is_dense:
        tails, heads = np.nonzero(matrix)
        return from_entries(size, tails, heads, matrix[tails, heads])
    entries = matrix.tocoo()
    entries.sum_duplicates()
    entries.eliminate_zeros()
    return from_entries(size, entries.row, entries.col, entries.data)


def check_entries(size: int, entries: int) -> None:
    """A line takes at most two entries."""
    check_size(size, (entries - size) // 2)


def _with_size(text: str, body: str) -> str:
    """Graph collections may give the size in a comment only. The number of entries tells which line it is."""
    rows = len(re.findall(r"^(?=[ \t]*\S)", body, re.M))
    if (first := re.match(r"\s*(\d+)[ \t]+(\d+)[ \t]+(\d+)[ \t]*\n", body)) and first.groups()[1:] == (
        first[1],
        str(rows - 1),
    ):
        return body
    for numbers in re.findall(r"^[ \t]*%+[ \t]*(\d+)[ \t]+(\d+)[ \t]+(\d+)[ \t]*$", text, re.M):
        for size, columns, entries in numbers, numbers[::-1]:
            if size == columns and entries == str(rows):
                return f"{size} {size} {entries}{body}"
    return body if first else ""


def read_matrix_market(text: str) -> Grid:
    from scipy.io import mmread

    # Graph collections write the banner with one percent sign, and comments between the entries.
    banner = re.match(r"\s*%*\s*MatrixMarket\s+(.*)", text, re.I)
    body = re.sub(r"^[ \t]*%.*", "", text[banner.end() :], flags=re.M) if banner else ""
    if banner and "coordinate" in banner[1].lower():
        body = _with_size(text, body)
    if not banner or not (
        shape := re.match(r"\s*(\d{1,18})[ \t]+(\d{1,18})(?:[ \t]+(\d{1,18}))?[ \t]*\n", body)
    ):
        raise InputError("a Matrix Market file starts with %%MatrixMarket and a line with the matrix's size")
    size, columns = int(shape[1]), int(shape[2])
    if size != columns:
        raise InputError(f"the matrix has {size} rows and {columns} columns; it must be square")
    is_whole = "general" in banner[1].lower()
    check_size(size)
    if shape[3]:
        check_entries(size, int(shape[3]) * (1 if is_whole else 2))
    elif size * size > len(body) * (1 if is_whole else 2):
        raise InputError(f"the file is too short for a full matrix of {size} rows")
    if stray := re.search(r"[^-+.\deE \t\n]", body):
        line = text.count("\n", 0, banner.end()) + body.count("\n", 0, stray.start()) + 1
        raise InputError(f"line {line}: {quoted(stray[0])} is no part of a number")
    try:
        matrix = mmread(io.BytesIO(f"%%MatrixMarket {banner[1]}\n{body.strip()}\n".encode()))
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(
            f"not a valid Matrix Market file ({str(error).partition(': ')[2] or error})"
        ) from None
    return from_array(matrix)

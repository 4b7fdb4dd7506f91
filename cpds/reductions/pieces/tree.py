"""Finding the pieces, by eliminating buses of degree at most two.

A piece is a set of lines and inner buses that meets the rest of the grid in at most two terminals. It is a
single line, or the union of two earlier pieces in which one terminal may become an inner bus.
"""

import numpy as np

from bnc.arrays import Ints
from bnc.jit import kernel
from cpds.instance import Instance

NONE = -1
EMPTY = 0
"""The piece without lines or buses."""

LEFT, RIGHT, INNER, FIRST, SECOND, ARC, PARALLEL = range(7)
"""The columns of a piece: its two parts, its new inner bus and its terminals; for a line, its arc from the
first terminal; and whether a piece beside it has a prior claim to a line between its terminals."""


def find_pieces(instance: Instance) -> Ints:
    """One row for each piece, after those of its parts."""
    return _eliminate(instance.indptr, instance.tails, instance.reverse.copy())


@kernel
def _eliminate(indptr: Ints, tails: Ints, opposite: Ints) -> Ints:
    count = len(indptr) - 1
    pieces = np.empty((5 * count + len(tails) // 2 + 2, 7), np.int64)
    pieces[-1, 0] = 0  # the number of rows in use
    _add(pieces, EMPTY, EMPTY, NONE, NONE, NONE)
    along = np.full(len(tails), NONE)  # the piece that each arc stands for, unless it is still a line
    pendant = np.full(count, EMPTY)
    links = np.full((2 * (len(tails) + count) + 1, 2), NONE)
    degree, queue, queued = np.empty(count, np.int64), np.empty(count, np.int64), 0
    for v in range(count):
        degree[v] = indptr[v + 1] - indptr[v]
        if degree[v] <= 2:
            queue[queued] = v
            queued += 1
    for arc in range(len(tails)):
        _link(links, tails[arc], tails[opposite[arc]], arc)

    done = 0
    while done < queued:
        v = queue[done]
        done += 1
        # The arcs towards v from its neighbours, of which there are at most two.
        back, forth = NONE, NONE
        for arc in range(indptr[v], indptr[v + 1]):
            if opposite[arc] != NONE:
                back, forth = opposite[arc], back
        if back == NONE:
            _add(pieces, pendant[v], EMPTY, v, NONE, NONE)
            continue
        u, piece = tails[back], _piece_along(pieces, along, tails, opposite, back)
        if forth == NONE:
            piece = _add(pieces, piece, pendant[v], v, u, NONE)
            pendant[u] = piece if pendant[u] == EMPTY else _add(pieces, pendant[u], piece, NONE, u, NONE)
        else:
            w = tails[forth]
            if pendant[v] != EMPTY:
                piece = _add(pieces, piece, pendant[v], NONE, u, v)
            piece = _add(pieces, piece, _piece_along(pieces, along, tails, opposite, forth), v, u, w)
            beside = _link(links, u, w, back)
            if beside == back:
                opposite[back], opposite[forth] = forth, back
                along[back] = along[forth] = piece
                continue
            pieces[piece, PARALLEL] = True
            piece = _add(pieces, _piece_along(pieces, along, tails, opposite, beside), piece, NONE, u, w)
            along[beside] = along[opposite[beside]] = piece
        for arc in (back, forth):
            if arc != NONE:
                opposite[arc] = NONE
                degree[tails[arc]] -= 1
                if degree[tails[arc]] == 2:
                    queue[queued] = tails[arc]
                    queued += 1
    return pieces[: pieces[-1, 0]]


@kernel
def _add(pieces: Ints, left: int, right: int, inner: int, first: int, second: int) -> int:
    piece = pieces[-1, 0]
    pieces[-1, 0] += 1
    for column, value in enumerate((left, right, inner, first, second, NONE, 0)):
        pieces[piece, column] = value
    return piece


@kernel
def _piece_along(pieces: Ints, along: Ints, tails: Ints, opposite: Ints, arc: int) -> int:
    if along[arc] != NONE:
        return along[arc]
    line = _add(pieces, EMPTY, EMPTY, NONE, tails[arc], tails[opposite[arc]])
    pieces[line, ARC] = arc
    return line


@kernel
def _link(links: Ints, u: int, w: int, arc: int) -> int:
    """The arc between `u` and `w` in a hash table; `arc` is entered if there is none."""
    key = min(u, w) << 32 | max(u, w)
    row = (key * 0x1E3779B97F4A7C15 >> 24) % len(links)
    while links[row, 0] != NONE and links[row, 0] != key:
        row = (row + 1) % len(links)
    if links[row, 0] == NONE:
        links[row, 0], links[row, 1] = key, arc
    return links[row, 1]

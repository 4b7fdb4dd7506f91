"""Finding the pieces, by eliminating buses of degree at most three.

A piece is a set of lines and inner buses that meets the rest of the grid in at most three terminals. It is
a single line, or the union of two earlier pieces in which one terminal may become an inner bus.

During the elimination, a bag holds the union of all pieces on one set of terminals. Two buses are
neighbours if they have a bag, even an empty one.
"""

import numpy as np

from bnc.arrays import Ints
from bnc.jit import kernel, leaf_kernel
from cpds.instance import Instance

NONE = -1
EMPTY = 0
"""The piece without lines or buses."""

FIRST, SECOND, THIRD, INNER, LEFT, RIGHT, ARC, PARALLEL = range(8)
"""The columns of a piece: its terminals, its new inner bus and its two parts; for a line, its arc from the
first terminal; and whether a piece beside it has a prior claim to a line between its terminals."""

_PIECE, _LINE, _NEXT = (3, 4, 5)  # of a bag, after its terminals; each terminal has its own `next`
_LAST_BAG, _DEGREE, _GONE = range(3)  # of a bus
_Terminals = tuple[int, int, int]


def find_pieces(instance: Instance) -> Ints:
    """One row for each piece, after those of its parts."""
    count, lines = instance.num_buses, instance.num_lines
    bags = np.empty((lines + 4 * count + 1, 8), np.int64)  # an elimination makes at most four
    pieces = np.empty((2 * (lines + count + 1), 8), np.int64)  # a binary forest over lines and buses
    bags[-1, 0] = pieces[-1, 0] = 0  # the number of rows in use
    buses, table = np.full((count, 3), (NONE, 0, False)), np.full(2 * len(bags), NONE)
    _eliminate_all(pieces, bags, table, buses, instance.tails, instance.indices)
    return pieces[: pieces[-1, 0]]


@kernel
def _eliminate_all(pieces: Ints, bags: Ints, table: Ints, buses: Ints, tails: Ints, heads: Ints) -> None:
    _union(pieces, EMPTY, EMPTY, (NONE, NONE, NONE), NONE)
    for arc in range(len(tails)):
        if tails[arc] > heads[arc]:
            bags[_bag(bags, table, buses, (tails[arc], heads[arc], NONE)), _LINE] = arc
    queue = np.empty(4 * len(buses), np.int64)
    for limit in (2, 3):  # the narrowest pieces first
        done, queued = 0, len(buses)
        for v in range(queued):
            queue[v] = v
        while done < queued:
            v = queue[done]
            done += 1
            if not buses[v, _GONE] and buses[v, _DEGREE] <= limit:
                for u in _eliminate(pieces, bags, table, buses, v):
                    if u != NONE and buses[u, _DEGREE] <= limit:
                        queue[queued] = u
                        queued += 1


@leaf_kernel
def _eliminate(pieces: Ints, bags: Ints, table: Ints, buses: Ints, v: int) -> _Terminals:
    """Unite the bags of `v` in a piece that has it as an inner bus. Returns its neighbours."""
    around = _prune(bags, buses, v)
    # No table has room for four terminals, so each bag must go to a side that lacks one neighbour.
    lacking = _sides(bags, buses, v, around)
    if lacking == NONE:
        return NONE, NONE, NONE
    left = right = EMPTY
    bag = buses[v, _LAST_BAG]
    while bag != NONE:
        if _has(bags, bag, around[lacking]):
            right = _extend(pieces, right, _contents(pieces, bags, bag))
        else:
            left = _extend(pieces, left, _contents(pieces, bags, bag))
        bag = bags[bag, _NEXT + _position(bags, bag, v)]
    piece = _union(pieces, left, right, around, v)

    buses[v, _GONE] = True
    for u in around:
        if u != NONE:
            buses[u, _DEGREE] -= 1
    if around[2] != NONE:
        for first, second in ((0, 1), (0, 2), (1, 2)):
            _bag(bags, table, buses, (around[first], around[second], NONE))
    if around[0] != NONE:
        bag = _bag(bags, table, buses, around)
        earlier = _contents(pieces, bags, bag)
        pieces[piece, PARALLEL] = earlier != EMPTY
        bags[bag, _PIECE] = _extend(pieces, earlier, piece)
    return around


@leaf_kernel
def _prune(bags: Ints, buses: Ints, v: int) -> _Terminals:
    """Drop the bags of `v` that are used up. Returns its neighbours."""
    around = (NONE, NONE, NONE)
    bag, buses[v, _LAST_BAG] = buses[v, _LAST_BAG], NONE
    while bag != NONE:
        column = _NEXT + _position(bags, bag, v)
        following, alive = bags[bag, column], True
        for position in range(3):
            alive &= bags[bag, position] == NONE or not buses[bags[bag, position], _GONE]
        if alive:
            bags[bag, column], buses[v, _LAST_BAG] = buses[v, _LAST_BAG], bag
            for position in range(3):
                if bags[bag, position] != v:
                    around = _including(around, bags[bag, position])
        bag = following
    return around


@leaf_kernel
def _sides(bags: Ints, buses: Ints, v: int, around: _Terminals) -> int:
    """The position of a neighbour whose bags with `v` all lack one other neighbour, or `NONE`."""
    if around[2] == NONE:
        return int(around[1] != NONE)
    for position in range(3):
        has_next = has_previous = False
        bag = buses[v, _LAST_BAG]
        while bag != NONE:
            if _has(bags, bag, around[position]):
                has_next |= _has(bags, bag, around[(position + 1) % 3])
                has_previous |= _has(bags, bag, around[(position + 2) % 3])
            bag = bags[bag, _NEXT + _position(bags, bag, v)]
        if not (has_next and has_previous):
            return position
    return NONE


@leaf_kernel
def _bag(bags: Ints, table: Ints, buses: Ints, terminals: _Terminals) -> int:
    """Look a bag up in the hash `table`, or make it."""
    first, second, third = terminals
    mixed = (first * 1_000_003 + second * 7_919_993 + third) & 0x7FFFFFFF
    row = (mixed * 0x9E3779B1 & 0xFFFFFFFF) * len(table) >> 32
    while table[row] != NONE:
        bag = table[row]
        if bags[bag, FIRST] == first and bags[bag, SECOND] == second and bags[bag, THIRD] == third:
            return bag
        row = (row + 1) % len(table)
    bag = table[row] = bags[-1, 0]
    bags[-1, 0] += 1
    bags[bag, _PIECE], bags[bag, _LINE] = EMPTY, NONE
    for position, v in enumerate(terminals):
        bags[bag, position] = v
        if v != NONE:
            bags[bag, _NEXT + position], buses[v, _LAST_BAG] = buses[v, _LAST_BAG], bag
            buses[v, _DEGREE] += second != NONE and third == NONE
    return bag


@leaf_kernel
def _contents(pieces: Ints, bags: Ints, bag: int) -> int:
    """A line becomes a piece only when it is needed."""
    if bags[bag, _PIECE] != EMPTY or bags[bag, _LINE] == NONE:
        return bags[bag, _PIECE]
    line = _union(pieces, EMPTY, EMPTY, (bags[bag, FIRST], bags[bag, SECOND], NONE), NONE)
    pieces[line, ARC] = bags[bag, _LINE]
    return line


@leaf_kernel
def _position(bags: Ints, bag: int, v: int) -> int:
    return FIRST if bags[bag, FIRST] == v else SECOND if bags[bag, SECOND] == v else THIRD


@leaf_kernel
def _has(bags: Ints, bag: int, v: int) -> bool:
    return v != NONE and bags[bag, _position(bags, bag, v)] == v


@leaf_kernel
def _extend(pieces: Ints, piece: int, other: int) -> int:
    """The union of two pieces with all their terminals."""
    if piece == EMPTY or other == EMPTY:
        return max(piece, other)
    terminals = pieces[piece, FIRST], pieces[piece, SECOND], pieces[piece, THIRD]
    for position in range(3):
        terminals = _including(terminals, pieces[other, position])
    return _union(pieces, piece, other, terminals, NONE)


@leaf_kernel
def _including(terminals: _Terminals, v: int) -> _Terminals:
    """Terminals are kept in falling order, so that `NONE` comes last."""
    first, second, third = terminals
    if v <= third or v in (first, second):
        return terminals
    return max(first, v), max(second, min(first, v)), min(second, v)


@leaf_kernel
def _union(pieces: Ints, left: int, right: int, terminals: _Terminals, inner: int) -> int:
    piece = pieces[-1, 0]
    pieces[-1, 0] += 1
    for column, value in enumerate((*terminals, inner, left, right, NONE, 0)):
        pieces[piece, column] = value
    return piece

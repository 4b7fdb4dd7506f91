"""Sparse Gaussian elimination modulo q, which reports each row on the way that gives a violated cut."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bnc.arrays import Bools, Floats, Ints
from bnc.cuts.chvatal import IntegerSystem
from bnc.jit import kernel, leaf_kernel, widen
from bnc.rows import Rows

_FILL = 40  # room for the elimination, as a multiple of its input
_LEAST_COLUMNS = 75  # a row with more fractional columns than this seldom ends as a short cut
_MIN_VIOLATION = 0.1  # a combination that promises less is not worth rounding
_VALUE_WEIGHT = 20  # in a pivot's choice, how many occurrences a column's whole value outweighs
_START, _MIDDLE, _END, _SIDE, _ALIVE = range(5)
_BEFORE, _AFTER = range(2)
_WEIGHTS = 4096  # heavier rows are taken in no particular order
_ENTRIES, _LINKS = range(2)


class _Matrix(NamedTuple):
    """A working row holds its fractional columns, then `width + i` for each original row i in it."""

    rows: Ints
    """`_START`, `_MIDDLE` and `_END` of each row's entries, its `_SIDE`, and whether it is `_ALIVE`."""
    keys: NDArray[np.int32]
    values: NDArray[np.uint8]
    occurrences: Ints
    # The rows that hold, or once held, each column, as linked lists.
    newest: Ints
    older: NDArray[np.int32]
    holder: NDArray[np.int32]
    used: Ints
    product: Ints
    """The multiplication table: a division in the inner loop would take most of the time."""


def eliminate(
    system: IntegerSystem, rows: Ints, fractional: Bools, q: int, max_rows: int
) -> tuple[Rows, int]:
    """Each cut's multipliers, on at most about `max_rows` rows, and the entries written on the way."""
    room = _FILL * (len(rows) + int((system.indptr[rows + 1] - system.indptr[rows]).sum()))
    matrix = _Matrix(
        np.zeros((len(rows), 5), np.int64),
        np.empty(room, np.int32),
        np.empty(room, np.uint8),
        np.zeros(len(fractional), np.int64),
        np.full(len(fractional), -1),
        np.empty(room, np.int32),
        np.empty(room, np.int32),
        np.zeros(2, np.int64),
        np.outer(np.arange(q), np.arange(q)) % q,
    )
    _fill(matrix, system.indptr, system.indices, system.data, system.side, rows, fractional)
    indptr, entries = _eliminate(matrix, system.z, max_rows, max(max_rows // 4, _LEAST_COLUMNS))
    combined = rows[matrix.keys[entries] - len(fractional)]
    multipliers = Rows.from_csr(indptr, combined, system.sign[combined] * matrix.values[entries] / q)
    return multipliers, int(matrix.used[_ENTRIES])


@kernel
def _fill(
    matrix: _Matrix, indptr: Ints, indices: Ints, data: Ints, side: Ints, rows: Ints, fractional: Bools
) -> None:
    keys, values, q = matrix.keys, matrix.values, len(matrix.product)
    end = links = 0
    for i in range(len(rows)):
        start = end
        for entry in range(indptr[rows[i]], indptr[rows[i] + 1]):
            column = indices[entry]
            if not fractional[column]:
                continue
            value = data[entry] + q * (data[entry] < 0)
            if not 0 < value < q:  # rare, and a division is slow
                value %= q
                if value == 0:
                    continue
            place = end
            while place > start and keys[place - 1] > column:
                keys[place], values[place] = keys[place - 1], values[place - 1]
                place -= 1
            keys[place], values[place] = column, value
            matrix.older[links], matrix.holder[links], matrix.newest[column] = matrix.newest[column], i, links
            matrix.occurrences[column] += 1
            end, links = end + 1, links + 1
        keys[end], values[end] = len(fractional) + i, 1
        row = matrix.rows[i]
        row[_START], row[_MIDDLE], row[_END], row[_SIDE], row[_ALIVE] = (
            start,
            end,
            end + 1,
            side[rows[i]] % q,
            1,
        )
        end += 1
    matrix.used[_ENTRIES], matrix.used[_LINKS] = end, links


@leaf_kernel
def _add_multiple(matrix: _Matrix, i: int, pivot: int, factor: int) -> None:
    keys, values, times = matrix.keys, matrix.values, matrix.product[factor]
    row, other, q, width = matrix.rows[i], matrix.rows[pivot], len(times), len(matrix.newest)
    a, a_end, b, b_end = row[_START], row[_END], other[_START], other[_END]
    start = middle = end = matrix.used[_ENTRIES]
    while a < a_end or b < b_end:
        if b == b_end or (a < a_end and keys[a] < keys[b]):
            key, value = keys[a], widen(values[a])
            a += 1
        else:
            key, value = keys[b], times[values[b]]
            b += 1
            if a < a_end and keys[a] == key:
                value += values[a]
                value -= q * (value >= q)
                a += 1
                if value == 0 and key < width:
                    matrix.occurrences[key] -= 1
            elif value and key < width:
                link = matrix.used[_LINKS]
                matrix.older[link], matrix.holder[link], matrix.newest[key] = matrix.newest[key], i, link
                matrix.used[_LINKS] += 1
                matrix.occurrences[key] += 1
        if value:
            keys[end], values[end] = key, value
            end += 1
            middle += key < width
    row[_START], row[_MIDDLE], row[_END], row[_SIDE] = (
        start,
        middle,
        end,
        (row[_SIDE] + times[other[_SIDE]]) % q,
    )
    matrix.used[_ENTRIES] = end


@leaf_kernel
def _is_violated(matrix: _Matrix, z: Floats, i: int) -> bool:
    """Whether, for some multiple, rounding up the side gains more than rounding up the columns loses."""
    row, q = matrix.rows[i], len(matrix.product)
    for negated in range(1, q):
        times = matrix.product[negated]
        gain, entry = times[row[_SIDE]] - _MIN_VIOLATION * q, row[_START]
        while gain >= 0 and entry < row[_MIDDLE]:
            gain -= times[matrix.values[entry]] * z[matrix.keys[entry]]
            entry += 1
        if gain >= 0:
            return True
    return False


@leaf_kernel
def _weight(row: Ints) -> int:
    return min(4 * (row[_MIDDLE] - row[_START]) + row[_END] - row[_MIDDLE], _WEIGHTS - 1)


@leaf_kernel
def _enqueue(rings: Ints, i: int, weight: int) -> None:
    """The rows of one weight form a ring, whose head is one of the last `_WEIGHTS` places."""
    head = len(rings) - _WEIGHTS + weight
    last = rings[head, _BEFORE]
    rings[i, _BEFORE], rings[i, _AFTER], rings[last, _AFTER], rings[head, _BEFORE] = last, head, i, i


@leaf_kernel
def _dequeue(rings: Ints, i: int) -> None:
    before, after = rings[i, _BEFORE], rings[i, _AFTER]
    rings[before, _AFTER], rings[after, _BEFORE] = after, before


@kernel
def _eliminate(matrix: _Matrix, z: Floats, max_rows: int, max_columns: int) -> tuple[Ints, Ints]:
    """The entries that hold each cut's multipliers, in CSR form."""
    rows, keys, values, q = matrix.rows, matrix.keys, matrix.values, len(matrix.product)
    inverse, count = np.zeros(q, np.int64), len(rows)
    for a in range(q * q):
        if matrix.product[a // q, a % q] == 1:
            inverse[a // q] = a % q
    rings, lightest = np.empty((count + _WEIGHTS, 2), np.int64), 0
    for head in range(count, len(rings)):
        rings[head, _BEFORE] = rings[head, _AFTER] = head
    for i in range(count):
        _enqueue(rings, i, _weight(rows[i]))
    indptr, entries = [0], [0 for _ in range(0)]
    while lightest < _WEIGHTS:
        pivot = rings[count + lightest, _AFTER]
        if pivot >= count:
            lightest += 1
            continue
        _dequeue(rings, pivot)
        rows[pivot, _ALIVE] = 0
        if _is_violated(matrix, z, pivot):
            for entry in range(rows[pivot, _MIDDLE], rows[pivot, _END]):
                entries.append(entry)
            indptr.append(len(entries))
        chosen, least = -1, np.inf
        for entry in range(rows[pivot, _START], rows[pivot, _MIDDLE]):
            matrix.occurrences[keys[entry]] -= 1
            cost = matrix.occurrences[keys[entry]] - _VALUE_WEIGHT * z[keys[entry]]
            if inverse[values[entry]] and cost < least:
                chosen, least = entry, cost
        link = matrix.newest[keys[chosen]] if chosen >= 0 else -1
        while link >= 0:
            i, link = widen(matrix.holder[link]), matrix.older[link]
            if not rows[i, _ALIVE]:
                continue
            at = rows[i, _START]
            while keys[at] < keys[chosen]:
                at += 1
            if keys[at] != keys[chosen]:
                continue
            _dequeue(rings, i)
            needed = rows[i, _END] - rows[i, _START] + rows[pivot, _END] - rows[pivot, _START]
            is_long = (
                rows[i, _END] - rows[i, _MIDDLE] > max_rows
                or rows[i, _MIDDLE] - rows[i, _START] > max_columns
            )
            if is_long or matrix.used[_ENTRIES] + needed > len(keys):
                rows[i, _ALIVE] = 0
                continue
            _add_multiple(matrix, i, pivot, matrix.product[q - values[at], inverse[values[chosen]]])
            _enqueue(rings, i, _weight(rows[i]))
            lightest = min(lightest, _weight(rows[i]))
    return np.array(indptr), np.array(entries)

"""Mod-q cuts by sparse elimination.

A combination of tight rows in which every fractional column vanishes modulo q, but the side does not,
gives a Chvátal-Gomory cut of the largest possible violation. Eliminating the shortest rows first finds
the combinations that are local, where a row of the basis inverse mixes many of them into one dense cut.
"""

import heapq
from dataclasses import dataclass

import numpy as np

from bnc.arrays import Bools, Floats, Ints
from bnc.cuts.chvatal import IntegerSystem
from bnc.jit import kernel
from bnc.point import Point
from bnc.rows import Rows

_FILL = 40  # room for the elimination, as a multiple of its input
_MIN_VIOLATION = 0.1
_VALUE_WEIGHT = 20  # in a pivot's choice, how many occurrences a column's whole value outweighs
_ZERO = 1e-6
_FACE_VALUE = 0.02


@dataclass(frozen=True)
class ModularCuts:
    """With `whole_face`, cuts aim at all LP optima at once, which moves the bound of a degenerate LP.

    Only rows with a nonzero dual are then combined, and columns without reduced cost count as fractional.
    """

    moduli: tuple[int, ...] = (2, 3, 4, 5)
    whole_face: bool = False
    max_length: int = 300
    max_coefficient: int = 12

    def __post_init__(self) -> None:
        if not all(2 <= modulus <= 127 for modulus in self.moduli):
            raise ValueError("moduli must lie between 2 and 127")

    def separate(self, point: Point) -> Rows | None:
        state, vertex = point._internals()
        x = vertex.x
        flip = state.upper - x < x - state.lower
        system = target = IntegerSystem.at(
            x, vertex.rows, state.lower, state.upper, state.model.integer, flip
        )
        tight = system.slack < _ZERO
        if self.whole_face:
            tight &= np.abs(vertex.duals) > _ZERO
            movable = (np.abs(vertex.reduced) < _ZERO) & (vertex.lower < vertex.upper)
            target = system._replace(z=np.maximum(system.z, _FACE_VALUE * movable))
        rows, fractional = np.flatnonzero(tight), target.z > _ZERO
        multipliers = [
            Rows.from_csr(
                *_eliminate(target, point.rng.permutation(rows), fractional, q, 2 * self.max_length)
            )
            for q in self.moduli
        ]
        cuts = system.round(Rows.stack(multipliers), 3, self.max_length, self.max_coefficient)
        return state.scope.globalise(cuts)


@kernel
def _eliminate(
    system: IntegerSystem, rows: Ints, fractional: Bools, q: int, max_size: int
) -> tuple[Ints, Ints, Floats]:
    """Multipliers, in CSR form. A working row holds its fractional columns, then `width + i` for row i in it."""
    width, count = len(fractional), len(rows)
    size = count
    for row in rows:
        size += system.indptr[row + 1] - system.indptr[row]
    room = _FILL * size + 4 * max_size
    keys, values = np.empty(room, np.int32), np.empty(room, np.int8)
    start, middle, end = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.int64)
    side, alive = np.empty(count, np.int64), np.zeros(count, np.bool_)
    # The rows that hold, or once held, each column, as linked lists.
    newest, occurrences = np.full(width, -1), np.zeros(width, np.int64)
    older, holder = np.empty(room, np.int32), np.empty(room, np.int32)
    inverse = np.zeros(q, np.int64)
    for a in range(q):
        for b in range(q):
            if a * b % q == 1:
                inverse[a] = b
    heap = [0 for _ in range(0)]
    used = links = 0
    for i in range(count):
        start[i] = used
        for entry in range(system.indptr[rows[i]], system.indptr[rows[i] + 1]):
            column = system.indices[entry]
            if fractional[column] and system.data[entry] % q:
                place = used
                while place > start[i] and keys[place - 1] > column:
                    keys[place], values[place] = keys[place - 1], values[place - 1]
                    place -= 1
                keys[place], values[place] = column, system.data[entry] % q
                used += 1
                older[links], holder[links], newest[column] = newest[column], i, links
                links += 1
                occurrences[column] += 1
        keys[used], values[used] = width + i, 1
        middle[i], end[i], side[i], alive[i] = used, used + 1, system.side[rows[i]] % q, True
        used += 1
        heapq.heappush(heap, (4 * (middle[i] - start[i]) + 1) * count + i)

    found, num_found = np.empty(count, np.int64), 0
    while heap:
        weight, pivot = divmod(heapq.heappop(heap), count)
        if not alive[pivot] or weight != 4 * (middle[pivot] - start[pivot]) + end[pivot] - middle[pivot]:
            continue
        alive[pivot] = False
        for factor in range(1, q):
            gain = float(-factor * side[pivot] % q)
            for entry in range(start[pivot], middle[pivot]):
                if gain < _MIN_VIOLATION * q:
                    break
                gain -= (-factor * values[entry] % q) * system.z[keys[entry]]
            if gain >= _MIN_VIOLATION * q:
                found[num_found] = pivot
                num_found += 1
                break
        chosen = -1
        for entry in range(start[pivot], middle[pivot]):
            occurrences[keys[entry]] -= 1
            if inverse[values[entry]] and (
                chosen < 0
                or occurrences[keys[entry]] - _VALUE_WEIGHT * system.z[keys[entry]]
                < occurrences[keys[chosen]] - _VALUE_WEIGHT * system.z[keys[chosen]]
            ):
                chosen = entry
        link = newest[keys[chosen]] if chosen >= 0 else -1
        while link >= 0:
            i, link = holder[link], older[link]
            at = start[i]
            while alive[i] and keys[at] < keys[chosen]:
                at += 1
            if not alive[i] or keys[at] != keys[chosen]:
                continue
            if (
                end[i] - middle[i] > max_size
                or max(used, links) + end[i] - start[i] + end[pivot] - start[pivot] > room
            ):
                alive[i] = False
                continue
            factor = (q - values[at]) * inverse[values[chosen]] % q
            a, b, first, split = start[i], start[pivot], used, used
            while a < end[i] or b < end[pivot]:
                if b == end[pivot] or (a < end[i] and keys[a] < keys[b]):
                    key, value = keys[a], values[a]
                    a += 1
                else:
                    key, value = keys[b], factor * values[b] % q
                    b += 1
                    if a < end[i] and keys[a] == key:
                        value = (value + values[a]) % q
                        a += 1
                        if value == 0 and key < width:
                            occurrences[key] -= 1
                    elif value and key < width:
                        older[links], holder[links], newest[key] = newest[key], i, links
                        links += 1
                        occurrences[key] += 1
                if value:
                    keys[used], values[used] = key, value
                    used += 1
                    split += key < width
            start[i], middle[i], end[i], side[i] = first, split, used, (side[i] + factor * side[pivot]) % q
            heapq.heappush(heap, (4 * (split - first) + used - split) * count + i)

    indptr = np.zeros(num_found + 1, np.int64)
    for position in range(num_found):
        indptr[position + 1] = indptr[position] + end[found[position]] - middle[found[position]]
    indices, data = np.empty(indptr[-1], np.int64), np.empty(indptr[-1])
    for position in range(num_found):
        for offset in range(indptr[position + 1] - indptr[position]):
            entry = middle[found[position]] + offset
            row = rows[keys[entry] - width]
            indices[indptr[position] + offset], data[indptr[position] + offset] = (
                row,
                system.sign[row] * values[entry] / q,
            )
    return indptr, indices, data

"""Chvátal-Gomory cuts from given row multipliers, in exact integer arithmetic."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bnc.arrays import Bools, Floats, Ints, owners
from bnc.jit import kernel
from bnc.rows import Rows

_MAX_ENTRY = 1e6  # larger entries could overflow the integer sums
_EXACT = 2.0**52  # sums of whole numbers below this are exact as floats, and far from overflowing as integers
_MAX_DENOMINATOR = 5000  # multipliers that need a larger one are taken for noise


class IntegerSystem(NamedTuple):
    """Each LP row as `a z >= b` on its tighter side, where `z >= 0` is a column's distance from a bound."""

    indptr: Ints
    indices: Ints
    data: Ints
    side: Ints
    sign: Ints
    """Per row: -1 if it was negated, 0 if it is not integral and cannot be used."""
    slack: Floats
    z: Floats
    movable: Bools
    """Per column: whether `z` can be other than 0."""
    origin: Floats
    direction: Floats
    """`x = origin + direction * z`."""

    @staticmethod
    def at(
        x: Floats, rows: Rows, lower: Floats, upper: Floats, integer: Bools, flip: Bools
    ) -> "IntegerSystem":
        """`flip` marks the columns to measure from their upper bound."""
        origin, direction = np.where(flip, upper, lower), np.where(flip, -1.0, 1.0)
        usable = integer & (np.abs(origin) <= _MAX_ENTRY)
        origin = np.where(usable, origin, 0.0)
        z = (x - origin) * direction
        data, side, sign, slack = _orient(
            rows.indptr, rows.indices, rows.data, rows.lower, rows.upper, x, origin, direction, usable
        )
        movable = usable & (lower < upper)
        return IntegerSystem(
            rows.indptr, rows.indices, data, side, sign, slack, z, movable, origin, direction
        )

    def round(self, multipliers: Rows, multiples: int, max_length: int, max_coefficient: int) -> "Roundings":
        """For each row of rational multipliers, the deepest cut among a few of its integer multiples."""
        indptr, indices, data, sides, recipes = _round(
            self,
            multipliers.indptr,
            multipliers.indices,
            multipliers.data,
            multiples,
            int(min(max_length, _EXACT)),
            int(min(max_coefficient, _MAX_ENTRY)),
        )
        cuts = Rows.from_csr(indptr, indices, data * self.direction[indices], sides)
        cuts.lower[:] += cuts.activity(self.origin)
        return Roundings(cuts, multipliers, self.sign, recipes)


@dataclass(frozen=True, eq=False)
class Roundings:
    """Cuts `a x >= b`, and how they follow from the LP's rows and the global bounds."""

    cuts: Rows
    _sources: Rows
    _sign: Ints
    _recipes: Ints
    """Per cut: its source, the common denominator, and the multiple taken."""

    def take(self, which: Ints) -> "Roundings":
        return Roundings(self.cuts.take(which), self._sources, self._sign, self._recipes[which])

    @property
    def denominators(self) -> Ints:
        return self._recipes[:, 1]

    @property
    def numerators(self) -> Rows:
        """Per cut, whole multipliers on the LP's rows: positive on a lower side, negative on an upper one."""
        used = self._sources.take(self._recipes[:, 0])
        cut, sign = owners(used.indptr), self._sign[used.indices]
        q, factor = self._recipes[cut, 1], self._recipes[cut, 2]
        weights = np.rint(used.data * q).astype(np.int64) * sign % q * factor % q
        return Rows.from_entries(len(used), cut, used.indices, weights * sign)


@kernel
def _orient(
    indptr: Ints,
    indices: Ints,
    data: Floats,
    lower: Floats,
    upper: Floats,
    x: Floats,
    origin: Floats,
    direction: Floats,
    usable: Bools,
) -> tuple[Ints, Ints, Ints, Floats]:
    count = len(lower)
    entries, side, sign = np.zeros(len(data), np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)
    slack = np.full(count, np.inf)
    for row in range(count):
        activity = shift = size = 0.0
        integral = True
        for entry in range(indptr[row], indptr[row + 1]):
            value, column = data[entry], indices[entry]
            activity += value * x[column]
            shift += value * origin[column]
            size += abs(value * origin[column])
            integral &= usable[column] and value == np.floor(value) and abs(value) <= _MAX_ENTRY
        way = 1 if activity - lower[row] <= upper[row] - activity else -1
        bound = np.ceil((lower[row] if way > 0 else -upper[row]) - 1e-6)
        if not integral or not abs(bound) + size < _EXACT:
            continue
        sign[row], side[row], slack[row] = way, bound - way * shift, way * activity - bound
        for entry in range(indptr[row], indptr[row + 1]):
            entries[entry] = way * data[entry] * direction[indices[entry]]
    return entries, side, sign, slack


@kernel
def _common_denominator(values: Floats) -> int:
    """By continued fractions; 0 if there is no small one."""
    common = 1
    for value in values:
        if not abs(value) < _MAX_ENTRY**2:
            return 0
        rest = value * common - np.floor(value * common)
        target, before, denominator = rest, 0, 1
        while abs(target * denominator - np.rint(target * denominator)) > 1e-6:
            whole = np.floor(1 / rest)
            rest = 1 / rest - whole
            before, denominator = denominator, int(whole) * denominator + before
            if denominator * common > _MAX_DENOMINATOR:
                return 0
            if rest < 1e-12:
                break
        common *= denominator
    return common


@kernel
def _round(
    system: IntegerSystem,
    indptr: Ints,
    indices: Ints,
    data: Floats,
    multiples: int,
    max_length: int,
    max_coefficient: int,
) -> tuple[Ints, Ints, Floats, Floats, Ints]:
    width, count = len(system.z), len(indptr) - 1
    starts, sides = np.zeros(count + 1, np.int64), np.empty(count)
    room = count * min(max_length, width)
    columns, values, recipes = np.empty(room, np.int64), np.empty(room), np.empty((count, 3), np.int64)
    total, is_listed, listed = np.zeros(width, np.int64), np.zeros(width, np.bool_), np.empty(width, np.int64)
    used, weights = np.empty(len(system.side), np.int64), np.empty(len(system.side), np.int64)
    cuts = 0
    for source in range(count):
        q = _common_denominator(data[indptr[source] : indptr[source + 1]])
        if q < 2:
            continue
        size, magnitude = 0, 0.0
        for entry in range(indptr[source], indptr[source + 1]):
            weight = int(np.rint(data[entry] * q)) * system.sign[indices[entry]] % q
            if weight:
                used[size], weights[size] = indices[entry], weight
                size += 1
                magnitude += q * (abs(float(system.side[indices[entry]])) + _MAX_ENTRY)
        if size > 2 * max_length or magnitude > _EXACT:
            continue
        best = 0.0
        for step in range(min(2 * multiples, q - 1)):
            factor = step // 2 + 1 if step % 2 else q - step // 2 - 1
            side = touched = 0
            for position in range(size):
                row, weight = used[position], weights[position] * factor % q
                if weight == 0:
                    continue
                side += weight * system.side[row]
                for entry in range(system.indptr[row], system.indptr[row + 1]):
                    column = system.indices[entry]
                    total[column] += weight * system.data[entry]
                    if not is_listed[column]:
                        is_listed[column] = True
                        listed[touched] = column
                        touched += 1
            side = -(-side // q)
            violation, squares, shift, length, largest = float(side), 0.0, 0.0, 0, 0
            for column in listed[:touched]:
                total[column] = value = -(-total[column] // q) if system.movable[column] else 0
                violation -= value * system.z[column]
                squares += float(value) ** 2
                shift += abs(value * system.origin[column])
                length += value != 0
                largest = max(largest, abs(value))
            efficacy = violation / np.sqrt(max(squares, 1.0))
            fits = length <= max_length and largest <= max_coefficient and shift < _EXACT
            if violation > 0.02 and efficacy > best and fits:
                best, end = efficacy, starts[cuts]
                for column in listed[:touched]:
                    if total[column]:
                        columns[end], values[end] = column, total[column]
                        end += 1
                starts[cuts + 1], sides[cuts] = end, side
                recipes[cuts, 0], recipes[cuts, 1], recipes[cuts, 2] = source, q, factor
            for column in listed[:touched]:
                total[column], is_listed[column] = 0, False
        cuts += best > 0
    return starts[: cuts + 1], columns[: starts[cuts]], values[: starts[cuts]], sides[:cuts], recipes[:cuts]

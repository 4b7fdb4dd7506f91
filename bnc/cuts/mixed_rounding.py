"""Mixed-integer rounding of given combinations of rows. Any multipliers give a valid cut.

With n columns, variable `n + i` is the activity of row i, so a combination is an equation with side 0.
"""

from typing import NamedTuple

import numpy as np

from bnc.arrays import Bools, Floats, Ints, owners
from bnc.jit import kernel, leaf_kernel
from bnc.point import Point
from bnc.rows import Rows

_ZERO = 1e-6
_ROUND_OFF = 1e-13
_FAR = 1e3  # how far from the point an unbounded variable is taken to matter, for round-off
_MIN_FRACTION, _MAX_FRACTION = 0.02, 0.9999  # of the side: below, cuts are weak, and above, unstable
_MAX_DIVISORS, _MAX_FLIPS = 8, 10  # tried on a row; each costs a pass over it
_MAX_RANGE = 1e5  # between the largest and the smallest coefficient of a cut
_WORK_PER_ENTRY = 30
_LOWER, _UPPER, _VARIABLE_LOWER, _VARIABLE_UPPER = range(4)
_WEIGHT, _VALUE, _SPAN = range(3)


class MixedSystem(NamedTuple):
    indptr: Ints
    indices: Ints
    data: Floats
    value: Floats
    integer: Bools
    constant: Floats
    """Per kind of bound and variable: the bound is `constant + factor * x[partner]`."""
    factor: Floats
    partner: Ints
    nearest: Ints
    """Per variable: the kind of bound that it is measured from."""
    distance: Floats

    @staticmethod
    def at(point: Point, variable_bounds: bool) -> "MixedSystem":
        lp, count = point.lp, len(point.x)
        rows, row = lp.rows, owners(lp.rows.indptr)
        is_whole = lp.integer[rows.indices] & (rows.data == np.round(rows.data))
        integer = np.concatenate([lp.integer, np.bincount(row, ~is_whole, len(rows)) == 0])
        value = np.concatenate([point.x, rows.activity(point.x)])
        lower, upper = (
            np.concatenate([lp.global_lower, rows.lower]),
            np.concatenate([lp.global_upper, rows.upper]),
        )
        lower, upper = (
            np.where(integer, np.ceil(lower - _ZERO), lower),
            np.where(integer, np.floor(upper + _ZERO), upper),
        )
        constant = np.stack([lower, upper, np.full(len(value), -np.inf), np.full(len(value), np.inf)])
        factor, partner = np.zeros(constant.shape), np.zeros(constant.shape, np.int64)
        if variable_bounds:
            pairs = rows.take(np.flatnonzero(rows.lengths[: lp.num_model_rows] == 2))
            _find_bounds(
                pairs.indices, pairs.data, pairs.lower, pairs.upper, value, integer, constant, factor, partner
            )
        distances = (value - constant - factor * value[partner]) * [[1], [-1], [1], [-1]]
        distances[_VARIABLE_LOWER:, :count] -= _ZERO / 10  # at a tie they bring an integer column into play
        nearest = distances.argmin(0)
        distance = np.maximum(distances.min(0), 0)
        return MixedSystem(
            rows.indptr, rows.indices, rows.data, value, integer, constant, factor, partner, nearest, distance
        )

    def round(self, point: Point, multipliers: Rows, max_length: int) -> Rows:
        """For each row of multipliers the deepest cut found, if it is violated and numerically sound."""
        indptr, indices, data, sides, work = _round_all(
            self, multipliers.indptr, multipliers.indices, multipliers.data, min(max_length, len(point.x))
        )
        point.lp.count_work(_WORK_PER_ENTRY * work)
        return Rows.from_csr(indptr, indices, data, upper=sides)


@leaf_kernel
def _find_bounds(
    indices: Ints,
    data: Floats,
    lower: Floats,
    upper: Floats,
    value: Floats,
    integer: Bools,
    constant: Floats,
    factor: Floats,
    partner: Ints,
) -> None:
    """The tightest bounds that rows of two entries put on continuous columns, in terms of integer ones."""
    for entry in range(len(indices)):
        column, other, row = indices[entry], indices[entry ^ 1], entry // 2
        if integer[column] or not integer[other] or data[entry] == 0:
            continue
        slope = -data[entry ^ 1] / data[entry]
        for kind in range(_VARIABLE_LOWER, _VARIABLE_UPPER + 1):
            way = 1 if kind == _VARIABLE_UPPER else -1
            side = (upper[row] if way * data[entry] > 0 else lower[row]) / data[entry]
            known = constant[kind, column] + factor[kind, column] * value[partner[kind, column]]
            if way * (side + slope * value[other]) < way * known:
                constant[kind, column], factor[kind, column], partner[kind, column] = side, slope, other


class _Sum(NamedTuple):
    """A sparse vector under construction, with the size of the terms behind each entry."""

    total: Floats
    size: Floats
    listed: Ints
    """Its variables, after their count."""


@leaf_kernel
def _add(vector: _Sum, variable: int, term: float) -> None:
    if term != 0:
        if vector.size[variable] == 0:
            vector.listed[0] += 1
            vector.listed[vector.listed[0]] = variable
        vector.total[variable] += term
        vector.size[variable] += abs(term)


@leaf_kernel
def _clear(vector: _Sum) -> None:
    for place in range(1, vector.listed[0] + 1):
        vector.total[vector.listed[place]] = vector.size[vector.listed[place]] = 0.0
    vector.listed[0] = 0


@leaf_kernel
def _measure_from_bounds(
    system: MixedSystem, base: _Sum, terms: Floats, variables: Ints, kinds: Ints
) -> tuple[int, int, float, float]:
    """Write the equation in distances from bounds. Continuous terms, all terms, the side, and its error."""
    count, continuous, side, error = 0, 0, 0.0, 0.0
    for is_integer in (False, True):  # variable bounds add to the integer columns
        continuous = count
        for place in range(1, base.listed[0] + 1):
            variable = base.listed[place]
            if system.integer[variable] != is_integer:
                continue
            weight, kind = base.total[variable], system.nearest[variable]
            low, high = system.constant[_LOWER, variable], system.constant[_UPPER, variable]
            reach = max(abs(low), abs(high)) if high - low < np.inf else abs(system.value[variable]) + _FAR
            noise = _ROUND_OFF * base.size[variable]
            error += noise * reach
            if abs(weight) <= noise:
                continue
            if not abs(system.constant[kind, variable]) < np.inf:
                return 0, 0, 0.0, 0.0
            side -= weight * system.constant[kind, variable]
            _add(base, system.partner[kind, variable], weight * system.factor[kind, variable])
            if low < high or kind > _UPPER:
                variables[count], kinds[count] = variable, kind
                terms[_WEIGHT, count] = -weight if kind % 2 else weight
                terms[_VALUE, count], terms[_SPAN, count] = system.distance[variable], high - low
                count += 1
    return continuous, count, side, error


@leaf_kernel
def _rounded(weight: float, fraction: float, is_integer: bool) -> float:
    if not is_integer:
        return min(weight, 0.0) / (1 - fraction)
    return np.floor(weight) + max(weight - np.floor(weight) - fraction, 0.0) / (1 - fraction)


@leaf_kernel
def _depth(terms: Floats, continuous: int, count: int, side: float, error: float, scale: float) -> float:
    """Of the cut from the equation times `scale`, measured in the distances."""
    scaled = scale * side + abs(scale) * error
    fraction = scaled - np.floor(scaled)
    if not (_MIN_FRACTION <= fraction <= _MAX_FRACTION and abs(scale) * error < 1e-3):
        return 0.0
    violation, squares = -np.floor(scaled), 1e-12
    for term in range(count):
        weight = _rounded(scale * terms[_WEIGHT, term], fraction, term >= continuous)
        violation += weight * terms[_VALUE, term]
        squares += weight * weight
    return violation / np.sqrt(squares)


@leaf_kernel
def _flip(terms: Floats, kinds: Ints, term: int) -> float:
    """Measure an integer variable from its other bound. The change of the side."""
    kinds[term] ^= 1
    terms[_WEIGHT, term], terms[_VALUE, term] = (
        -terms[_WEIGHT, term],
        terms[_SPAN, term] - terms[_VALUE, term],
    )
    return terms[_WEIGHT, term] * terms[_SPAN, term]


@leaf_kernel
def _search(
    terms: Floats, kinds: Ints, continuous: int, count: int, side: float, error: float
) -> tuple[float, float]:
    """The best scale, 0 if none gives a violated cut, and the side after the best flips."""
    best, scale, tried, last = -np.inf, 0.0, 0, 0.0
    for term in range(continuous, count):
        divisor = abs(terms[_WEIGHT, term])
        if terms[_VALUE, term] <= _ZERO or divisor <= _ZERO or divisor == last or tried == _MAX_DIVISORS:
            continue
        tried, last = tried + 1, divisor
        for candidate in (1 / divisor, -1 / divisor):
            depth = _depth(terms, continuous, count, side, error, candidate)
            if depth > best and depth != 0:
                best, scale = depth, candidate
    if scale == 0:
        return 0.0, side
    for candidate in (2 * scale, 4 * scale, 8 * scale):
        depth = _depth(terms, continuous, count, side, error, candidate)
        if depth > best + 1e-9 and depth != 0:
            best, scale = depth, candidate
    tried = 0
    for term in range(continuous, count):
        if terms[_VALUE, term] <= _ZERO or terms[_SPAN, term] > _FAR or tried == _MAX_FLIPS:
            continue
        flipped, tried = side + _flip(terms, kinds, term), tried + 1
        depth = _depth(terms, continuous, count, flipped, error, scale)
        if depth > best + 1e-9 and depth != 0:
            best, side = depth, flipped
        else:
            _flip(terms, kinds, term)
    return (scale if best > 1e-5 else 0.0), side


@leaf_kernel
def _add_distance(system: MixedSystem, cut: _Sum, variable: int, kind: int, weight: float) -> float:
    """Add `weight` times a variable's distance from a bound, in the columns. The change of the side."""
    weight, row = -weight if kind % 2 else weight, variable - (len(system.value) - len(system.indptr) + 1)
    if row < 0:
        _add(cut, variable, weight)
        _add(cut, system.partner[kind, variable], -weight * system.factor[kind, variable])
    else:
        for entry in range(system.indptr[row], system.indptr[row + 1]):
            _add(cut, system.indices[entry], weight * system.data[entry])
    return weight * system.constant[kind, variable]


@leaf_kernel
def _clean(system: MixedSystem, cut: _Sum, side: float, columns: Ints, values: Floats) -> tuple[int, float]:
    """Write the cut without tiny coefficients, which the bounds pay for. Its length, 0 if it is unfit."""
    largest, length, is_whole, activity = 0.0, 0, True, 0.0
    for place in range(1, cut.listed[0] + 1):
        largest = max(largest, abs(cut.total[cut.listed[place]]))
    shrink = 1.0 if 0.1 <= largest <= 100 or largest == 0 else 1 / largest
    side = side * shrink + _ROUND_OFF * abs(side * shrink)
    for place in range(1, cut.listed[0] + 1):
        column = cut.listed[place]
        exact, noise = shrink * cut.total[column], _ROUND_OFF * shrink * cut.size[column]
        kept = np.rint(exact) if abs(exact - np.rint(exact)) < 1e-9 else exact
        kept = kept if abs(kept) * _MAX_RANGE >= shrink * largest else 0.0
        if abs(kept - exact) > noise:
            side += (kept - exact) * system.constant[_UPPER if kept > exact else _LOWER, column]
        span = system.constant[_UPPER, column] - system.constant[_LOWER, column]
        side += noise * (abs(system.value[column]) + (span if span < np.inf else _FAR))
        if kept != 0:
            if length == len(columns):
                return 0, 0.0
            columns[length], values[length] = column, kept
            length, activity = length + 1, activity + kept * system.value[column]
            is_whole = is_whole and system.integer[column] and kept == np.rint(kept)
    side = np.floor(side + _ZERO) if is_whole else side
    return (length if activity > side + 1e-4 else 0), side


@kernel
def _round_all(
    system: MixedSystem, indptr: Ints, rows: Ints, multipliers: Floats, max_length: int
) -> tuple[Ints, Ints, Floats, Floats, int]:
    width, sources = len(system.value), len(indptr) - 1
    first_row = width - len(system.indptr) + 1
    vector = _Sum(np.zeros(width), np.zeros(width), np.zeros(width + 1, np.int64))
    terms, variables, kinds = np.empty((3, width)), np.empty(width, np.int64), np.empty(width, np.int64)
    starts, sides = np.zeros(sources + 1, np.int64), np.empty(sources)
    room = min(sources, 2000) * max_length
    columns, values = np.empty(room, np.int64), np.empty(room)
    cuts = work = 0
    for source in range(sources):
        end = starts[cuts]
        if end + max_length > room:
            break
        for place in range(indptr[source], indptr[source + 1]):
            row = rows[place]
            _add(vector, first_row + row, -multipliers[place])
            for entry in range(system.indptr[row], system.indptr[row + 1]):
                _add(vector, system.indices[entry], multipliers[place] * system.data[entry])
        continuous, count, side, error = _measure_from_bounds(system, vector, terms, variables, kinds)
        work += vector.listed[0]
        _clear(vector)
        scale, side = _search(terms, kinds, continuous, count, side, error)
        if scale == 0:
            continue
        scaled = scale * side + abs(scale) * error
        side, fraction = np.floor(scaled), scaled - np.floor(scaled)
        for term in range(count):
            weight = _rounded(scale * terms[_WEIGHT, term], fraction, term >= continuous)
            if weight != 0:
                side += _add_distance(system, vector, variables[term], kinds[term], weight)
        length, sides[cuts] = _clean(system, vector, side, columns[end : end + max_length], values[end:])
        _clear(vector)
        if length:
            cuts += 1
            starts[cuts] = end + length
    return starts[: cuts + 1], columns[: starts[cuts]], values[: starts[cuts]], sides[:cuts], work

"""Approximate LP optima by the primal-dual hybrid gradient method, with reflection and Halpern's anchor.

A step costs one pass over the rows and needs no factorisation, so the work on local cuts stays linear in
the size of the LP. The iterates tend to the inside of the optimal face.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bnc.arrays import Floats, Ints, owners, pointers
from bnc.jit import kernel, leaf_kernel
from bnc.rows import Rows

STEPS = 150  # in one pass; then the anchor moves
_PRIMAL_WEIGHT = 3  # in typical costs
_DAMPING = 0.4  # the power of its length by which a row's stride shrinks
_BLOCK = 4096  # lines are sorted by length within blocks, which keeps neighbours near in memory
_LANES = 4

Singles = NDArray[np.float32]


class _Slices(NamedTuple):
    """A matrix whose lines stand side by side in fours, padded with zeros, so that four sums grow at once."""

    starts: NDArray[np.uint32]
    indices: NDArray[np.uint32]
    data: Singles


def typical_cost(objective: Floats) -> float:
    """The scale of duals and reduced costs."""
    costs = np.abs(objective[objective != 0])
    return float(costs.mean()) if len(costs) else 1.0


class FirstOrderLp:
    """Approximate optima of a minimisation LP, in single precision. For small bounds and coefficients."""

    def __init__(self, objective: Floats, rows: Rows) -> None:
        columns, weight = rows.by_column(len(objective)), _PRIMAL_WEIGHT * typical_cost(objective)
        self._row_place, self._column_place = _places(rows.lengths), _places(np.diff(columns[0]))
        self._matrix = _sliced(rows.indptr, self._column_place[rows.indices], rows.data, self._row_place)
        self._transpose = _sliced(columns[0], self._row_place[columns[1]], columns[2], self._column_place)
        # Pock and Chambolle's strides, after damping long rows, which would slow down all their columns.
        sizes, row = np.abs(rows.data), owners(rows.indptr)
        norms = np.maximum(np.bincount(row, sizes, len(rows)), 1e-9)
        damping = norms**-_DAMPING
        loads = np.maximum(np.bincount(rows.indices, sizes * damping[row], len(objective)), 1e-3)
        self._rows = _laid_out(self._row_place, rows.lower, rows.upper, weight * damping / norms)
        self._columns = _laid_out(self._column_place, objective, 1 / (weight * loads))
        self.work = STEPS * (len(rows.data) + len(rows) + len(objective)) // 2
        """Of one pass, in ticks."""

    def improved(self, x: Floats, duals: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The point and the duals after one more pass of 150 steps from these, within the given bounds."""
        point, prices = _laid_out(self._column_place, x)[0], _laid_out(self._row_place, duals)[0]
        columns = np.vstack([self._columns, _laid_out(self._column_place, lower, upper)])
        _iterate(self._matrix, self._transpose, self._rows, columns, point, prices, STEPS)
        return np.clip(point[self._column_place], lower, upper), prices[self._row_place].astype(np.float64)


def _places(lengths: Ints) -> Ints:
    """Where each line goes, so that those of a slice are about equally long."""
    count = len(lengths)
    place = np.empty(count, np.int64)
    place[np.argsort(np.arange(count) // _BLOCK << 32 | lengths, kind="stable")] = np.arange(count)
    return place


def _laid_out(place: Ints, *vectors: Floats) -> Singles:
    table = np.zeros((len(vectors), -(-len(place) // _LANES) * _LANES), np.float32)
    for line, vector in zip(table, vectors, strict=True):
        line[place] = vector
    return table


def _sliced(indptr: Ints, indices: Ints, data: Floats, place: Ints) -> _Slices:
    depths = np.zeros(-(-len(place) // _LANES), np.int64)
    np.maximum.at(depths, place // _LANES, np.diff(indptr))
    starts = pointers(depths)
    slices = _Slices(
        starts.astype(np.uint32),
        np.zeros((starts[-1], _LANES), np.uint32),
        np.zeros((starts[-1], _LANES), np.float32),
    )
    _fill(slices, indptr, indices, data, place)
    return slices


@leaf_kernel
def _fill(slices: _Slices, indptr: Ints, indices: Ints, data: Floats, place: Ints) -> None:
    for line in range(len(place)):
        shift, lane = slices.starts[place[line] // _LANES] - indptr[line], place[line] % _LANES
        for entry in range(indptr[line], indptr[line + 1]):
            slices.indices[entry + shift, lane], slices.data[entry + shift, lane] = (
                indices[entry],
                data[entry],
            )


@leaf_kernel
def _multiply(matrix: _Slices, vector: Singles, product: Singles) -> None:
    starts, indices, data = matrix
    for group in range(len(starts) - 1):
        a = b = c = d = np.float32(0)
        for level in range(starts[group], starts[group + 1]):
            a += data[level, 0] * vector[indices[level, 0]]
            b += data[level, 1] * vector[indices[level, 1]]
            c += data[level, 2] * vector[indices[level, 2]]
            d += data[level, 3] * vector[indices[level, 3]]
        first = _LANES * group
        product[first], product[first + 1], product[first + 2], product[first + 3] = a, b, c, d


@leaf_kernel
def _mirror(current: Singles, anchor: Singles, stepped: Singles, pull: np.float32) -> None:
    """Go twice as far as the step, which `stepped` then holds, and let the anchor pull `current` back."""
    for i in range(len(current)):
        stepped[i] = far = stepped[i] + (stepped[i] - current[i])
        current[i] = far + pull * (anchor[i] - far)


@kernel
def _iterate(
    matrix: _Slices, transpose: _Slices, rows: Singles, columns: Singles, x: Singles, y: Singles, steps: int
) -> None:
    objective, x_strides, lower, upper = columns[0], columns[1], columns[2], columns[3]
    row_lower, row_upper, y_strides, zero = rows[0], rows[1], rows[2], np.float32(0)
    x_anchor, y_anchor, new_x, new_y = x.copy(), y.copy(), x.copy(), y.copy()
    for step in range(steps):
        is_last, pull = step == steps - 1, np.float32(1 / (step + 2))
        _multiply(transpose, y, new_x)
        for j in range(len(x)):
            new_x[j] = min(max(x[j] - x_strides[j] * (objective[j] - new_x[j]), lower[j]), upper[j])
        # The last step is a plain one, so that the point is in the box and the duals have their signs.
        for j in range(len(x) * is_last):
            x_anchor[j] = new_x[j]
        _mirror(x, x_anchor, new_x, pull)
        _multiply(matrix, new_x, new_y)
        for i in range(len(y)):
            rise, fall = y_strides[i] * (row_lower[i] - new_y[i]), y_strides[i] * (row_upper[i] - new_y[i])
            new_y[i] = max(y[i] + rise, zero) + min(y[i] + fall, zero)
        if not is_last:
            _mirror(y, y_anchor, new_y, pull)
    for j in range(len(x)):
        x[j] = x_anchor[j]
    for i in range(len(y)):
        y[i] = new_y[i]

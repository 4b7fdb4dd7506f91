"""What a selector chooses from."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bnc.arrays import Bools, Floats, Ints, dot, owners
from bnc.jit import kernel
from bnc.point import Point
from bnc.rows import Rows
from bnc.schedule import Schedule

_DUPLICATE = 1 - 1e-9
_TINY = 1e-9


class CutStore:
    """The violated cuts of one round, from all families and the pool. Each array has one entry for each cut.

    To try a selector by hand, make one from any rows and a point of `bnc.relax`.
    """

    rows: Rows
    """Without the columns that the search has fixed for good."""
    point: Point
    family: NDArray[np.str_]
    """The name of the separator or of the lazy constraints that found it."""
    age: Ints
    """Rounds that it has waited in the pool; 0 for a new cut."""
    is_local: Bools
    violation: Floats
    limit: int
    """Most cuts that will enter the LP."""
    schedules: Mapping[str, Schedule]
    """Of the separators, by name."""

    def __init__(
        self,
        rows: Rows,
        point: Point,
        *,
        family: ArrayLike = "",
        age: ArrayLike = 0,
        is_local: ArrayLike = False,
        violation: Floats | None = None,
        limit: int | None = None,
        schedules: Mapping[str, Schedule] | None = None,
    ) -> None:
        self.rows, self.point, self.schedules = rows, point, schedules or {}
        self.family, self.age, self.is_local = (np.full(len(rows), own) for own in (family, age, is_local))
        self.violation = rows.violation(point.x) if violation is None else violation
        self.limit = len(rows) if limit is None else min(limit, len(rows))

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def nonzeros(self) -> Ints:
        return self.rows.lengths

    @cached_property
    def efficacy(self) -> Floats:
        """The Euclidean distance by which it cuts off the point."""
        return self.violation / self._norms

    @cached_property
    def objective_parallelism(self) -> Floats:
        """The absolute cosine between it and the objective."""
        costs = self.point.lp.objective * (self.point.lp.global_lower < self.point.lp.global_upper)
        return np.abs(self.rows.activity(costs)) / self._norms / max(np.sqrt(dot(costs, costs)), _TINY)

    @cached_property
    def integer_support(self) -> Floats:
        """The share of its nonzeros that are on integer columns."""
        return self.mean_of(self.point.lp.integer)

    @cached_property
    def cutoff_distance(self) -> Floats:
        """The distance from the point to the cut, going towards the incumbent; without one, the efficacy."""
        if (incumbent := self.point.lp.incumbent) is None:
            return self.efficacy
        way = incumbent - self.point.x
        approach = self._scale * self.rows.activity(way) / max(np.sqrt(dot(way, way)), _TINY)
        return self.efficacy / np.where(approach > _TINY, approach, 1)

    def mean_of(self, values: ArrayLike) -> Floats:
        """For each cut, the mean over its columns of these values, of which there is one for each column."""
        entries = np.asarray(values, np.float64)[self.rows.indices]
        return np.bincount(owners(self.rows.indptr), entries, len(self)) / np.maximum(self.nonzeros, 1)

    def cosines(self, cut: int) -> Floats:
        """Between this cut and each one, all written as `a x >= b`."""
        rows, cut = self.rows, range(len(self))[cut]
        own = slice(rows.indptr[cut], rows.indptr[cut + 1])
        products = _products(rows.indices[own], rows.data[own], *self._by_column, len(self))
        return products * self._scale * self._scale[cut]

    def diverse(self, order: ArrayLike, max_cosine: ArrayLike = 1.0, most: int | None = None) -> Ints:
        """Take cuts in this order, but no duplicate and none whose cosine with one taken is too large.

        `max_cosine` may have one value for each entry of `order`, which may name a cut several times.
        """
        rows, order = self.rows, np.arange(len(self))[np.asarray(order, np.int64)]
        limits = np.minimum(np.full(len(order), max_cosine, np.float64), _DUPLICATE)
        count = len(self) if most is None else min(most, len(self))
        return _filter(rows.indptr, rows.indices, rows.data, self._scale, order, limits, count, rows.width)

    def bound_with(self, cuts: ArrayLike) -> float:
        """The LP bound if just these cuts entered. It costs a warm solve."""
        return self.point.lp.bound_with(self.rows.take(np.asarray(cuts)))

    @cached_property
    def _norms(self) -> Floats:
        squares = np.bincount(owners(self.rows.indptr), self.rows.data**2, len(self))
        return np.sqrt(np.maximum(squares, _TINY**2))

    @cached_property
    def _scale(self) -> Floats:
        """Makes a cut `a x >= b` with a unit vector a."""
        rows, activity = self.rows, self.rows.activity(self.point.x)
        return np.where(rows.lower - activity >= activity - rows.upper, 1.0, -1.0) / self._norms

    @cached_property
    def _by_column(self) -> tuple[Ints, Ints, Floats]:
        return self.rows.by_column(self.rows.width)


@kernel
def _products(columns: Ints, values: Floats, starts: Ints, cuts: Ints, data: Floats, count: int) -> Floats:
    products = np.zeros(count)
    for place in range(len(columns)):
        for entry in range(starts[columns[place]], starts[columns[place] + 1]):
            products[cuts[entry]] += values[place] * data[entry]
    return products


@kernel
def _filter(
    indptr: Ints,
    indices: Ints,
    data: Floats,
    scale: Floats,
    order: Ints,
    limits: Floats,
    most: int,
    width: int,
) -> Ints:
    # The entries of the cuts taken so far, as one linked list per column.
    newest, older = np.full(width, -1), np.empty(len(indices), np.int64)
    owner = np.empty(len(indices), np.int64)
    cosine, met = np.zeros(len(scale)), np.empty(len(indices), np.int64)
    is_taken, taken = np.zeros(len(scale), np.bool_), np.empty(len(order), np.int64)
    count = 0
    for place in range(len(order)):
        cut = order[place]
        if count >= most or is_taken[cut]:
            continue
        meetings = 0
        for entry in range(indptr[cut], indptr[cut + 1]):
            other = newest[indices[entry]]
            while other >= 0:
                cosine[owner[other]] += data[entry] * data[other]
                met[meetings] = owner[other]
                meetings += 1
                other = older[other]
        largest = 0.0
        for other in met[:meetings]:
            largest = max(largest, cosine[other] * scale[cut] * scale[other])
            cosine[other] = 0.0
        if largest > limits[place]:
            continue
        is_taken[cut] = True
        taken[count] = cut
        count += 1
        for entry in range(indptr[cut], indptr[cut + 1]):
            owner[entry], older[entry] = cut, newest[indices[entry]]
            newest[indices[entry]] = entry
    return taken[:count]

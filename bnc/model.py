"""The integer program to solve."""

import numpy as np
from numpy.typing import ArrayLike

from bnc.arrays import Bools, Floats, Ints, owners
from bnc.rows import Rows


class Model:
    """Minimise `objective @ x` subject to `rows` and finite bounds. By default all columns are binary.

    Branching takes a fractional column of the highest `priority`.
    """

    def __init__(
        self,
        objective: ArrayLike,
        rows: Rows | None = None,
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = 1.0,
        integer: ArrayLike = True,
        priority: ArrayLike = 0,
    ) -> None:
        self.objective: Floats = np.array(objective, np.float64)
        if self.objective.ndim != 1 or not np.isfinite(self.objective).all():
            raise ValueError("the objective must be a vector of finite numbers")
        self.rows = Rows.empty() if rows is None else rows
        self.integer: Bools = self._per_column("integer", integer).astype(np.bool_)
        self.priority: Ints = self._per_column("priority", priority).astype(np.int64)
        low, high = self._per_column("lower", lower), self._per_column("upper", upper)
        self.lower: Floats = np.where(self.integer, np.ceil(low - 1e-9), low) + 0.0
        self.upper: Floats = np.where(self.integer, np.floor(high + 1e-9), high)
        check_rows(self.rows, self.num_columns, "the model")

    @property
    def num_columns(self) -> int:
        return len(self.objective)

    @property
    def has_integral_objective(self) -> bool:
        costly = self.objective != 0
        return bool(self.integer[costly].all() and (self.objective == np.round(self.objective)).all())

    def _per_column(self, name: str, values: ArrayLike) -> Floats:
        array = np.asarray(values, np.float64)
        if array.shape not in ((), self.objective.shape):
            raise ValueError(f"{name} has {array.size} values for {self.num_columns} columns")
        if not np.isfinite(array).all():
            raise ValueError(f"{name} must be finite for every column")
        return np.full(self.num_columns, array)


def check_rows(rows: object, num_columns: int, source: str) -> None:
    """Refuse rows that would make a kernel read outside its arrays, or an LP solver guess."""
    if not isinstance(rows, Rows):
        raise TypeError(f"{source} gave a {type(rows).__name__} where bnc.Rows was expected")
    ends = (rows.indptr[0], rows.indptr[-1])
    if ends != (0, len(rows.indices)) or (rows.lengths < 0).any():
        raise ValueError(f"{source} has an index pointer that does not match its entries")
    if len(rows.indices) and not 0 <= rows.indices.min() <= rows.indices.max() < num_columns:
        raise ValueError(f"{source} has a row with a column outside 0..{num_columns - 1}")
    if not np.isfinite(rows.data).all() or np.isnan(rows.lower).any() or np.isnan(rows.upper).any():
        raise ValueError(f"{source} has a row with a coefficient or side that is not a number")
    keys = np.sort(owners(rows.indptr) * num_columns + rows.indices)
    if (keys[1:] == keys[:-1]).any():
        raise ValueError(f"{source} has a row that names a column twice")

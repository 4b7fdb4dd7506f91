"""The integer program to solve."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnc.arrays import Bools, Floats, Ints, owners
from bnc.rows import Rows


class Model:
    """Minimise or maximise `objective @ x + offset` subject to `rows` and bounds, which may be infinite.

    By default all columns are binary. Branching takes a fractional column of the highest `priority`.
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
        maximize: bool = False,
        offset: float = 0.0,
        names: Sequence[str] | None = None,
        row_names: Sequence[str] | None = None,
    ) -> None:
        self.objective: Floats = np.array(objective, np.float64)
        if self.objective.ndim != 1 or not (np.isfinite(self.objective).all() and np.isfinite(offset)):
            raise ValueError("the objective must be a vector of finite numbers, with a finite offset")
        self.maximize, self.offset = bool(maximize), float(offset)
        self.rows = Rows.empty() if rows is None else rows
        self.integer: Bools = self._per_column("integer", integer).astype(np.bool_)
        self.priority: Ints = self._per_column("priority", priority).astype(np.int64)
        low, high = self._per_column("lower", lower, -np.inf), self._per_column("upper", upper, np.inf)
        self.lower: Floats = np.where(self.integer, np.ceil(low - 1e-9), low) + 0.0
        self.upper: Floats = np.where(self.integer, np.floor(high + 1e-9), high)
        check_rows(self.rows, self.num_columns, "the model")
        self.names, self.row_names = names, row_names
        for name, given, count in (
            ("names", names, self.num_columns),
            ("row_names", row_names, len(self.rows)),
        ):
            if given is not None and len(given) != count:
                raise ValueError(f"{name} has {len(given)} values where {count} are needed")

    @staticmethod
    def read(path: str | os.PathLike[str]) -> Model:
        """From a .mps or .lp file, which may be gzipped. Where solvers read it differently, this warns."""
        from bnc.files import read_model

        return read_model(path)

    def write(self, path: str | os.PathLike[str]) -> None:
        """To a .mps or .lp file, gzipped if the name ends in .gz. Priorities are not written."""
        from bnc.files import write_model

        write_model(self, path)

    def replace(self, **changes: Any) -> Model:
        """A copy with other values for some of the constructor's arguments. New rows lose the old names."""
        unnamed: dict[str, Any] = {"row_names": None} if "rows" in changes else {}
        return Model(**vars(self) | unnamed | changes)

    @property
    def num_columns(self) -> int:
        return len(self.objective)

    @property
    def has_integral_objective(self) -> bool:
        costly = self.objective != 0
        return bool(self.integer[costly].all() and (self.objective == np.round(self.objective)).all())

    @property
    def has_crossing_bounds(self) -> bool:
        return bool((self.lower > self.upper).any() or (self.rows.lower > self.rows.upper).any())

    def name(self, column: int) -> str:
        return f"x{column}" if self.names is None else self.names[column]

    def _per_column(self, name: str, values: ArrayLike, allowed: float = 0.0) -> Floats:
        array = np.asarray(values, np.float64)
        if array.shape not in ((), self.objective.shape):
            raise ValueError(f"{name} has {array.size} values for {self.num_columns} columns")
        if not (np.isfinite(array) | (array == allowed)).all():
            raise ValueError(f"{name} must be finite{f' or {allowed}' if allowed else ''} for every column")
        return np.full(self.num_columns, array)


def check_rows(rows: object, num_columns: int, source: str) -> Rows:
    """The rows, unless they would make a kernel read outside its arrays, or an LP solver guess."""
    if not isinstance(rows, Rows):
        raise TypeError(f"{source} gave a {type(rows).__name__} where bnc.Rows was expected")
    if rows.indices.dtype.kind != "i" or not len(rows.indptr) - 1 == len(rows.lower) == len(rows.upper):
        raise ValueError(f"{source} has rows whose arrays do not fit together: build them with Rows.from_csr")
    ends = (rows.indptr[0], rows.indptr[-1])
    if ends != (0, len(rows.indices)) or len(rows.data) != len(rows.indices) or (rows.lengths < 0).any():
        raise ValueError(f"{source} has an index pointer that does not match its entries")
    if len(rows.indices) and not 0 <= rows.indices.min() <= rows.indices.max() < num_columns:
        column = rows.indices.min() if rows.indices.min() < 0 else rows.indices.max()
        raise ValueError(f"{source} has a row with column {column}, outside 0..{num_columns - 1}")
    if not np.isfinite(rows.data).all() or np.isnan(rows.lower).any() or np.isnan(rows.upper).any():
        raise ValueError(f"{source} has a row with a coefficient or side that is not a number")
    if (rows.lower == np.inf).any() or (rows.upper == -np.inf).any():
        raise ValueError(f"{source} has a row whose lower side is +inf or whose upper side is -inf")
    keys = np.sort(owners(rows.indptr) * num_columns + rows.indices)
    if (keys[1:] == keys[:-1]).any():
        raise ValueError(f"{source} has a row that names a column twice")
    return rows

"""An LP optimum, and the means to return to it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bnc.arrays import Bools, Floats, Ints
from bnc.cuts.table import RowTable
from bnc.lp.inverse import BasisInverse
from bnc.rows import Rows


@dataclass(eq=False, slots=True)
class WarmStart:
    """A basis that survives the coming and going of rows that are slack in it."""

    snapshot: Any
    row_ids: Ints


@dataclass(eq=False, slots=True)
class Vertex:
    """`bound` and `reduced` are recomputed from `duals`, so they are safe to prune on."""

    x: Floats
    fractional: Ints
    value: float
    bound: float
    noise: float
    """How far round-off alone may keep `bound` from `value`."""
    duals: Floats
    reduced: Floats
    table: RowTable
    lower: Floats
    upper: Floats
    start: WarmStart
    basic: tuple[Bools, Bools] | None = None
    """Columns and rows, once they have been asked for."""
    inverse: BasisInverse | None = None
    tolerance: float = 0.0
    """Above 0 for an approximate optimum, which is no vertex: `basic` is then a guess, and `start` empty."""
    replacements: list[tuple[Rows, Rows]] = field(default_factory=list)
    """What `LpView.replace_duals` was told here."""

    def __deepcopy__(self, made: dict[int, Any]) -> "Vertex":
        """Its arrays are never written to, and its basis suits any copy of the LP."""
        return self

    @property
    def rows(self) -> Rows:
        return self.table.rows

    @property
    def row_ids(self) -> Ints:
        return self.table.ids

    @property
    def local_cuts(self) -> RowTable | None:
        return self.table.take(self.table.is_local) if self.table.is_local.any() else None

    def guessed_basis(self, tolerance: float, idle_dual: float) -> tuple[Bools, Bools]:
        is_inside = np.minimum(self.x - self.lower, self.upper - self.x) > tolerance
        return is_inside, np.abs(self.duals) < idle_dual

    def at_upper(self) -> tuple[Bools, Bools]:
        """The columns and the rows that are nearer to their upper side."""
        rows, x, activity = self.rows, self.x, self.rows.activity(self.x)
        return self.upper - x < x - self.lower, rows.upper - activity < activity - rows.lower

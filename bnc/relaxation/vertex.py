"""An LP optimum, and the means to return to it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bnc.arrays import Bools, Floats, Ints
from bnc.lp import Basis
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
    rows: Rows
    row_ids: Ints
    lower: Floats
    upper: Floats
    start: WarmStart
    basic: tuple[Bools, Bools] | None = None
    """Columns and rows, once they have been asked for."""
    inverse: BasisInverse | None = None
    tolerance: float = 0.0
    """Above 0 for an approximate optimum, which is no vertex: `basic` is then a guess, and `start` empty."""

    def hint(self) -> Basis:
        """Its basis for another LP; a guess from the point if the solver was never asked for it."""
        rows, x = self.rows, self.x
        activity = rows.activity(x)
        columns, slack = self.basic or (np.minimum(x - self.lower, self.upper - x) > 1e-9, self.duals == 0)
        return Basis(
            columns,
            slack,
            self.upper - x < x - self.lower,
            rows.upper - activity < activity - rows.lower,
            False,
        )

"""What a plug-in is shown."""

from dataclasses import dataclass

import numpy as np

from bnc.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Point:
    """An LP optimum, or a proposed solution, in the model's own columns. Do not write to its arrays."""

    x: Floats
    active: Bools
    """The columns that the search can still move. A cut without any of them is of no use."""
    is_integral: bool
    depth: int
    round: int
    """Cut rounds done so far at this node."""
    rng: np.random.Generator
    """The run's seeded generator; drawing from any other makes runs unrepeatable."""

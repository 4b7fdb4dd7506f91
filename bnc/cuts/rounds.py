"""What a stopping rule judges."""

from dataclasses import dataclass

import numpy as np

from bnc.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Rounds:
    """The cut rounds so far at one node. Entry 0 of each array is its first LP, and entry i round i."""

    bounds: Floats
    """Of the LP, as a minimisation."""
    work: Floats
    """Of the whole search up to then, in the unit of `Result.work`."""
    cuts: Ints
    """That entered the LP. A round may also be one of lazy rows."""
    depth: int = 0
    cutoff: float = np.inf
    """The node is done once its bound exceeds this."""
    is_approximate: bool = False
    """Whether the last bound comes from the first-order method, whose bounds go up and down."""

    def __len__(self) -> int:
        """The rounds that are done."""
        return len(self.bounds) - 1

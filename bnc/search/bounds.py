"""What a search knows of its optimum."""

from dataclasses import dataclass

import numpy as np

from bnc.arrays import Floats


@dataclass(slots=True)
class Bounds:
    """All include the domain's offset, which the bound of a `Vertex` does not."""

    dual: float
    """It holds for all solutions within the cutoff."""
    primal: float = np.inf
    incumbent: Floats | None = None
    """In the columns of the run's model."""
    cutoff: float = np.inf
    """Only solutions of at most this value are of interest."""
    first_lp: float = -np.inf
    root: float = -np.inf

    @property
    def is_closed(self) -> bool:
        return self.dual > self.cutoff

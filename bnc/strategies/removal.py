"""The default rule for removing cuts."""

from dataclasses import dataclass

import numpy as np

from bnc.arrays import Bools
from bnc.cuts.held import HeldCuts
from bnc.parameters import check_signs


@dataclass(frozen=True, kw_only=True)
class Ageing:
    """Remove the cuts that have been idle for long."""

    max_age: int = 3
    """A cut leaves the LP for the pool once it was slack in so many solves in a row."""
    tree_age_factor: int = 10
    """Below the root it may get this many times as old, since it may be tight again at the next node."""
    max_pool_age: int | None = None
    """A cut leaves the pool after waiting so many rounds. In any case the pool keeps 2 million nonzeros."""

    def __post_init__(self) -> None:
        check_signs(self, positive=("max_age", "tree_age_factor"))

    def remove(self, cuts: HeldCuts) -> Bools:
        in_lp = self.max_age * (self.tree_age_factor if cuts.depth else 1)
        in_pool = np.inf if self.max_pool_age is None else self.max_pool_age
        return cuts.age >= np.where(cuts.in_lp, in_lp, in_pool)

"""What a removal rule chooses from."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from bnc.arrays import Bools, Floats, Ints
from bnc.rows import Rows


class HeldCuts(Protocol):
    """The cuts and lazy rows in the LP, and then those in the pool. Each array has one entry for each."""

    def __len__(self) -> int: ...

    @property
    def depth(self) -> int:
        """Of the node."""

    @property
    def in_lp(self) -> Bools: ...

    @property
    def age(self) -> Ints:
        """In the LP, the solves in a row in which it was slack; in the pool, the rounds it has waited."""

    @property
    def slack(self) -> Floats:
        """At the last LP optimum; negative if it is violated."""

    @property
    def dual(self) -> Floats:
        """There, as an absolute value; 0 in the pool."""

    @property
    def family(self) -> NDArray[np.str_]:
        """The name of the separator or of the lazy constraints that found it."""

    @property
    def rows(self) -> Rows: ...

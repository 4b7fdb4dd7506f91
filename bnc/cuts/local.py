"""Cuts that hold only at the present node and below it."""

from dataclasses import dataclass

from bnc.arrays import Bools
from bnc.rows import Rows


@dataclass(frozen=True, eq=False)
class LocalCuts:
    """A separator's answer, if its rows hold only within `lp.lower` and `lp.upper`.

    They follow the node's subtree, and never reach the pool. No other cut is derived from them.
    """

    rows: Rows
    is_local: bool | Bools = True
    """One value for each row, if some hold in the whole tree."""

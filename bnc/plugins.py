"""The plug-in kinds. Each is a protocol with one method; an exception in it reaches the caller."""

from typing import Protocol

from bnc.point import Point
from bnc.rows import Rows


class Separator(Protocol):
    """Optional cuts: the answer is right without them."""

    def separate(self, point: Point) -> Rows | None:
        """Globally valid rows that `point.x` may violate. The pool drops the others, and duplicates."""


class LazyConstraints(Protocol):
    """Constraints that belong to the problem but not to the model's rows.

    A class may also define `coupling() -> Rows`, each row naming columns that its constraints tie
    together. The search splits a problem into parts only if all lazy constraints do.
    """

    def enforce(self, point: Point) -> Rows | None:
        """For an integer point that satisfies the model's rows: violated rows, or none to accept it."""

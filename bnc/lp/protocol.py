"""What the engine needs from an LP solver."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from bnc.arrays import Bools, Floats, Ints
from bnc.rows import Rows


class LpError(RuntimeError):
    """The LP solver is unavailable, or failed on an LP even from a cold start."""


class LpStatus(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    CUTOFF = auto()
    STOPPED = auto()
    """By the iteration limit or by the caller."""
    FAILED = auto()


@dataclass(frozen=True, eq=False)
class LpSolution:
    """The solver's claims. The engine derives every bound from `duals` itself."""

    status: LpStatus
    iterations: int
    objective: float
    x: Floats | None = None
    duals: Floats | None = None
    """Positive on a row's lower side. For an infeasible LP, a Farkas ray."""


@dataclass(frozen=True, eq=False)
class Basis:
    basic_columns: Bools
    basic_rows: Bools
    columns_at_upper: Bools
    rows_at_upper: Bools
    is_regular: bool = True
    """If not, it is only a hint: it may be singular, or have too many or too few basic variables."""


class Lp(Protocol):
    """A minimisation LP with bounded columns that stays warm across edits."""

    def add_rows(self, rows: Rows) -> None: ...

    def delete_rows(self, which: Ints) -> None:
        """`which` is ascending; the other rows keep their order."""

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        """`columns` is ascending."""

    def set_objective(self, objective: Floats) -> None: ...

    def solve(self, cutoff: float, max_iterations: int | None) -> LpSolution:
        """May stop early once the optimum is known to exceed `cutoff`."""

    def basic(self) -> tuple[Bools, Bools]:
        """Directly after an optimal solve: which columns and which row slacks are basic."""

    def inverse_rows(self, columns: Ints) -> Rows:
        """Directly after an optimal solve: the row multipliers that isolate each of these basic columns."""

    def set_basis(self, basis: Basis) -> None: ...

    def forget(self) -> None:
        """Make the next solve start cold, with cautious settings."""


LpFactory = Callable[[Floats, Floats, Floats, int, Callable[[], bool]], Lp]
"""From the objective, lower and upper bounds, a seed, and a test that says when to stop solving."""

"""What the engine needs from an LP solver."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, Protocol

from bnc.arrays import Bools, Floats, Ints
from bnc.rows import Rows

COLD_ATTEMPTS = 4


class LpError(RuntimeError):
    """The LP solver is unavailable, or failed on an LP even from a cold start."""


class LpStatus(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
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
    """A minimisation LP that stays warm across edits."""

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

    def snapshot(self) -> Any:
        """Directly after a solve: its basis, in the form that is cheapest to keep."""

    def restore(self, snapshot: Any, origin: Ints | None = None) -> bool:
        """Return to a basis. False, with nothing done, if a row that is tight in it has left the LP.

        If rows came or went, `origin` gives each present row's place in the snapshot, or -1. The snapshot
        then describes the present rows.
        """

    def forget(self, attempt: int = 0) -> None:
        """Make the next solve start cold, with cautious settings that differ from attempt to attempt."""

    def close(self) -> None:
        """Give back what the solver holds, such as a licence."""


LpFactory = Callable[[Floats, Floats, Floats, int, Callable[[], bool]], Lp]
"""From the objective, lower and upper bounds, a seed, and a test that says when to stop solving."""

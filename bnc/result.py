"""What a search returns."""

from dataclasses import dataclass, field
from typing import Literal

from bnc.arrays import Floats
from bnc.statistics import Statistics

Status = Literal["optimal", "infeasible", "time_limit", "node_limit", "gap_limit", "interrupted"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    status: Status
    x: Floats | None = field(repr=False)
    """The best solution, if any was found."""
    objective: float
    """Infinite without a solution."""
    bound: float
    """No solution has a lower objective."""
    lp_bound: float
    """The optimum of the first LP."""
    root_bound: float
    """The LP bound when the root was left, not rounded up."""
    seconds: float
    stats: Statistics = field(repr=False)

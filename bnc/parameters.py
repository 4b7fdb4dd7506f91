"""Limits and switches of a search."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Parameters:
    lp: Literal["highs", "gurobi"] = "highs"
    time_limit: float | None = None
    """Seconds."""
    node_limit: int | None = None
    """1 stops after the root."""
    gap_limit: float = 0.0
    """Stop once `(objective - bound) / |objective|` is at most this."""
    seed: int = 0
    propagation: bool = True
    """Tighten bounds from row activities at every node."""
    reduced_cost_fixing: bool = True
    restarts: bool = True
    """Restart on a smaller model once many columns are fixed, and without cuts if a large root stalls."""
    splitting: bool = True
    """Solve independent parts of a node one by one, so that their trees add up and do not multiply."""
    cut_age: int = 3
    """A cut leaves the LP for the pool after being slack in this many solves."""
    first_order_columns: int | None = None
    """A root this wide begins at approximate optima, if all separators and heuristics accept those."""

    def __post_init__(self) -> None:
        for name in ("time_limit", "gap_limit", "seed"):
            if not (getattr(self, name) or 0) >= 0:
                raise ValueError(f"{name} must not be negative")
        for name in ("node_limit", "cut_age", "first_order_columns"):
            if getattr(self, name) is not None and not getattr(self, name) > 0:
                raise ValueError(f"{name} must be positive")

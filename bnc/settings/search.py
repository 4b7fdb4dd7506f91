"""Settings of the tree."""

from dataclasses import dataclass, field
from typing import Literal

Branching = Literal["reliability", "plateau", "strong", "pseudocost", "most-fractional"]


@dataclass(frozen=True)
class SearchSettings:
    """The branch-and-bound tree."""

    branching: Branching = "reliability"
    """The branching rule."""
    node_order: Literal["plunging", "best-bound", "depth-first"] = "plunging"
    """Which open node is solved next."""
    propagation: bool = True
    """Tighten bounds from row activities."""
    reduced_cost_fixing: bool = True
    """Fix columns that cannot change in a better placement."""
    restarts: bool = True
    """Restart on a smaller model after much has been fixed, and without cuts if a large root stalls."""
    restart_share: float = field(default=0.2, metadata={"minimum": 1e-6, "maximum": 1}, kw_only=True)
    """The share of the columns that the root must have fixed."""
    splitting: bool = True
    """Solve the independent parts of a node one by one."""
    split_share: float = field(default=0.1, metadata={"minimum": 0, "maximum": 1}, kw_only=True)
    """The share of the fractional columns that must lie outside the largest part."""

"""When a plug-in runs, and which of its cuts are taken."""

from dataclasses import dataclass, field
from typing import Literal, get_args

CutOrder = Literal["violation", "efficacy", "length", "orthogonality"]


@dataclass(frozen=True)
class Schedule:
    """Given where a plug-in is registered. Everything after `max_depth` concerns separators only."""

    every: int = 1
    """Run at the root and at every n-th node; 0 means at the root only."""
    max_depth: int | None = None
    """Do not run below this depth."""
    root_rounds: int = 1000
    """Most cut rounds at the root."""
    node_rounds: int = 2
    """Most cut rounds at any other node."""
    stall_rounds: int = 5
    """Tailing-off: stop once this many rounds together have raised the bound by less than `min_gain`."""
    min_gain: float = 0.01
    """See `stall_rounds`."""
    max_cuts: int = 5000
    """Most cuts a round, those that come back from the pool included."""
    order: CutOrder = "efficacy"
    """For the default selector: take the most violated, deepest, shortest or least parallel cuts first."""
    max_parallelism: float = 0.95
    """For the default selector: drop a cut whose cosine with one taken from this call exceeds this."""
    delay: int = 0
    """Rounds to sit out at the root, as long as other separators find cuts."""
    in_out: float = field(default=0.0, kw_only=True)
    """Separate first at this share of the way to an inner point, which begins as the incumbent."""

    def __post_init__(self) -> None:
        for name in ("every", "max_depth", "root_rounds", "node_rounds", "min_gain", "max_cuts", "delay"):
            if (getattr(self, name) or 0) < 0:
                raise ValueError(f"{name} must not be negative")
        if self.stall_rounds < 1:
            raise ValueError("stall_rounds must be at least 1")
        if not 0 <= self.in_out < 1:
            raise ValueError("in_out must be at least 0 and below 1")
        if self.order not in get_args(CutOrder):
            raise ValueError(f"order must be one of {', '.join(get_args(CutOrder))}")

    def is_due(self, node: int, depth: int) -> bool:
        if depth == 0:
            return True
        return (
            self.every > 0 and node % self.every == 0 and (self.max_depth is None or depth <= self.max_depth)
        )

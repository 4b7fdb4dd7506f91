"""What observers are told."""

from dataclasses import dataclass, field
from typing import Literal

from bnc.arrays import Floats

EventKind = Literal["round", "node", "incumbent", "restart", "finish"]
Outcome = Literal["branched", "pruned", "solution", "split"]


@dataclass(frozen=True, kw_only=True)
class Event:
    kind: EventKind
    seconds: float
    nodes: int
    open_nodes: int
    bound: float
    """The global bound, not rounded up."""
    objective: float
    """The incumbent's; infinite without one."""
    num_cuts: int
    """Cuts now in the LP."""
    round: int = 0
    """Of a `round`: its number at this node; 0 is the LP before any cut."""
    node_bound: float | None = None
    """Of a `round` or a `node`: the node's bound after it; infinite if it has no point within the cutoff."""
    cuts: dict[str, int] = field(default_factory=dict)
    """Of a `round`: the cuts it added, by plug-in; those that came back from the pool under `pool`."""
    families: dict[str, dict[str, int]] = field(default_factory=dict)
    """Of a `round`, by plug-in and with the pool's: its cuts `found`, `selected`, `in_lp` and `binding`."""
    source: str = ""
    """Of an `incumbent`: who found it."""
    solution: Floats | None = field(default=None, repr=False, compare=False)
    """Of an `incumbent`: its values."""
    node: int | None = None
    """Of a `node`, which is sent once it is dealt with: its number. The root's is 0."""
    parent: int | None = None
    depth: int | None = None
    column: int | None = None
    """The column on which its parent branched; none for the root of a part, whose parent was split."""
    is_up: bool | None = None
    outcome: Outcome | None = None
    work: float = 0.0
    """So far, in the unit of `Result.work`."""
    notes: tuple[str, ...] = ()
    """What the search has switched on or off since the last event, in words."""

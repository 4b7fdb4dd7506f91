"""What a solve returns."""

from collections.abc import Hashable
from dataclasses import dataclass, field, fields
from typing import Any, Literal

FORMAT_VERSION = 1

Status = Literal["optimal", "time_limit", "node_limit", "gap_limit", "interrupted", "infeasible"]
CutVerdict = Literal["passed", "unproved", "off"]


@dataclass(frozen=True, kw_only=True)
class Result:
    format_version: int = FORMAT_VERSION
    k: int | None
    """Channels per PMU; `None` is unlimited."""
    status: Status
    objective: int | None
    """PMUs in `placement`, installed ones included; `None` if there is none."""
    lower_bound: int | None
    seconds: float
    placement: dict[Hashable, list[Hashable]] = field(repr=False)
    """Each PMU's bus and the neighbours it watches, in the input's labels."""
    stats: dict[str, Any] = field(repr=False)
    unmonitorable: list[Hashable] = field(default_factory=list, repr=False)
    """Of an infeasible instance: buses that cannot be monitored."""
    progress: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """`seconds`, `lower_bound` and `objective` at each change of either."""
    trace: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """With the setting `trace`: `seconds`, `part`, `node`, `round`, `bound` and `cuts` of each cut round."""
    tree: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """With `trace`, each node's `part`, `search`, `node`, `parent`, `depth`, `branch`, `bound`, `outcome`."""
    cut_check: CutVerdict | None = field(default=None, repr=False)
    """Of users' separators: `passed`, `off`, or `unproved` if a bound was lowered for want of a check."""
    config: dict[str, Any] = field(default_factory=dict, repr=False)
    """Every parameter of the run."""
    network: dict[str, Any] = field(default_factory=dict, repr=False)
    """How the network was read."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, in which labels are strings."""
        return {entry.name: getattr(self, entry.name) for entry in fields(self)} | {
            "placement": {str(bus): [str(v) for v in watched] for bus, watched in self.placement.items()},
            "unmonitorable": [str(bus) for bus in self.unmonitorable],
        }

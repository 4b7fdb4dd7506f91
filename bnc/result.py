"""What a search returns."""

from dataclasses import dataclass, field
from typing import Any, Literal

from bnc.arrays import Floats
from bnc.rows import Rows
from bnc.statistics import TICKS_PER_UNIT, Statistics
from bnc.text import html_table

RootAlgorithm = Literal["simplex", "first-order"]
Status = Literal[
    "optimal", "infeasible", "unbounded", "time_limit", "work_limit", "node_limit", "gap_limit", "interrupted"
]


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    status: Status
    x: Floats | None = field(repr=False)
    """The best solution, if any was found."""
    objective: float
    """Infinite without a solution."""
    bound: float
    """No solution has a better objective."""
    lp_bound: float
    """The optimum of the first LP, or a close lower estimate if that was solved approximately."""
    root_bound: float
    """The LP bound when the root was left, not rounded up."""
    seconds: float
    stats: Statistics = field(repr=False)
    cuts: Rows = field(default_factory=Rows.empty, repr=False)
    """The cuts and lazy rows in the LP when the root was left. They hold within `root_box`."""
    cut_families: tuple[str, ...] = field(default=(), repr=False)
    """For each of them, the name of the plug-in that found it."""
    root_box: tuple[Floats, Floats] | None = field(default=None, repr=False)
    """The lower and upper bounds at that time, tightened by presolve and by the incumbent's value."""
    root_algorithm: RootAlgorithm = "simplex"
    """What the root began with."""
    notes: tuple[str, ...] = field(default=(), repr=False)
    """What the search switched on or off, as its log says."""

    @property
    def work(self) -> float:
        """The run's counted effort, in a unit of about one second. It repeats exactly."""
        return self.stats.work / TICKS_PER_UNIT

    def to_dict(self) -> dict[str, Any]:
        """Without the solution and the cuts. `stats` has the keys that it has in a result of `cpds`."""
        bounds = {
            "lp_bound": self.lp_bound,
            "root_bound": self.root_bound,
            "root_algorithm": self.root_algorithm,
        }
        head = {name: getattr(self, name) for name in ("status", "objective", "bound", "seconds")}
        return {"format_version": 1, **head, "stats": self.stats.to_dict() | bounds}

    def _repr_html_(self) -> str:
        shown = {name: getattr(self, name) for name in ("status", "objective", "bound")}
        return html_table([*shown.items(), ("nodes", self.stats.nodes), ("seconds", f"{self.seconds:.2f}")])

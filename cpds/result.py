"""What a solve returns."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from bnc.text import data_frame, html_table
from cpds.errors import InputError

_PMUS_SHOWN = 12
FORMAT_VERSION = 1
COSTS_VERSION = 2
"""Of a result whose objective and bounds are costs. A release that knows no costs refuses it."""

Status = Literal[
    "optimal", "time_limit", "work_limit", "node_limit", "gap_limit", "interrupted", "infeasible"
]
CutVerdict = Literal["passed", "unproved", "off"]


def variant_of(config: Any) -> list[str]:
    """From a stored configuration, whatever it holds."""
    plugins = config.get("plugins") if isinstance(config, dict) else None
    entries = plugins.get("constraints") if isinstance(plugins, dict) else None
    return (
        [str(own.get("target") if isinstance(own, dict) else own) for own in entries]
        if isinstance(entries, list)
        else []
    )


@dataclass(frozen=True, kw_only=True)
class Result:
    format_version: int = FORMAT_VERSION
    k: int | None
    """Channels per PMU; `None` is unlimited, or stands for a choice of types."""
    status: Status
    objective: int | float | None
    """PMUs in `placement`, or their cost, installed ones included; `None` if there is no placement."""
    lower_bound: int | float | None
    seconds: float
    placement: dict[Hashable, list[Hashable]] = field(repr=False)
    """Each PMU's bus and the neighbours it watches, in the input's labels."""
    stats: dict[str, Any] = field(repr=False)
    unmonitorable: list[Hashable] = field(default_factory=list, repr=False)
    """Of an infeasible instance: buses that cannot be monitored."""
    progress: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """`seconds`, `lower_bound` and `objective` at each change of either."""
    trace: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """With `trace`, each cut round's `seconds`, `part`, `node`, `round`, `bound`, `cuts` and `families`."""
    tree: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """With `trace`, each node's `part`, `search`, `node`, `parent`, `depth`, `branch`, `bound`, `outcome`."""
    cut_check: CutVerdict | None = field(default=None, repr=False)
    """Of your cuts, formulation and reductions: `passed`, `off`, or `unproved` if the bound was lowered."""
    config: dict[str, Any] = field(default_factory=dict, repr=False)
    """Every parameter of the run."""
    network: dict[str, Any] = field(default_factory=dict, repr=False)
    """How the network was read."""
    pmu_types: dict[Hashable, int | str] | None = field(default=None, repr=False)
    """With costs, each PMU's bus and the channels of its type: a number, or `"unlimited"`."""

    @property
    def pmus(self) -> int:
        """Their number."""
        return len(self.placement)

    @property
    def variant(self) -> list[str]:
        """The constraints of your own under which it was solved; none for the plain problem."""
        return variant_of(self.config)

    @property
    def type_counts(self) -> dict[int | str, int]:
        """With costs, the number of PMUs of each type in use, from the smallest type up."""
        counts = Counter((self.pmu_types or {}).values())
        return dict(sorted(counts.items(), key=lambda item: (isinstance(item[0], str), item[0])))

    def to_frame(self, what: str = "trace") -> Any:
        """A pandas DataFrame of the `trace`, the `tree`, the `progress`, the `plugins` or the `placement`."""
        tables: dict[str, Any] = {
            **{name: getattr(self, name) for name in ("trace", "tree", "progress")},
            "plugins": [{"name": name} | own for name, own in self.stats.get("plugins", {}).items()],
            "placement": [{"pmu": bus, "watches": watched} for bus, watched in self.placement.items()],
        }
        if what not in tables:
            raise InputError(f"a result has the tables {', '.join(tables)}, and no {what!r}")
        if what in ("trace", "tree") and not self.config.get("trace"):
            raise InputError(f"the result has no {what}: solve with trace=True")
        return data_frame(tables[what])

    def _repr_html_(self) -> str:
        shown = [
            f"{bus}: {', '.join(map(str, to))}" for bus, to in list(self.placement.items())[:_PMUS_SHOWN]
        ]
        facts = {
            **{"status": self.status, "objective": self.objective, "lower bound": self.lower_bound},
            **{"k": "unlimited" if self.k is None else self.k, "seconds": self.seconds},
            **{"nodes": self.stats.get("nodes"), "constraints": ", ".join(self.variant) or None},
            "PMUs and what they watch": "; ".join(shown + ["…"] * (self.pmus > _PMUS_SHOWN)) or None,
        }
        return html_table(
            [row for row in facts.items() if row[1] is not None], caption=self.network.get("name", "")
        )

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, in which labels are strings."""
        stored = {entry.name: getattr(self, entry.name) for entry in fields(self)} | {
            "placement": {str(bus): [str(v) for v in watched] for bus, watched in self.placement.items()},
            "unmonitorable": [str(bus) for bus in self.unmonitorable],
        }
        if (types := self.pmu_types) is None:
            del stored["pmu_types"]
            return stored
        return stored | {
            "pmus": self.pmus,
            "pmu_types": {str(bus): channels for bus, channels in types.items()},
            "type_counts": {str(channels): count for channels, count in self.type_counts.items()},
        }

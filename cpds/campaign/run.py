"""A run as a row of `results.csv`."""

from __future__ import annotations

import hashlib
import json
import math
from dataclasses import dataclass, field
from typing import Any, get_args

from cpds.result import Status, variant_of

FAILURES = ("crashed", "hung", "out_of_memory", "error", "invalid")
STATUSES = (*get_args(Status), *FAILURES)
_FRACTIONAL = ("efps", "entry", "entry-forts", "lazy_rounding")


@dataclass(frozen=True, kw_only=True)
class Run:
    network: str
    k: int | None
    """`None` is unlimited."""
    config: str
    seed: int = 0
    status: str
    """That of a `Result`, or one of `FAILURES`."""
    objective: int | float | None = None
    """PMUs, or their cost."""
    lower_bound: int | float | None = None
    seconds: float
    cpu_seconds: float | None = None
    memory_mb: float | None = None
    time_limit: float | None = None
    buses: int | None = None
    variables: int | None = None
    constraints: int | None = None
    nodes: int | None = None
    lp_bound: float | None = None
    root_bound: float | None = None
    lp_iterations: int | None = None
    lazy_rows: int | None = None
    lazy_seconds: float | None = None
    cuts: int | None = None
    cut_seconds: float | None = None
    instance: str = ""
    """The start of the network's hash."""
    key: str = ""
    """The run's file is `runs/KEY.json`."""
    message: str = ""
    node_limit: int | None = None
    label: str = ""
    """The configuration's display name, if it has one."""
    certified: str = ""
    """`"yes"` if a checked certificate proves its bound, `"no"` if not, and empty if none was wanted."""
    certificate_bytes: int | None = None
    verify_seconds: float | None = None
    work: float | None = None
    """In units of about a second; unlike the seconds, it repeats exactly."""
    work_limit: float | None = None
    fractional_rows: int | None = None
    """Of `cuts`, those that could be lazy rows too: EFPS rows, entry cuts, and those of `lazy_rounding`."""
    gap_integral: float | None = None
    """The primal-dual integral: the relative gap, integrated over the run's seconds."""
    variant: str = ""
    """With constraints of your own, a hash of them. Bounds are compared only within one variant."""
    details: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    """Not in the CSV: `plugins`, `root_algorithm`, `trace`, `settings`, `solver`, `limits`, `versions` and
    `machine`."""

    @staticmethod
    def from_record(record: dict[str, Any], *, network: str, config: str, key: str, label: str = "") -> Run:
        """The names are those of today's campaign file, which may differ from the stored ones."""
        run, stats = record["run"], record["stats"]
        plugins = stats.get("plugins", {})

        def total(kind: str, figure: str, without: str = "") -> Any:
            names = [name for name, plugin in plugins.items() if plugin.get("kind") == kind]
            return sum(plugins[name].get(figure, 0) for name in names if name != without) if names else None

        counts = ("variables", "constraints", "nodes", "lp_bound", "root_bound", "lp_iterations", "work")
        return Run(
            network=network,
            config=config,
            key=key,
            label=label,
            **{name: record[name] for name in ("k", "status", "objective", "lower_bound", "seconds")},
            **{name: run.get(name) for name in ("seed", "cpu_seconds", "memory_mb", "buses", "message")},
            **{name: _finite(stats.get(name)) for name in counts},
            time_limit=_finite(record["config"].get("time_limit")),
            work_limit=_finite(record["config"].get("work_limit")),
            node_limit=record["config"].get("node_limit"),
            certified=run.get("certified", "no" if run.get("certify") else ""),
            certificate_bytes=stats.get("certificate", {}).get("bytes"),
            verify_seconds=run.get("verify_seconds"),
            lazy_rows=total("lazy", "kept"),
            fractional_rows=sum(plugins.get(name, {}).get("kept", 0) for name in _FRACTIONAL)
            if plugins
            else None,
            gap_integral=_gap_integral(record.get("progress", []), record["seconds"]),
            variant=_variant(record),
            lazy_seconds=total("lazy", "seconds"),
            cuts=total("separator", "kept", without="pool"),  # the pool only brings known cuts back
            cut_seconds=total("separator", "seconds"),
            instance=run["instance_sha256"][:12],
            details={"plugins": plugins, "trace": record.get("trace", []), "settings": record["config"]}
            | {"root_algorithm": stats.get("root_algorithm")}
            | {name: run[name] for name in ("solver", "limits", "versions", "machine")},
        )

    @property
    def solved(self) -> bool:
        return self.status in ("optimal", "infeasible")

    @property
    def timed_out(self) -> bool:
        return self.status in ("time_limit", "work_limit")

    @property
    def failed(self) -> bool:
        return self.status in FAILURES

    def __str__(self) -> str:
        return f"{self.network}, k = {k_text(self.k)}, {self.config}, seed {self.seed}"


def k_text(k: int | None) -> str:
    return "unlimited" if k is None else str(k)


def _variant(record: dict[str, Any]) -> str:
    if not variant_of(record["config"]):
        return ""
    options = [entry.get("options") for entry in record["config"]["plugins"]["constraints"]]
    described = json.dumps([record["run"].get("constraints"), options], sort_keys=True)
    return hashlib.sha256(described.encode()).hexdigest()[:8]


def _gap_integral(progress: list[dict[str, Any]], seconds: float) -> float | None:
    """Without a placement, the gap is 1."""
    integral, since, gap = 0.0, 0.0, 1.0
    for entry in progress:
        now, best = min(entry["seconds"], seconds), entry["objective"]
        integral, since = integral + gap * (now - since), now
        bound = entry["lower_bound"]
        gap = (
            1.0
            if best is None or bound is None
            else (best - bound) / max(abs(best), abs(bound), best - bound, 1e-9)
        )
    return integral + gap * (seconds - since) if progress else None


def _finite(value: Any) -> Any:
    return value if isinstance(value, int | float) and math.isfinite(value) else None

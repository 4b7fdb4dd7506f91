"""What a run cost, and what each plug-in contributed."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

from bnc.jit import clock
from bnc.text import data_frame

TICKS_PER_UNIT = 4.5e8
"""Work is counted in ticks of about two nanoseconds, and reported in a unit of about a second."""

_ITERATIONS_PER_SOLVE = 30  # the fixed cost of a solve, in iterations
_SMALLEST_LP = 5000  # below this many nonzeros, an iteration gets no cheaper


def iteration_work(rows: int, nonzeros: int) -> int:
    return nonzeros + _SMALLEST_LP


@dataclass
class PluginStatistics:
    kind: str
    calls: int = 0
    seconds: float = 0.0
    found: int = 0
    """Cuts, solutions or tightened bounds that it returned."""
    kept: int = 0
    """Those that entered the LP or improved the incumbent."""
    gain: float = 0.0
    """Root bound gained by a separator's cuts, or objective gained by a heuristic's solutions."""
    work: int = 0
    """In ticks: what it counted itself, and the LPs that it had solved."""
    reused: int = 0
    """Its rows that came back from the pool into the LP."""
    binding: int = 0
    """Its rows that were nonbasic in the root's last LP."""
    stay: int = 0
    """The LP solves that its rows took part in, added up."""

    @property
    def mean_stay(self) -> float:
        """LP solves from a row's entering to its leaving, or to the end."""
        return self.stay / max(self.kept + self.reused, 1)

    def to_dict(self) -> dict[str, Any]:
        figures = {"seconds": self.seconds, "gain": self.gain, "work": self.work / TICKS_PER_UNIT}
        return vars(self) | {
            name: round(value, 4) for name, value in (figures | {"mean_stay": self.mean_stay}).items()
        }


@dataclass
class Statistics:
    nodes: int = 0
    restarts: int = 0
    splits: int = 0
    lp_solves: int = 0
    lp_iterations: int = 0
    lp_seconds: float = 0.0
    work: int = 0
    """In ticks: a repeatable stand-in for time, by which effort is shared out."""
    plugins: dict[str, PluginStatistics] = field(default_factory=dict)
    in_heuristic: bool = field(default=False, repr=False)
    first_order_steps: int = 0
    """Of approximate solves; `lp_iterations` are those of the simplex method."""
    heuristic_work: int = 0

    def count_lp(self, iterations: int, nonzeros: int, seconds: float, rows: int = 0) -> None:
        self.lp_solves += 1
        self.lp_iterations += iterations
        self.lp_seconds += seconds
        self.work += (iterations + _ITERATIONS_PER_SOLVE) * iteration_work(rows, nonzeros)

    def count_set_up(self, nonzeros: int) -> None:
        """Of a search, with its model and its LP."""
        self.work += 1_000_000 + 100 * nonzeros

    def count_check(self, columns: int) -> None:
        """Of a point by lazy constraints."""
        self.work += 100_000 + 30 * columns

    def count_cuts(self, name: str, cuts: int, nonzeros: int) -> None:
        """That a separator found, and the work of choosing among them."""
        self.work += 80_000 + 30 * nonzeros
        self.plugins[name].found += 0 if self.in_heuristic else cuts

    def call(self, name: str, kind: str) -> _Call:
        """Time one call, as a context. Whatever a heuristic sets in motion is on its own account."""
        record = None if self.in_heuristic else self.plugins.get(name)
        if record is None:
            record = PluginStatistics(kind)
            if not self.in_heuristic:
                self.plugins[name] = record
        return _Call(self, record)

    def credit(self, name: str, kept: int, gain: float) -> None:
        if not self.in_heuristic:
            self.plugins[name].kept += kept
            self.plugins[name].gain += gain

    def add(self, other: Statistics) -> None:
        _add_numbers(self, other)
        for name, record in other.plugins.items():
            _add_numbers(self.plugins.setdefault(name, PluginStatistics(record.kind)), record)

    def to_dict(self) -> dict[str, Any]:
        """With all work in the unit of `Result.work`."""
        counts = "nodes", "restarts", "splits", "lp_iterations", "first_order_steps", "lp_seconds"
        plugins = {name: record.to_dict() for name, record in self.plugins.items()}
        return {name: getattr(self, name) for name in counts} | {
            "work": self.work / TICKS_PER_UNIT,
            "plugins": plugins,
        }

    def to_frame(self) -> Any:
        """A pandas DataFrame with one row for each plug-in."""
        return data_frame({"name": name} | record.to_dict() for name, record in self.plugins.items())

    def table(self) -> str:
        width = max(map(len, [*self.plugins, "plug-in"]))
        titles = "calls", "seconds", "found", "kept", "gain", "binding", "stay"
        lines = [f"{'plug-in':{width}}  {'kind':10}" + "".join(f" {title:>8}" for title in titles)]
        lines += [
            f"{name:{width}}  {p.kind:10} {p.calls:8} {p.seconds:8.2f} {p.found:8} {p.kept:8} {p.gain:8.2f}"
            + (f" {p.binding:8} {p.mean_stay:8.1f}" if p.stay else "")
            for name, p in sorted(self.plugins.items(), key=lambda item: item[1].kind, reverse=True)
        ]
        steps = f" {self.first_order_steps} first-order steps," if self.first_order_steps else ""
        lines.append(
            f"LP: {self.lp_solves} solves, {self.lp_iterations} iterations,{steps} {self.lp_seconds:.2f} s"
        )
        lines.append(f"Work: {self.work / TICKS_PER_UNIT:.2f}")
        return "\n".join(lines)


class _Call:
    """A class, since a generator would cost more than many of the calls that it times."""

    __slots__ = "_nested", "_record", "_started", "_stats", "_work"

    def __init__(self, stats: Statistics, record: PluginStatistics) -> None:
        self._stats, self._record, self._nested = stats, record, stats.in_heuristic
        self._started, self._work = clock(), stats.work

    def __enter__(self) -> PluginStatistics:
        self._stats.in_heuristic = self._nested or self._record.kind == "heuristic"
        return self._record

    def __exit__(self, *_: object) -> None:
        self._stats.in_heuristic = self._nested
        self._record.work += (work := self._stats.work - self._work)
        if self._record.kind == "heuristic" and not self._nested:
            self._stats.heuristic_work += work
        self._record.calls += 1
        self._record.seconds += clock() - self._started


def _add_numbers(total: Statistics | PluginStatistics, part: Statistics | PluginStatistics) -> None:
    for entry in fields(total):
        if entry.type in ("int", "float"):
            setattr(total, entry.name, getattr(total, entry.name) + getattr(part, entry.name))

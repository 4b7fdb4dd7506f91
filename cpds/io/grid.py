"""What every reader returns: a network as its source states it, before the user's options apply."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from bnc.arrays import Bools, Floats, Ints
from cpds.errors import InputError
from cpds.instance import Instance
from cpds.io.limits import check_size
from cpds.io.text import quoted

_Part = TypeVar("_Part")


class Choice(NamedTuple):
    """What the user says about a file that could be read in several ways."""

    part: str | None = None
    """The sheet, the variable or the number of the graph, from `FILE#PART`."""
    columns: tuple[str, ...] = ()

    def among(self, parts: Mapping[str, _Part], kind: str) -> tuple[str, _Part]:
        found = [name for name in parts if name == self.part]
        found = found or [name for name in parts if name.lower() == str(self.part).lower()]
        if not found:
            raise InputError(f"there is no {kind} {quoted(self.part)}, only {', '.join(parts) or 'none'}")
        return found[0], parts[found[0]]


class Remarks(NamedTuple):
    notes: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class Rule:
    """One way to tell the zero-injection buses."""

    buses: Bools
    meaning: str


@dataclass
class Grid:
    labels: list[Hashable]
    edges: Ints
    """Pairs of bus indices, one for each branch in service. Parallel lines and loops are still there."""
    rules: dict[str, Rule] = field(default_factory=dict)
    """`auto` and `benchmark`; empty if the source says nothing about injections."""
    properties: dict[str, np.ndarray] = field(default_factory=dict)
    """Any of `capacity`, `installed`, `forbidden`, `monitored` and `site_cost`, per bus."""
    star_points: list[int] = field(default_factory=list)
    """The inner nodes of three-winding transformers: they inject nothing and cannot hold a PMU."""
    absent: dict[str, str] = field(default_factory=dict)
    """Why a bus of the source is not among `labels`."""
    dropped: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    positions: Floats | None = None
    """NaN for a bus that has none."""
    format: str = ""
    columns: dict[str, Any] | None = None
    """Of a table: which were read as `from`, `to` and `status`, and which are `unused`."""

    def __post_init__(self) -> None:
        self.edges = np.asarray(self.edges, np.int64).reshape(-1, 2)
        check_size(len(self.labels), len(self.edges))

    def leave_out(self, buses_on: ArrayLike, branches_on: ArrayLike) -> None:
        """Keep what is in service. A branch at a bus out of service goes with the bus."""
        keep = np.asarray(buses_on, np.bool_)
        closed = np.asarray(branches_on, np.bool_) & keep[self.edges].all(axis=1)
        self.dropped["buses_out_of_service"] = int((~keep).sum())
        self.dropped["branches_out_of_service"] = int((~closed).sum())
        if len(closed) > 2 and not closed.any():
            self.warnings.append("every branch is out of service; is the column of their status filled in?")
        self.absent |= {str(self.labels[bus]): "is out of service" for bus in np.flatnonzero(~keep)}
        renumbered = np.cumsum(keep) - 1
        self.labels = [label for label, kept in zip(self.labels, keep.tolist(), strict=True) if kept]
        self.edges = renumbered[self.edges[closed]]
        self.rules = {name: Rule(rule.buses[keep], rule.meaning) for name, rule in self.rules.items()}
        self.properties = {name: values[keep] for name, values in self.properties.items()}
        self.star_points = [int(renumbered[bus]) for bus in self.star_points if keep[bus]]
        if self.positions is not None:
            self.positions = self.positions[keep]


def flagged_rules(zero_injection: Bools) -> dict[str, Rule]:
    """The rules of a source that marks its zero-injection buses itself."""
    rule = Rule(zero_injection, "as marked in the network")
    return {"auto": rule, "benchmark": rule}


def electrical_rules(loaded: Bools, generators: Ints, slack: Bools) -> dict[str, Rule]:
    """The rules of a power-flow case, given the number of generators at each bus, running or not."""
    passive = ~loaded & (generators == 0)
    return {
        "auto": Rule(passive, "no load and no generator"),
        "benchmark": Rule(
            passive | (~loaded & slack & (generators == 1)),
            "no load and no generator, or an unloaded slack bus with one generator",
        ),
    }


def fail(line: int, problem: str) -> InputError:
    return InputError(f"line {line}: {problem}")


def completed_positions(points: Floats, instance: Instance) -> Floats | None:
    """`points` with the buses that have none (NaN) beside their neighbours; `None` if too little is known."""
    known = np.isfinite(points[:, 0]) & np.isfinite(points[:, 1])
    if not known.any() or 2 * known.sum() < len(points):
        return None
    extent = np.ptp(points[known], axis=0).max()
    if not extent and len(points) > 1:
        return None
    points = np.where(known[:, None], points, points[known].min(axis=0))
    unplaced = np.flatnonzero(~known)
    while (arcs := ~known[instance.tails] & known[instance.indices]).any():
        tails, heads = instance.tails[arcs], instance.indices[arcs]
        reached, counts = np.unique(tails, return_counts=True)
        points[reached] = np.add.reduceat(points[heads], np.cumsum(counts) - counts) / counts[:, None]
        known[reached] = True
    turns = 2.4 * np.arange(len(unplaced))  # the golden angle keeps them apart
    points[unplaced] += 0.1 * extent / np.sqrt(len(points)) * np.column_stack([np.cos(turns), np.sin(turns)])
    return points

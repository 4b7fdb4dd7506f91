"""Independent parts, in batches that are worth an LP of their own."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

import bnc
from bnc.arrays import Floats, pointers
from cpds.config.switches import Obstacle
from cpds.errors import InputError
from cpds.heuristics.local_search import completed
from cpds.instance import Instance
from cpds.models import Formulation
from cpds.monitoring import Placement


@dataclass(eq=False)
class Batch:
    """One large part, or many small ones as a single instance."""

    members: list[int]
    instance: Instance
    placement: Placement | None
    bound: float
    results: list[bnc.Result] = field(default_factory=list)
    size: tuple[int, int] = (0, 0)
    """Columns and rows of its model."""
    obstacles: list[Obstacle] = field(default_factory=list)
    """The settings that do not apply to its model."""
    hint: Placement | None = None
    """One that may violate the user's constraints."""
    is_small: bool = False
    """It is one part, for the search over closed sets."""
    search_work: float | None = None
    """Of that search, if it ran."""

    @property
    def is_solved(self) -> bool:
        """By the search over closed sets."""
        return self.search_work is not None and not self.results and self.bound >= self.objective

    @property
    def is_cut_short(self) -> bool:
        """Whether its last search ran out of time or work, or none began."""
        if not self.results:
            return not self.is_solved
        return self.results[-1].status in ("time_limit", "work_limit", "interrupted")

    @property
    def objective(self) -> float:
        return math.inf if self.placement is None else self.placement.cost(self.instance)

    def start(self, formulation: Formulation) -> Floats | None:
        placement = self.placement or self.hint
        return None if placement is None else formulation.encode(placement)

    def record(self, result: bnc.Result, formulation: Formulation) -> None:
        self.results.append(result)
        self.bound = max(self.bound, result.bound)
        if result.x is None or result.objective >= self.objective:
            return
        if formulation.objections and (broken := formulation.objections(result.x)):
            raise InputError(f"constraint {broken[0]} accepted a placement in the search, and now refuses it")
        self.placement = formulation.layout.decode(result.x)


def make_batches(
    parts: Sequence[Instance], most_buses: int, is_small: Callable[[Instance], bool]
) -> list[Batch]:
    """From small to large, each with a greedy placement."""
    groups: list[list[int]] = []
    buses, small = most_buses, [index for index, part in enumerate(parts) if is_small(part)]
    others = np.setdiff1d(np.arange(len(parts)), small).tolist()
    for index in sorted(others, key=lambda index: parts[index].num_buses):
        buses += parts[index].num_buses
        if buses > most_buses or not groups:
            groups.append([])
            buses = parts[index].num_buses
        groups[-1].append(index)
    groups = [[index] for index in small] + groups
    unions = [_union([parts[index] for index in group]) for group in groups]
    return [
        Batch(group, union, completed(union), union.certain_cost, is_small=group[0] in small)
        for group, union in zip(groups, unions, strict=True)
    ]


def placements_of(batches: Sequence[Batch], parts: Sequence[Instance]) -> list[Placement] | None:
    """One for each part, unless some batch has none."""
    placements = {}
    for batch in batches:
        if batch.placement is None:
            return None
        bus = arc = 0
        for index in batch.members:
            buses, arcs = parts[index].num_buses, len(parts[index].indices)
            placements[index] = Placement(
                batch.placement.pmu[bus : bus + buses], batch.placement.channel[arc : arc + arcs]
            )
            bus, arc = bus + buses, arc + arcs
    return [placements[index] for index in range(len(parts))]


def _union(parts: Sequence[Instance]) -> Instance:
    if len(parts) == 1:
        return parts[0]
    first_bus = pointers(np.array([part.num_buses for part in parts]))
    per_bus = {
        name: np.concatenate([getattr(part, name) for part in parts])
        for name in ("zero_injection", "capacity", "monitored", "installed", "forbidden")
    }
    costs = parts[0].costs
    return Instance(
        pointers(np.concatenate([part.degree for part in parts])),
        np.concatenate([part.indices + first for part, first in zip(parts, first_bus[:-1], strict=True)]),
        labels=[label for part in parts for label in part.labels],
        costs=costs and costs.with_prices(np.concatenate([part.prices for part in parts])),
        **per_bus,
    )

"""Independent parts, in batches that are worth an LP of their own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

import bnc
from bnc.arrays import pointers
from cpds.heuristics.local_search import completed
from cpds.instance import Instance
from cpds.monitoring import Placement

_BATCH_BUSES = 200  # an LP costs about as much to set up as one of this size does to solve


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

    @property
    def status(self) -> str:
        """Of its last search. One that never began had no time."""
        return self.results[-1].status if self.results else "time_limit"

    @property
    def objective(self) -> float:
        return math.inf if self.placement is None else self.placement.cost(self.instance)


def make_batches(parts: Sequence[Instance]) -> list[Batch]:
    """From small to large, each with a greedy placement."""
    groups: list[list[int]] = []
    buses = _BATCH_BUSES
    for index in sorted(range(len(parts)), key=lambda index: parts[index].num_buses):
        buses += parts[index].num_buses
        if buses > _BATCH_BUSES or not groups:
            groups.append([])
            buses = parts[index].num_buses
        groups[-1].append(index)
    unions = [_union([parts[index] for index in group]) for group in groups]
    return [
        Batch(group, union, completed(union), union.certain_cost)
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

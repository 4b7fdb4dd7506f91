"""Solving independent parts: in batches, side by side, and within one time limit."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

import bnc
from bnc.arrays import pointers
from cpds.config.schema import Config
from cpds.engine import make_solver
from cpds.heuristics.greedy import construct
from cpds.instance import Instance
from cpds.models import build
from cpds.monitoring import Placement
from cpds.tally import Tally

_BATCH_BUSES = 200  # an LP costs about as much to set up as one of this size does to solve
_MIN_TIME_SHARE = 0.2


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
    def objective(self) -> float:
        return math.inf if self.placement is None else self.placement.size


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
        Batch(group, union, construct(union), int(union.installed.sum()))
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


def solve_batches(batches: Sequence[Batch], config: Config, tally: Tally) -> None:
    """Each batch gets a share of the time left; those that run out of it share what the others leave."""
    pending = list(range(len(batches)))
    with ThreadPoolExecutor(config.threads) as pool:
        while pending and not tally.stop.is_set():
            buses = np.array([batches[index].instance.num_buses for index in pending])
            shares = np.clip(config.threads * buses / np.cumsum(buses[::-1])[::-1], _MIN_TIME_SHARE, 1)

            def run(index: int, share: float) -> None:
                try:
                    _solve(batches[index], index, config, tally, share)
                except BaseException:
                    tally.stop.set()
                    raise

            list((pool.map if config.threads > 1 else map)(run, pending, shares.tolist()))
            has_time = tally.seconds_left > 0
            pending = [
                i
                for i in pending
                if has_time and batches[i].results and batches[i].results[-1].status == "time_limit"
            ]


def _solve(batch: Batch, index: int, config: Config, tally: Tally, time_share: float) -> None:
    formulation = build(batch.instance, config)
    batch.size = formulation.model.num_columns, len(formulation.model.rows)
    if tally.stop.is_set() or tally.seconds_left == 0:
        return
    solver = make_solver(formulation, config, tally.seconds_left * time_share)
    solver.add_observer(tally.observer(index))
    start = None if batch.placement is None else formulation.encode(batch.placement)
    result = solver.solve(
        start=start, known_bound=batch.bound if batch.results else -math.inf, stop=tally.stop
    )
    batch.results.append(result)
    batch.bound = max(batch.bound, result.bound)
    if result.x is not None and result.objective < batch.objective:
        batch.placement = formulation.layout.decode(result.x)
    if result.status == "infeasible":
        tally.stop.set()


def _union(parts: Sequence[Instance]) -> Instance:
    if len(parts) == 1:
        return parts[0]
    first_bus = pointers(np.array([part.num_buses for part in parts]))
    per_bus = {
        name: np.concatenate([getattr(part, name) for part in parts])
        for name in ("zero_injection", "capacity", "monitored", "installed", "forbidden")
    }
    return Instance(
        pointers(np.concatenate([part.degree for part in parts])),
        np.concatenate([part.indices + first for part, first in zip(parts, first_bus[:-1], strict=True)]),
        labels=range(first_bus[-1]),
        **per_bus,
    )

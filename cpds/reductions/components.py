"""Splitting an instance into its connected components."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bnc.arrays import Ints, pointers
from bnc.jit import kernel
from cpds.instance import Instance
from cpds.monitoring import Placement


@dataclass(frozen=True, eq=False)
class Components:
    parts: list[Instance]
    buses: Ints
    """The whole instance's buses, part after part."""
    arcs: Ints
    """Its arcs, likewise."""

    @staticmethod
    def whole(instance: Instance) -> "Components":
        """Not split at all."""
        parts = [instance] if instance.num_buses else []
        return Components(parts, np.arange(instance.num_buses), np.arange(len(instance.indices)))

    @staticmethod
    def of(instance: Instance) -> "Components":
        component = _label(instance.indptr, instance.indices)
        if not component.any():
            return Components.whole(instance)
        buses = np.argsort(component, kind="stable")
        arcs = np.argsort(component[instance.tails], kind="stable")
        first_bus, indptr = (pointers(np.bincount(component)), pointers(instance.degree[buses]))
        local = np.empty_like(buses)
        local[buses] = np.arange(len(buses)) - first_bus[component[buses]]
        indices = local[instance.indices[arcs]]
        states = [
            getattr(instance, name)[buses]
            for name in ("zero_injection", "capacity", "monitored", "installed", "forbidden")
        ]
        labels = [instance.labels[bus] for bus in buses.tolist()]
        parts = [
            Instance(
                indptr[start : end + 1] - indptr[start],
                indices[indptr[start] : indptr[end]],
                *(state[start:end] for state in states),
                labels=labels[start:end],  # type: ignore[misc]
                costs=instance.costs_of(buses[start:end], instance.degree[buses[start:end]]),
            )
            for start, end in pairwise(first_bus.tolist())
        ]
        return Components(parts, buses, arcs)

    def join(self, placements: Sequence[Placement]) -> Placement:
        """The placement on the whole instance, given one for each part."""
        pmu, channel = (np.zeros(len(self.buses), np.bool_), np.zeros(len(self.arcs), np.bool_))
        if placements:
            pmu[self.buses] = np.concatenate([placement.pmu for placement in placements])
            channel[self.arcs] = np.concatenate([placement.channel for placement in placements])
        return Placement(pmu, channel)


@kernel
def _label(indptr: Ints, indices: Ints) -> Ints:
    count = len(indptr) - 1
    component, stack = np.full(count, -1), np.empty(count, np.int64)
    found = 0
    for root in range(count):
        if component[root] >= 0:
            continue
        component[root], stack[0], height = found, root, 1
        while height:
            height -= 1
            bus = stack[height]
            for arc in range(indptr[bus], indptr[bus + 1]):
                if component[indices[arc]] < 0:
                    component[indices[arc]], stack[height] = found, indices[arc]
                    height += 1
        found += 1
    return component

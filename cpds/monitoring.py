"""Placements and the two monitoring rules."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bnc.arrays import Bools, Ints
from bnc.jit import kernel
from cpds.instance import Instance


@dataclass(frozen=True, eq=False)
class Placement:
    """PMUs and their channels on an `Instance`, by position. A result has the same in labels."""

    pmu: Bools
    """Per bus: it holds a PMU."""
    channel: Bools
    """Per arc: the PMU at its tail watches its head."""

    @property
    def size(self) -> int:
        return int(self.pmu.sum())

    def monitored(self, instance: Instance) -> Bools:
        """Per bus: the two rules monitor it."""
        return calculate(instance, self).monitored

    def used(self, instance: Instance) -> Ints:
        """Per bus: the channels in use."""
        return np.bincount(instance.tails[self.channel], minlength=instance.num_buses)

    def paid(self, instance: Instance) -> Ints:
        """Per bus: what its PMU costs, in `instance.unit`s."""
        return instance.prices[instance.first_price + self.used(instance)] * self.pmu

    def cost(self, instance: Instance) -> int:
        """The objective, in `instance.unit`s. Without costs it is the size."""
        return self.size if instance.costs is None else int(self.paid(instance).sum())

    def worth(self, instance: Instance) -> str:
        """The objective, for messages."""
        return f"cost {instance.amount(self.cost(instance))}" if instance.costs else f"{self.size} PMUs"


@dataclass(frozen=True, eq=False)
class Calculation:
    """A proper calculation of the monitored set: every propagation in it monitors a new bus."""

    monitored: Bools
    propagations: Ints
    """The arcs along which the propagation rule was applied, in order."""


def directly_monitored(instance: Instance, placement: Placement) -> Bools:
    """The buses that need no propagation."""
    monitored = instance.monitored | placement.pmu
    monitored[instance.indices[placement.channel]] = True
    return monitored


def propagate(instance: Instance, sources: Bools, usable: Bools | None = None) -> Calculation:
    """Apply the propagation rule from `sources` until it stalls, along `usable` arcs only if given."""
    monitored = sources.copy()
    arcs = instance.zero_injection[instance.tails] if usable is None else usable
    return Calculation(monitored, _propagate(instance.indptr, instance.indices, arcs, monitored))


def calculate(instance: Instance, placement: Placement) -> Calculation:
    return propagate(instance, directly_monitored(instance, placement))


def faults(instance: Instance, placement: Placement) -> list[str]:
    """Every way in which `placement` breaks the rules of an instance whose capacities are all set."""
    used = placement.used(instance)
    checks = {
        "channels without a PMU": (used > 0) & ~placement.pmu,
        "more channels than the capacity": used > instance.capacity,
        "PMU on a forbidden bus": placement.pmu & instance.forbidden,
        "installed PMU missing": instance.installed & ~placement.pmu,
        "not monitored": ~calculate(instance, placement).monitored,
    }
    return [
        f"{fault}: {', '.join(str(instance.labels[bus]) for bus in np.flatnonzero(buses).tolist())}"
        for fault, buses in checks.items()
        if buses.any()
    ]


@kernel
def _propagate(indptr: Ints, indices: Ints, usable: Bools, monitored: Bools) -> Ints:
    count = len(monitored)
    dark = np.zeros(count, np.int64)  # unmonitored buses in each closed neighbourhood
    for bus in range(count):
        if not monitored[bus]:
            dark[bus] += 1
            for arc in range(indptr[bus], indptr[bus + 1]):
                dark[indices[arc]] += 1
    queue, applied = np.empty(count, np.int64), np.empty(count, np.int64)
    head = tail = done = 0
    for bus in range(count):
        if dark[bus] == 1:
            queue[tail] = bus
            tail += 1
    while head < tail:
        bus = queue[head]
        head += 1
        for arc in range(indptr[bus], indptr[bus + 1]):
            target = indices[arc]
            if monitored[target] or not usable[arc]:
                continue
            monitored[target] = True
            applied[done] = arc
            done += 1
            for position in range(indptr[target], indptr[target + 1] + 1):
                near = indices[position] if position < indptr[target + 1] else target
                dark[near] -= 1
                if dark[near] == 1:
                    queue[tail] = near
                    tail += 1
    return applied[:done]

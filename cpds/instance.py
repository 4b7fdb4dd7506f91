"""A power grid with everything that restricts or helps a placement."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnc.arrays import Bools, Ints, owners, pointers
from cpds.costs import Amount, Costs, plain
from cpds.errors import InputError

USE_K = -1
"""The capacity of a bus that has none of its own."""


@dataclass(frozen=True, eq=False)
class Instance:
    """A simple graph on buses 0..n-1 in CSR form, with sorted neighbours. Never write to its arrays.

    Arc `a` runs from `tails[a]` to `indices[a]`; each line is two arcs.
    """

    indptr: Ints
    indices: Ints
    zero_injection: Bools
    capacity: Ints
    """Channels of a PMU at each bus, or `USE_K`."""
    monitored: Bools
    """Buses that are monitored without any PMU."""
    installed: Bools
    """Buses that hold a PMU in every placement. It is counted, and its channels are free to assign."""
    forbidden: Bools
    """Buses that may not hold a PMU."""
    labels: Sequence[Hashable]
    costs: Costs | None = None
    """`None` if the task is to place the fewest PMUs."""

    @staticmethod
    def from_edges(
        num_buses: int,
        edges: ArrayLike,
        zero_injection: ArrayLike = False,
        *,
        capacity: ArrayLike = USE_K,
        monitored: ArrayLike = False,
        installed: ArrayLike = False,
        forbidden: ArrayLike = False,
        labels: Sequence[Hashable] | None = None,
    ) -> Instance:
        """Build from pairs of bus indices and one value for all buses, or one for each, per property.

        Parallel lines merge and self-loops drop.
        """
        pairs = np.asarray(edges, np.int64).reshape(-1, 2)
        if len(pairs) and not 0 <= pairs.min() <= pairs.max() < num_buses:
            raise InputError(f"a line ends at a bus outside 0..{num_buses - 1}")
        u, v = pairs[pairs[:, 0] != pairs[:, 1]].T
        arcs = np.sort(np.concatenate([u * num_buses + v, v * num_buses + u]))
        arcs = arcs[np.diff(arcs, prepend=-1) > 0]  # np.unique hashes, which is far slower on large grids
        tails, heads = np.divmod(arcs, max(num_buses, 1))

        def per_bus(name: str, values: ArrayLike, dtype: type) -> np.ndarray:
            if np.shape(values) not in ((), (num_buses,)):
                raise InputError(f"{name} has {np.size(values)} values for {num_buses} buses")
            return np.full(num_buses, values, dtype)

        if labels is not None and not len(labels) == len(set(labels)) == num_buses:
            raise InputError(f"labels must be {num_buses} distinct values")
        return Instance(
            pointers(np.bincount(tails, minlength=num_buses)),
            heads,
            per_bus("zero_injection", zero_injection, np.bool_),
            per_bus("capacity", capacity, np.int64),
            per_bus("monitored", monitored, np.bool_),
            per_bus("installed", installed, np.bool_),
            per_bus("forbidden", forbidden, np.bool_),
            range(num_buses) if labels is None else labels,
        )

    def __post_init__(self) -> None:
        clash = self.installed & self.forbidden
        if clash.any():
            raise InputError(f"bus {self.labels[int(clash.argmax())]} has a PMU both installed and forbidden")
        if (self.capacity < USE_K).any():
            raise InputError(f"bus {self.labels[int(self.capacity.argmin())]} has a negative capacity")

    def __repr__(self) -> str:
        return f"<Instance: {self.num_buses} buses, {self.num_lines} lines>"

    @property
    def num_buses(self) -> int:
        return len(self.indptr) - 1

    @property
    def num_lines(self) -> int:
        return len(self.indices) // 2

    @cached_property
    def degree(self) -> Ints:
        return np.diff(self.indptr)

    @cached_property
    def tails(self) -> Ints:
        return owners(self.indptr)

    @cached_property
    def reverse(self) -> Ints:
        """For each arc, the arc in the opposite direction."""
        return np.argsort(self.indices, kind="stable")

    @cached_property
    def prices(self) -> Ints:
        """A PMU at bus `v` that uses `j` channels costs `prices[first_price[v] + j]` times `unit`."""
        return self.costs.prices if self.costs else np.ones(self.num_buses + len(self.indices), np.int64)

    @cached_property
    def first_price(self) -> Ints:
        return self.indptr[:-1] + np.arange(self.num_buses)

    @property
    def unit(self) -> Fraction:
        return self.costs.unit if self.costs else Fraction(1)

    @property
    def certain_cost(self) -> int:
        """The units that the installed PMUs cost at least."""
        return int(self.prices[self.first_price[self.installed]].sum())

    @property
    def has_types(self) -> bool:
        return bool(self.costs and self.costs.types)

    def amount(self, units: int) -> Amount:
        """A whole number of units, as results state it."""
        return plain(Fraction(units) * self.unit)

    @cached_property
    def typical_price(self) -> float:
        """Of a PMU, in units; 1 without costs."""
        return max(float(np.median(self.prices)), 1.0) if self.costs and self.num_buses else 1.0

    def costs_of(self, buses: Ints, degree: Ints) -> Costs | None:
        """For an instance of these buses, in which they have this `degree`."""
        return self.costs and self.costs.taken(self.first_price[buses], self.degree[buses], degree)

    def neighbours(self, bus: int) -> Ints:
        return self.indices[self.indptr[bus] : self.indptr[bus + 1]]

    def with_k(self, k: int | None) -> Instance:
        """Give `k` channels (`None`: unlimited) to every bus without a capacity of its own.

        Types take the place of `k`, and no bus gets more channels than the largest has.
        """
        capacity = self.capacity
        if self.costs and self.costs.types:
            if k is not None:
                raise InputError("PMU types take the place of k: give one or the other")
            k = self.costs.most_channels
            capacity = capacity if k is None else np.minimum(capacity, min(k, self.num_buses))
        channels = self.degree if k is None else np.minimum(min(k, self.num_buses), self.degree)
        return replace(self, capacity=np.where(capacity == USE_K, channels, capacity))


def adjacency(instance: Instance) -> Any:
    """The lines as a scipy `csr_array`, for its graph algorithms."""
    from scipy.sparse import csr_array

    arrays = instance.indices.astype(np.int32), instance.indptr.astype(np.int32)  # as scipy 1.13 needs them
    return csr_array((np.ones(len(instance.indices)), *arrays), (instance.num_buses,) * 2)

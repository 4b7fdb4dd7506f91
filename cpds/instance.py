"""A power grid with everything that restricts or helps a placement."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bnc.arrays import Bools, Ints, owners, pointers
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

    def neighbours(self, bus: int) -> Ints:
        return self.indices[self.indptr[bus] : self.indptr[bus + 1]]

    def with_k(self, k: int | None) -> Instance:
        """Give `k` channels (`None`: unlimited) to every bus without a capacity of its own."""
        channels = self.degree if k is None else np.minimum(min(k, self.num_buses), self.degree)
        return replace(self, capacity=np.where(self.capacity == USE_K, channels, self.capacity))

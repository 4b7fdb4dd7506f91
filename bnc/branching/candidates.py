"""What a branching rule chooses from."""

from typing import Protocol

import numpy as np

from bnc.arrays import Floats, Ints
from bnc.point import Point


class Prober(Protocol):
    def point(self) -> Point: ...

    def probe(self, column: int, max_iterations: int) -> tuple[float, float]: ...


class Candidates:
    """The fractional columns of the highest priority at a node."""

    __slots__ = "_columns", "_estimates", "_local", "_observations", "_prober", "values"

    def __init__(
        self,
        columns: Ints,
        local: Ints,
        values: Floats,
        estimates: Floats,
        observations: Ints,
        prober: Prober,
    ) -> None:
        self._columns, self._local, self._prober = columns, local, prober
        self._estimates, self._observations = estimates, observations
        self.values = values

    def __len__(self) -> int:
        return len(self.values)

    @property
    def columns(self) -> Ints:
        return self._columns[self._local]

    @property
    def fractions(self) -> Floats:
        return self.values - np.floor(self.values)

    @property
    def point(self) -> Point:
        """The node's LP optimum, with its `lp`."""
        return self._prober.point()

    def estimates(self) -> Floats:
        """The gains in bound that pseudocosts expect: one row for down, one for up."""
        return self._estimates.copy()

    def observations(self) -> Ints:
        """How often each candidate's gain had been measured in both directions before this node."""
        return self._observations.copy()

    def probe(self, position: int, max_iterations: int) -> tuple[float, float]:
        """The gains down and up by strong branching. An infinite one proves that child hopeless."""
        return self._prober.probe(int(self._local[position]), max_iterations)

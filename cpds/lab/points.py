"""LP points that outlive their run, each with the LP that it solves."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import bnc
from bnc.arrays import Bools, Floats
from bnc.lab.points import SavedLp
from bnc.lab.points import SavedPoint as PlainPoint
from cpds.layout import Layout
from cpds.models import Formulation


@dataclass(frozen=True, eq=False)
class SavedPoint:
    """A fractional LP optimum of one part of the reduced network."""

    part: int
    depth: int
    round: int
    """Cut rounds done before it at its node."""
    formulation: Formulation = field(repr=False)
    x: Floats = field(repr=False)
    active: Bools = field(repr=False)
    reduced_costs: Floats = field(repr=False)
    lp: SavedLp = field(repr=False)
    """Its rows with the cuts so far, bounds, duals and basis, as `bnc.LpView` describes them."""

    @property
    def layout(self) -> Layout:
        """What its columns mean."""
        return self.formulation.layout

    def fractional(self) -> dict[str, float]:
        """The columns that are not whole, by name."""
        return {self.layout.name(j): round(float(self.x[j]), 9) for j in self.lp.fractional.tolist()}

    def point(self, seed: int | Sequence[int] = 0) -> bnc.Point:
        """A fresh copy, as a separator would be given it."""
        lp = replace(self.lp, lazy=tuple(self.formulation.lazy.values()))
        return PlainPoint(self.depth, self.round, self.x, self.active, self.reduced_costs, lp).point(seed)


@dataclass(frozen=True, eq=False)
class Points:
    """The saved points of one run, part after part. Index it or loop over it."""

    points: list[SavedPoint] = field(repr=False)
    k: int | None
    config: dict[str, Any] = field(repr=False)
    """Every setting of the run."""
    network: dict[str, Any] = field(repr=False)
    """How the network was read, as in a result."""

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: int) -> SavedPoint:
        return self.points[index]

    def __iter__(self) -> Iterator[SavedPoint]:
        return iter(self.points)

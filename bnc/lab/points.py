"""LP points that outlive their run, each with the LP that it solves."""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, field, fields, replace
from typing import Any, NoReturn

import numpy as np

import bnc
from bnc.arrays import Bools, Floats, Ints
from bnc.errors import InputError
from bnc.tolerances import FEASIBILITY


@dataclass(frozen=True, eq=False, repr=False)
class SavedLp:
    """A `bnc.LpView` without a search behind it."""

    objective: Floats
    integer: Bools
    priority: Ints
    rows: bnc.Rows
    num_model_rows: int
    pool: bnc.Rows
    lower: Floats
    upper: Floats
    global_lower: Floats
    global_upper: Floats
    fractional: Ints
    duals: Floats
    basic_columns: Bools
    basic_rows: Bools
    bound: float
    cutoff: float
    lazy: tuple[bnc.LazyConstraints, ...] = ()

    incumbent, is_slow, share = None, True, 0.0

    @staticmethod
    def of(lp: bnc.LpView) -> SavedLp:
        return SavedLp(**{own.name: getattr(lp, own.name) for own in fields(SavedLp) if own.name != "lazy"})

    @property
    def has_lazy(self) -> bool:
        return bool(self.lazy)

    @property
    def pseudocosts(self) -> Floats:
        return np.zeros(len(self.lower))

    def at_node(self) -> SavedLp:
        return replace(self, global_lower=self.lower, global_upper=self.upper)

    def bound_with(self, cuts: bnc.Rows) -> float:
        with bnc.relax(self.model(), cuts) as point:
            return np.inf if point is None else point.lp.bound

    def enforce(self, x: Floats) -> bnc.Rows:
        x = np.asarray(x, np.float64)
        if (self.rows.violation(x)[: self.num_model_rows] > FEASIBILITY).any():
            return bnc.Rows.empty()
        point = bnc.Point(x, self.lower < self.upper, True, 0, 0, np.random.default_rng(0))
        return bnc.Rows.stack([rows for constraints in self.lazy if (rows := constraints.enforce(point))])

    def model(self) -> bnc.Model:
        """With the node's bounds, and the cuts that were in the LP."""
        return bnc.Model(self.objective, self.rows, lower=self.lower, upper=self.upper, integer=self.integer)

    def inverse_rows(self, columns: Ints) -> bnc.Rows:
        from scipy.sparse.linalg import splu

        if not self.basic_columns[columns].all():
            raise ValueError("a column is not basic")
        tight, basic = np.flatnonzero(~self.basic_rows), np.flatnonzero(self.basic_columns)
        multipliers = np.zeros((len(columns), len(self.rows)))
        if len(columns):
            basis = self.rows.matrix(len(self.lower))[tight][:, basic]
            multipliers[:, tight] = splu(basis.T.tocsc()).solve(np.equal.outer(basic, columns) * 1.0).T
        return bnc.Rows.from_matrix(multipliers * (np.abs(multipliers) > 1e-11))

    def tableau_rows(self, columns: Ints) -> bnc.Rows:
        inverse = self.inverse_rows(columns).matrix(len(self.rows)).toarray()
        tableau = np.hstack([inverse @ self.rows.matrix(len(self.lower)), -inverse])
        return bnc.Rows.from_matrix(tableau * (np.abs(tableau) > 1e-11), 0, 0)

    def probe(self, *_: Any, **__: Any) -> NoReturn:
        raise InputError("a saved point has no search behind it, so it cannot be probed")

    search = probe

    def replace_duals(self, cuts: bnc.Rows, rows: bnc.Rows) -> None:
        """It is a vertex."""

    def count_work(self, work: int) -> None:
        """There is no search to pace."""

    def check_stop(self) -> None:
        """There is no limit to keep."""


@dataclass(frozen=True, eq=False)
class SavedPoint:
    """An LP optimum as plain data, which can be pickled."""

    depth: int
    round: int
    """Cut rounds done before it at its node."""
    x: Floats = field(repr=False)
    active: Bools = field(repr=False)
    reduced_costs: Floats = field(repr=False)
    lp: SavedLp = field(repr=False)
    """Its rows with the cuts so far, bounds, duals and basis, as `bnc.LpView` describes them."""

    @staticmethod
    def of(point: bnc.Point) -> SavedPoint:
        """From a point that still has its LP: during a plug-in's call, of `bnc.relax`, or of a `Root`."""
        try:
            lp = SavedLp.of(point.lp)
        except ValueError as error:
            raise InputError(f"{error}. Keep bnc.lab.SavedPoint.of(point) while it has one") from None
        return SavedPoint(
            point.depth, point.round, point.x.copy(), point.active.copy(), point.reduced_costs, lp
        )

    def point(self, seed: int | Sequence[int] = 0) -> bnc.Point:
        """A fresh copy, as a separator would be given it."""
        x, active, reduced = self.x.copy(), self.active.copy(), self.reduced_costs.copy()
        lp: Any = replace(deepcopy(replace(self.lp, lazy=())), lazy=self.lp.lazy)
        rng = np.random.default_rng(seed)
        return bnc.Point(x, active, False, self.depth, self.round, rng, reduced=reduced).with_lp(lp)

"""Region cuts: rounding up the LP bound of each region by itself. docs/mathematics.md has the proof.

The rows with a nonzero dual often fall into regions that share hardly any column of consequence. A region's
rows, weighted by their duals, give the objective on its columns, so their Chvátal-Gomory cut says that the
region costs a whole number.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bnc.arrays import Bools, Floats, Ints, owners
from bnc.components import components
from bnc.lp.first_order import typical_cost
from bnc.point import Point
from bnc.rows import Rows

_DENOMINATOR = 2**24  # duals are rounded to this, so that a proof can state them exactly
_LARGEST_BOUND = 1e4  # a wider column would make rounding its coefficient too dear
_GRAINS = (1e-3, 0.0), (1e-4, 0.5), (3e-3, 0.5), (3e-2, 0.5)  # see `Regions.at`
_MIN_VIOLATION = 0.05  # a dense cut is not worth less
_MAIN_SHARE = 0.5  # of the rows with a dual; see `RegionCuts`
_MOST_LOSS = 5  # of the bound, if a cut's dual replaces its rows'; the next steps make up for that much
_DUAL_SHARE = 0.1  # in the rounding of a coefficient, what the bound counts against the violation
_WORK_PER_CALL, _WORK_PER_ENTRY = 300_000, 50


@dataclass(frozen=True, eq=False)
class Regions:
    """One cut for each region."""

    cuts: Rows
    duals: Rows
    """Per cut: its multipliers, on the LP's rows."""
    gains: Floats
    """Per cut: what the bound gains if a dual of 1 on it replaces those of the region's rows."""

    @staticmethod
    def at(point: Point, tie: float, reach: float, min_rows: int = 1) -> "Regions":
        """An entry joins its row and column if it weighs more than `tie`, and so does the column.

        A column weighs its distance from a bound, or what its reduced cost lacks of `reach`. Both are in
        typical costs.
        """
        lp, x = point.lp, point.x
        duals, unit = np.rint(lp.duals * _DENOMINATOR) / _DENOMINATOR, typical_cost(lp.objective)
        is_unfit = ~lp.integer | (np.maximum(-lp.global_lower, lp.global_upper) > _LARGEST_BOUND)
        has_side = np.isfinite(np.where(duals > 0, lp.rows.lower, lp.rows.upper))
        used = np.flatnonzero(
            (duals != 0) & has_side & (_sizes(lp.rows).activity(is_unfit.astype(np.float64)) == 0)
        )
        rows, duals = lp.rows.take(used), duals[used]
        lp.count_work(_WORK_PER_CALL + _WORK_PER_ENTRY * len(rows.data))
        lack = (reach - np.abs(point.reduced_costs) / unit) * point.active
        weights = np.maximum(np.minimum(x - lp.lower, lp.upper - x), lack)[rows.indices]
        ties = np.minimum(np.abs(duals[owners(rows.indptr)] * rows.data) / unit, weights)
        region = _labels(rows, ties, ties > tie, len(x))
        is_large = (np.bincount(region + 1)[region + 1] >= min_rows) & (region >= 0)
        labels, index = np.unique(region[is_large], return_inverse=True)
        return _rounded(Rows.from_entries(len(labels), index, used[is_large], duals[is_large]), point)

    @property
    def numerators(self) -> Rows:
        return Rows.from_csr(self.duals.indptr, self.duals.indices, self.duals.data * _DENOMINATOR)

    @property
    def denominators(self) -> Ints:
        return np.full(len(self.cuts), _DENOMINATOR)

    def take(self, which: Ints | Bools) -> "Regions":
        return Regions(self.cuts.take(which), self.duals.take(which), self.gains[which])

    def is_met_by(self, solution: Floats) -> Bools:
        """Exactly: no cut can then ask more of that region."""
        return self.cuts.violation(solution) > -0.5


@dataclass(frozen=True)
class RegionCuts:
    """For objectives with whole coefficients.

    Such a cut hides its region's duals from other separators. So an incumbent must meet
    it exactly, which settles the region, unless the cuts together promise to close the node.
    The main region gets no cut. The search rounds its bound up anyway, and needs its duals to branch well.
    """

    min_rows: int = 8
    """Smaller regions are left to the sparser mod-q cuts."""

    accepts_approximate = True

    def separate(self, point: Point) -> Rows | None:
        return self.derive(point).cuts

    def derive(self, point: Point) -> Regions:
        """The cuts with their multipliers, for a proof."""
        lp, incumbent = point.lp, point.lp.incumbent
        chosen = _GRAINS[point.round % 2 :: 2] if point.tolerance else _GRAINS  # such points change slowly
        grains = [Regions.at(point, *grain, self.min_rows) for grain in chosen]
        found = Regions(
            Rows.stack([grain.cuts for grain in grains]),
            Rows.stack([grain.duals for grain in grains]),
            np.concatenate([grain.gains for grain in grains]),
        )
        is_main = found.duals.lengths > _MAIN_SHARE * np.count_nonzero(lp.duals)
        found = found.take((found.cuts.violation(point.x) > _MIN_VIOLATION) & ~is_main)
        every = _disjoint(found, len(lp.rows))
        closes = not point.tolerance and lp.bound + every.cuts.violation(point.x).sum() > lp.cutoff
        if not (closes or incumbent is None):
            every = _disjoint(found.take(found.is_met_by(incumbent)), len(lp.rows))
        ready = every.take(every.gains > -_MOST_LOSS)
        lp.replace_duals(ready.cuts, ready.duals)
        return every


def _sizes(rows: Rows) -> Rows:
    return Rows(rows.indptr, rows.indices, np.abs(rows.data), rows.lower, rows.upper)


def _labels(rows: Rows, ties: Floats, is_strong: Bools, width: int) -> Ints:
    """Per row its region, or -1. A row without a strong tie joins the region of its strongest."""
    strong = np.append(0, np.cumsum(is_strong))[rows.indptr]
    label = components(strong, rows.indices[is_strong], np.ones(width, np.bool_))
    row, region, strongest = owners(rows.indptr), np.full(len(rows), -1), np.zeros(len(rows))
    np.maximum.at(strongest, row, ties)
    chosen = np.flatnonzero((ties == strongest[row]) & (ties > 0))
    region[row[chosen]] = label[rows.indices[chosen]]
    return region


def _rounded(duals: Rows, point: Point) -> Regions:
    """A coefficient goes to the whole number that loses less. The global bounds pay for the difference."""
    lp, rows, count = point.lp, point.lp.rows, len(duals)
    sums: Any = duals.matrix(len(rows)) @ rows.matrix(len(point.x))
    column, value, cut = sums.indices, sums.data, owners(sums.indptr)
    low, high, reduced = lp.global_lower[column], lp.global_upper[column], point.reduced_costs[column]

    def least(costs: Floats) -> Floats:
        return costs * np.where(costs > 0, low, high)

    def shift(whole: Floats) -> Floats:
        return least(reduced + value - whole) - least(reduced)

    def loss(whole: Floats) -> Floats:
        change = whole - value
        return change * point.x[column] - least(change) - _DUAL_SHARE * (least(change) + shift(whole))

    whole = np.floor(value)
    whole += loss(whole + 1) < loss(whole)
    terms = duals.data * np.where(duals.data > 0, rows.lower[duals.indices], rows.upper[duals.indices])
    combined = np.bincount(owners(duals.indptr), terms, count)
    extent = np.minimum(np.maximum(-lp.global_lower, lp.global_upper), _LARGEST_BOUND)
    magnitude = _sizes(duals).activity(_sizes(rows).activity(extent)) + np.abs(combined)
    side = np.ceil(combined + np.bincount(cut, least(whole - value), count) - 1e-6 - 1e-10 * magnitude)
    kept = whole != 0
    cuts = Rows.from_csr(np.append(0, np.cumsum(kept))[sums.indptr], column[kept], whole[kept], side)
    gains: Any = side - combined + np.bincount(cut, shift(whole), count)
    return Regions(cuts, duals, gains)


def _disjoint(regions: Regions, num_rows: int) -> Regions:
    """Some that share no row, those of the greatest gain first."""
    is_taken, chosen, duals = np.zeros(num_rows, np.bool_), [], regions.duals
    for cut in np.argsort(-regions.gains).tolist():
        rows = duals.indices[duals.indptr[cut] : duals.indptr[cut + 1]]
        if not is_taken[rows].any():
            is_taken[rows] = True
            chosen.append(cut)
    return regions.take(np.array(chosen, np.int64))

"""The form in which a model is searched: a minimisation, with no tiny objective and no tiny row."""

from dataclasses import dataclass

import numpy as np

from bnc.arrays import Floats, owners
from bnc.model import Model
from bnc.rows import Rows
from bnc.tolerances import OPTIMALITY, RELATIVE_OPTIMALITY

_TINY = 2.0**-4  # with coefficients all below this, absolute tolerances would be too coarse
_DECIMALS = 4  # a finer step of the objective is too near the tolerances to round to


@dataclass(frozen=True)
class Frame:
    """The search's objective is `factor` times the model's, without its offset."""

    factor: float
    offset: float

    @staticmethod
    def of(model: Model) -> "Frame":
        scale = float(_lift(np.abs(model.objective).max(initial=0, keepdims=True))[0])
        return Frame(-scale if model.maximize else scale, model.offset)

    def searched(self, model: Model) -> Model:
        rows = lifted(model.rows)
        if self == Frame(1, 0) and rows is model.rows:
            return model
        return model.replace(
            objective=self.factor * model.objective + 0.0, rows=rows, maximize=False, offset=0
        )

    def inward(self, value: float) -> float:
        return (value - self.offset) * self.factor

    def outward(self, value: float) -> float:
        return value / self.factor + self.offset


@dataclass(frozen=True)
class Lattice:
    """The values that the objective can take are multiples of `step`, unless that is 0."""

    step: float

    @staticmethod
    def of(model: Model) -> "Lattice":
        costly = model.objective != 0
        costs = np.abs(model.objective[costly])
        for power in 10 ** np.arange(_DECIMALS + 1) if model.integer[costly].all() else ():
            whole = np.round(costs * power)
            if (np.abs(costs * power - whole) <= 1e-15 * whole).all() and whole.max(initial=0) < 2**53:
                return Lattice(float(max(np.gcd.reduce(whole.astype(np.int64)), 1) / power))
        return Lattice(0.0)

    def round_up(self, bound: float) -> float:
        if not self.step or not np.isfinite(bound):
            return bound
        return float(np.ceil((bound - self._slack(bound)) / self.step)) * self.step + 0.0

    def below(self, value: float) -> float:
        """The highest value that still counts as better."""
        if not self.step:
            return value - max(OPTIMALITY, RELATIVE_OPTIMALITY * abs(value))
        return value - max(self.step - self._slack(value), 1e-15 * abs(value))

    def _slack(self, value: float) -> float:
        return min(self.step / 2, OPTIMALITY * self.step + 1e-13 * abs(value))


def lifted(rows: Rows) -> Rows:
    """The same constraints, with tiny rows multiplied by a power of two, which is exact."""
    sizes = np.abs(rows.data)
    if sizes.min(initial=1) >= _TINY:
        return rows
    largest, row = np.zeros(len(rows)), owners(rows.indptr)
    np.maximum.at(largest, row, sizes)
    scale = _lift(largest)
    return Rows(rows.indptr, rows.indices, rows.data * scale[row], rows.lower * scale, rows.upper * scale)


def _lift(largest: Floats) -> Floats:
    return np.where((largest > 0) & (largest < _TINY), np.ldexp(1.0, 1 - np.frexp(largest)[1]), 1.0)

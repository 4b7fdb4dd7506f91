"""Mod-q cuts by sparse elimination.

A combination of tight rows in which every fractional column vanishes modulo q, but the side does not,
gives a Chvátal-Gomory cut of the largest possible violation. Eliminating the shortest rows first finds
the combinations that are local, where a row of the basis inverse mixes many of them into one dense cut.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bnc.arrays import Ints
from bnc.cuts.chvatal import IntegerSystem, Roundings
from bnc.cuts.elimination import eliminate
from bnc.lp.first_order import typical_cost
from bnc.point import Point
from bnc.rows import Rows

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

_MULTIPLES = 3  # of each combination, that are rounded: each may give another cut
_DOUBLING_ROUNDS = 6  # see `first_length`
_WORK_PER_CALL, _WORK_PER_ENTRY, _WORK_PER_OPERATION = 150_000, 12, 8
_ZERO = 1e-6
_REACH = 2000  # rows that are shuffled among themselves
_FACE_VALUE = 0.02  # enough to be eliminated, too little to hide a cut that keeps a few of them
# At approximate points, which have far more fractional columns than a vertex:
_ZERO_DUALS = 0.3, 1.0, 1.0  # a dual below this many tolerances counts as zero


@dataclass(frozen=True)
class ModularCuts:
    """With `whole_face`, cuts aim at all LP optima at once, which moves the bound of a degenerate LP.

    Only rows with a nonzero dual are then combined, and columns without reduced cost count as fractional.
    """

    moduli: tuple[int, ...] = (2, 3, 4, 5)
    whole_face: bool = False
    max_length: int = 300
    max_coefficient: int = 12
    first_length: int = 200
    """The length limit of a node's first round; it then grows, since short cuts keep the LP quick."""
    early_rounds: int = field(default=12, kw_only=True)
    """In so many rounds at approximate points, the first two moduli find enough."""
    mapper: Mapper = field(default=map, kw_only=True, repr=False, compare=False)
    """Goes through the moduli. With the `map` of a thread pool they run side by side, to the same cuts."""

    accepts_approximate = True

    def __post_init__(self) -> None:
        if not all(2 <= modulus <= 127 for modulus in self.moduli):
            raise ValueError("moduli must lie between 2 and 127")

    def separate(self, point: Point) -> Rows | None:
        return self.derive(point).cuts

    def derive(self, point: Point) -> Roundings:
        """The cuts with their multipliers, for a proof."""
        lp, x = point.lp, point.x
        lower, upper = lp.global_lower, lp.global_upper
        system = target = IntegerSystem.at(x, lp.rows, lower, upper, lp.integer, upper - x < x - lower)
        tight, no_cost, moduli = system.slack < max(_ZERO, point.tolerance), _ZERO, self.moduli
        if point.tolerance:
            target = system._replace(z=system.z * (system.z > point.tolerance))
            no_cost = point.tolerance * typical_cost(lp.objective) * point.rng.choice(_ZERO_DUALS)
            moduli = moduli if point.depth or point.round >= self.early_rounds else moduli[:2]
        if self.whole_face:
            tight &= np.abs(lp.duals) > no_cost
            movable = (np.abs(point.reduced_costs) < no_cost) & point.active
            target = system._replace(z=np.maximum(target.z, _FACE_VALUE * movable))
        rows, fractional = np.flatnonzero(tight), target.z > _ZERO
        length = int(min(self.max_length, self.first_length * 2 ** min(point.round / _DOUBLING_ROUNDS, 30)))
        tasks = [(target, _shuffled(rows, point.rng), fractional, q, length) for q in moduli if len(rows)]
        batches = list(self.mapper(lambda task: eliminate(*task), tasks))
        operations = sum(count for _, count in batches)
        lp.count_work(_WORK_PER_CALL + _WORK_PER_ENTRY * len(lp.rows.data) + _WORK_PER_OPERATION * operations)
        multipliers = Rows.stack([batch for batch, _ in batches])
        return system.round(multipliers, _MULTIPLES, length, self.max_coefficient)


def _shuffled(rows: Ints, rng: np.random.Generator) -> Ints:
    """No row moves far, so that the work on a large LP stays within the processor's cache."""
    blocks = np.split(rows, np.arange(_REACH, len(rows), _REACH))
    return np.concatenate([rng.permutation(block) for block in blocks])

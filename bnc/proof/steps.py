"""Exact inequalities, and the steps by which one follows from others."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

Number = int | Fraction
Vector = dict[int, Number]
"""By column, without zeros."""

AT_LEAST, AT_MOST = 1, -1


def exact(value: float) -> Number:
    """The shortest decimal that the float stands for, so that 0.1 is a tenth."""
    return int(value) if value.is_integer() else Fraction(repr(value))


def exact_vector(columns: Iterable[float], values: Iterable[float]) -> Vector:
    return {int(column): exact(value) for column, value in zip(columns, values, strict=True) if value}


class Inequality(NamedTuple):
    vector: Vector
    sense: int
    """1 for `vector @ x >= side`, and -1 for `<=`."""
    side: Number

    def holds_at(self, x: Vector) -> bool:
        return self.sense * (sum(value * x.get(j, 0) for j, value in self.vector.items()) - self.side) >= 0


@dataclass(eq=False)
class Step:
    row: Inequality
    reason: Literal["bound", "given", "asm", "lin", "rnd", "uns"]
    cited: Sequence[Step] = ()
    weights: Sequence[Number] = ()
    """The multipliers of the cited steps, times `denominator`."""
    denominator: int = 1

    @property
    def strength(self) -> Number | float:
        """Of a bound on the objective; infinite for an absurdity such as `0 >= 1/2`."""
        return math.inf if not self.row.vector and self.row.side > 0 else self.row.side

    def with_premises(self) -> list[Step]:
        """All steps that this one rests on, each after those that it cites, and itself last."""
        done: dict[Step, None] = {}
        path = [(self, iter(self.cited))]
        while path:
            step = next((step for step in path[-1][1] if step not in done), None)
            if step is None:
                done[path.pop()[0]] = None
            elif step.cited:
                path.append((step, iter(step.cited)))
            else:
                done[step] = None
        return list(done)

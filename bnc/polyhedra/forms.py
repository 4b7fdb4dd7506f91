"""Affine functions with whole coefficients, and the affine hull of points, in exact arithmetic."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

ONE = -1
"""A form's constant is the coefficient of this column: every point ends in a 1."""
Form = dict[int, int]
Vector = tuple[int, ...]


def value(form: Form, point: Vector) -> int:
    return sum(factor * point[column] for column, factor in form.items())


def whole(terms: Mapping[int, Fraction]) -> Form:
    """The least positive multiple with whole coefficients."""
    scale = math.lcm(*(factor.denominator for factor in terms.values()))
    return _coprime({column: int(factor * scale) for column, factor in terms.items()})


def combined(first_factor: int, first: Form, second_factor: int, second: Form) -> Form:
    """Up to a positive factor."""
    total = {column: first_factor * factor for column, factor in first.items()}
    for column, factor in second.items():
        total[column] = total.get(column, 0) + second_factor * factor
    return _coprime(total)


def negated(form: Form) -> Form:
    return {column: -factor for column, factor in form.items()}


def length(form: Form) -> int:
    return len(form) - (ONE in form)


def _coprime(form: Form) -> Form:
    divisor = math.gcd(*form.values())
    return {column: factor // divisor for column, factor in form.items() if factor}


@dataclass
class Hull:
    """Affinely independent points of a set, and a basis of the forms that vanish on those points."""

    untested: list[Form]
    equations: list[Form] = field(default_factory=list)
    """The part of the basis that is known to vanish on the whole set."""
    points: list[Vector] = field(default_factory=list)

    @staticmethod
    def of_nothing(num_columns: int) -> "Hull":
        return Hull([{column: 1} for column in range(ONE, num_columns)])

    def widened(self) -> "Hull":
        """For a larger set, on which the equations may fail."""
        return Hull(self.untested + self.equations, [], list(self.points))

    def add(self, point: Vector) -> bool:
        """False if the point lies in the hull of the others."""
        values = [value(form, point) for form in self.untested]
        failing = [position for position, own in enumerate(values) if own]
        if not failing:
            return False
        position = min(failing, key=lambda own: (length(self.untested[own]), abs(values[own])))
        pivot, height = self.untested.pop(position), values.pop(position)
        self.untested = [
            combined(height, form, -own, pivot) if own else form
            for form, own in zip(self.untested, values, strict=True)
        ]
        self.points.append(point)
        return True

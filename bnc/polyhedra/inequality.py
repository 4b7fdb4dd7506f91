"""An inequality with whole coefficients."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

import numpy as np

from bnc.errors import InputError
from bnc.polyhedra.forms import ONE, Form, negated, whole
from bnc.polyhedra.parsing import parse
from bnc.rows import Rows

Sense = Literal[">=", "<=", "="]
_MAX_DENOMINATOR = 10**6


@dataclass(frozen=True, repr=False)
class Inequality:
    """Or an equation. `print` it for text that `parse` reads back."""

    terms: dict[int, int]
    """By column."""
    sense: Sense
    side: int
    names: Sequence[str] = field(compare=False)
    """Of all columns."""

    @staticmethod
    def parse(text: str, names: Sequence[str]) -> Inequality:
        """Such as `s[1] + 2 s[2] >= 1`. It is scaled to coprime whole numbers, and never evaluated."""
        terms, sense = parse(text, names)
        return _stated(whole(terms), sense, names)

    @staticmethod
    def of_row(rows: Rows, names: Sequence[str]) -> Inequality:
        """From one row with one finite side, whose numbers are fractions of denominators up to a million."""
        if len(rows) != 1 or np.isfinite(rows.lower[0]) == np.isfinite(rows.upper[0]):
            raise InputError("give one row with one finite side")
        is_lower = np.isfinite(rows.lower[0])
        numbers = [*rows.data.tolist(), -float(rows.lower[0] if is_lower else rows.upper[0])]
        exact = [Fraction(number).limit_denominator(_MAX_DENOMINATOR) for number in numbers]
        if not np.allclose(np.array(exact, np.float64), numbers, rtol=1e-14, atol=0):
            raise InputError("the row's numbers are no simple fractions: round them, and give it as text")
        terms = dict(zip([*rows.indices.tolist(), ONE], exact, strict=True))
        return _stated(whole(terms), ">=" if is_lower else "<=", names)

    @property
    def rows(self) -> Rows:
        """As one row for the engine."""
        lower, upper = (
            -np.inf if self.sense == "<=" else self.side,
            np.inf if self.sense == ">=" else self.side,
        )
        return Rows.from_terms([self.terms], lower, upper)

    def __str__(self) -> str:
        text = " ".join(
            f"{'-' if factor < 0 else '+'} {f'{abs(factor)} ' * (abs(factor) != 1)}{self.names[column]}"
            for column, factor in self.terms.items()
        )
        return f"{text.removeprefix('+ ') or 0} {self.sense} {self.side}"

    def __repr__(self) -> str:
        return f"<Inequality {self}>"


def slack_of(inequality: Inequality) -> Form:
    """The form that is at least 0 where it holds."""
    form = inequality.terms | ({ONE: -inequality.side} if inequality.side else {})
    return negated(form) if inequality.sense == "<=" else form


def written(form: Form, names: Sequence[str], is_equation: bool = False) -> Inequality:
    """`form >= 0` or `form = 0`, turned so that most coefficients are positive."""
    signs = [1 if form[column] > 0 else -1 for column in sorted(form) if column != ONE]
    is_turned = (sum(signs) or sum(signs[:1])) < 0
    sense: Sense = "=" if is_equation else "<=" if is_turned else ">="
    return _stated(negated(form) if is_turned else form, sense, names)


def _stated(form: Form, sense: Sense, names: Sequence[str]) -> Inequality:
    terms = {column: form[column] for column in sorted(form) if column != ONE}
    return Inequality(terms, sense, -form.get(ONE, 0), names)

"""A finished proof, and its text in the VIPR format of github.com/scipopt/vipr."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from bnc.model import Model
from bnc.names import numbered
from bnc.proof.ledger import Ledger
from bnc.proof.steps import AT_LEAST, Inequality, Number, Step, Vector, exact_vector


@dataclass(frozen=True, eq=False)
class Proof:
    bound: float
    """No solution has a better objective. It is infinite for an infeasible model, as `Result.bound` is."""
    _model: Model = field(repr=False)
    _objective: Vector = field(repr=False)
    _steps: list[Step] = field(repr=False)

    def vipr(
        self,
        solution: ArrayLike | None = None,
        names: Sequence[str] | None = None,
        explain: Callable[[Inequality], str] | None = None,
    ) -> str:
        """The file's text. It states the model as it is searched: a minimisation without an offset.

        Only the rows that the proof needs are stated. `explain` names each, bounds included; by default they
        are `bound`, `row7` and, for lazy rows and trusted cuts, `added`, with `#2`, `#3`, ... after repeats.
        `solution` closes the range from above, if it meets those rows exactly.
        """
        model = self._model
        bounds, rows = ([step for step in self._steps if step.reason == kind] for kind in ("bound", "given"))
        given, derived = (
            bounds + rows,
            [step for step in self._steps if step.reason not in ("bound", "given")],
        )
        numbers = {step: number for number, step in enumerate(given + derived)}
        labels = (
            [explain(step.row) for step in given]
            if explain
            else numbered(["bound"] * len(bounds) + self._origins(rows))
        )
        integer = np.flatnonzero(model.integer).tolist()
        lines = [
            "VER 1.0",
            f"VAR {model.num_columns}",
            " ".join(map(_word, names or map(model.name, range(model.num_columns)))),
            f"INT {len(integer)}",
            " ".join(map(str, integer)),
            "OBJ min",
            _vector(self._objective),
            f"CON {len(given)} {len(bounds)}",
            *(f"{_word(label)} {self._row(step.row)}" for label, step in zip(labels, given, strict=True)),
            *self._claim(solution, given),
            f"DER {len(derived)}",
            *(
                f"d{numbers[step]} {self._row(step.row)} {{ {_reason(step, numbers)} }} -1"
                for step in derived
            ),
        ]
        return "\n".join(lines) + "\n"

    def _claim(self, solution: ArrayLike | None, given: list[Step]) -> Iterator[str]:
        if self._steps and self._steps[-1].strength == math.inf:
            yield from ("RTP infeas", "SOL 0")
            return
        lower = self._steps[-1].row.side if self._steps and self._objective else "-inf"
        if solution is not None:
            values = np.asarray(solution, np.float64)
            x = exact_vector(range(self._model.num_columns), values.tolist())
            if not (values[self._model.integer] % 1).any() and all(step.row.holds_at(x) for step in given):
                upper = sum(cost * x.get(j, 0) for j, cost in self._objective.items())
                yield from (f"RTP range {lower} {upper}", "SOL 1", f"best {_vector(x)}")
                return
        yield from (f"RTP range {lower} inf", "SOL 0")

    def _origins(self, steps: list[Step]) -> list[str]:
        def content(row: Inequality) -> tuple[object, ...]:
            return frozenset(row.vector.items()), row.sense, row.side

        ledger, rows, origins = Ledger(), self._model.rows, {}
        for sign, sides in ((1, rows.lower), (-1, rows.upper)):
            which = np.flatnonzero(np.isfinite(sides))
            for row, number in zip(which, ledger.enter(rows, which, np.full(len(which), sign)), strict=True):
                origins[content(ledger.row(number))] = f"row{row}"
        return [origins.get(content(step.row), "added") for step in steps]

    def _row(self, row: Inequality) -> str:
        vector = "OBJ" if row.vector is self._objective else _vector(row.vector)
        return f"{'G' if row.sense == AT_LEAST else 'L'} {row.side} {vector}"


def _word(name: str) -> str:
    """White space would end a name, and a leading `%` would make it a comment."""
    return re.sub(r"[^!-~]|^%|^$", "_", name)


def _vector(vector: Vector) -> str:
    return " ".join([str(len(vector)), *(f"{j} {value}" for j, value in vector.items())])


def _reason(step: Step, numbers: dict[Step, int]) -> str:
    if step.reason in ("asm", "uns"):
        return " ".join([step.reason, *(str(numbers[premise]) for premise in step.cited)])
    weights: dict[Step, Number] = {}
    for premise, weight in zip(step.cited, step.weights, strict=True):  # each may be cited once only
        weights[premise] = weights.get(premise, 0) + weight
    texts = {weight: _ratio(weight, step.denominator) for weight in set(weights.values())}
    terms = (f"{numbers[premise]} {texts[weight]}" for premise, weight in weights.items())
    return " ".join([step.reason, str(len(weights)), *terms])


def _ratio(weight: Number, denominator: int) -> str:
    numerator, denominator = weight.numerator, weight.denominator * denominator
    common = math.gcd(numerator, denominator)
    return str(numerator // common) + ("" if denominator == common else f"/{denominator // common}")

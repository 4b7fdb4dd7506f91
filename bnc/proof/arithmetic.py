"""From multipliers to exact steps. Each states what its premises give, whatever the search believed."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

from bnc.arrays import Floats, Ints
from bnc.model import Model
from bnc.proof.ledger import Ledger
from bnc.proof.steps import AT_LEAST, AT_MOST, Inequality, Number, Step, Vector, exact, exact_vector

Cases = Mapping[tuple[int, int], Step]
"""The assumptions of a node: the tightest for each column and sense."""

_DENOMINATORS = 720720, 720720 << 32  # each number up to 16 divides them, so plain duals come out exactly
_GUESSED_DENOMINATORS = 10**4, 10**6, 10**8


class Arithmetic:
    """For a minimisation."""

    def __init__(self, model: Model, ledger: Ledger) -> None:
        self._ledger = ledger
        self._integer = model.integer.tolist()
        self._limits = {AT_LEAST: model.lower.tolist(), AT_MOST: model.upper.tolist()}
        self._bounds: dict[tuple[int, int], Step] = {}
        self._rows: dict[int, Step] = {}
        self.objective = exact_vector(range(model.num_columns), model.objective.tolist())
        self._spacing = Fraction(0)
        """The objective takes multiples of this only, unless it is 0."""
        if self.objective and all(self._integer[j] for j in self.objective):
            scale = math.lcm(*(cost.denominator for cost in self.objective.values()))
            self._spacing = Fraction(
                math.gcd(*(int(cost * scale) for cost in self.objective.values())), scale
            )

    def from_duals(self, rows: Ints, duals: Floats, is_ray: bool, cases: Cases, enough: float) -> Step | None:
        """A bound or an absurdity, from fractions near the duals. They get finer until it is `enough`."""
        best = None
        for numerators, denominator in _rationals(duals):
            used = [(row, weight) for row, weight in zip(rows.tolist(), numerators, strict=True) if weight]
            cited, weights = self.rows([row for row, _ in used]), [weight for _, weight in used]
            step = (self._absurdity if is_ray else self._bound)(cited, weights, denominator, cases)
            if step and (best is None or step.strength > best.strength):
                best = step
            if best and best.strength >= enough:
                break
        return best

    def crossing_bounds(self, model: Model) -> Step | None:
        """An absurdity, if some column or row has a lower side above its upper one."""
        for column in np.flatnonzero(model.lower > model.upper)[:1].tolist():
            pair = [self._column_bound(column, sense) for sense in (AT_LEAST, AT_MOST)]
            return self._absurdity([step for step in pair if step], [1, -1], 1, {})
        for row in np.flatnonzero(model.rows.lower > model.rows.upper)[:1]:
            sides = self._ledger.enter(model.rows, np.array([row, row]), np.array([1.0, -1.0]))
            return self._absurdity(self.rows(sides.tolist()), [1, -1], 1, {})
        return None

    def rows(self, numbers: Sequence[int]) -> list[Step]:
        """The steps of the ledger's rows."""
        missing, pending = set(), list(numbers)
        while pending:
            number = pending.pop()
            if number not in self._rows and number not in missing:
                missing.add(number)
                pending += (
                    self._ledger.recipes[number].rows.tolist() if number in self._ledger.recipes else []
                )
        for number in sorted(missing):
            self._rows[number] = self._row(number)
        return [self._rows[number] for number in numbers]

    def _row(self, number: int) -> Step:
        row, recipe = self._ledger.row(number), self._ledger.recipes.get(number)
        if recipe is None:
            given = Step(row, "given")
            if row.side % 1 and all(self._integer[j] and value % 1 == 0 for j, value in row.vector.items()):
                return Step(
                    row._replace(side=row.sense * math.ceil(row.sense * row.side)), "rnd", [given], [1]
                )
            return given
        cited, weights = [self._rows[source] for source in recipe.rows.tolist()], recipe.numerators.tolist()
        step = self._combination(row.vector, cited, list(map(int, weights)), recipe.denominator, {})
        if step is None or not all(self._integer[j] and value % 1 == 0 for j, value in row.vector.items()):
            return Step(Inequality({}, AT_LEAST, 0), "lin")
        return _rounded(step)

    def _bound(self, cited: list[Step], weights: list[int], denominator: int, cases: Cases) -> Step | None:
        step, spacing = self._combination(self.objective, cited, weights, denominator, cases), self._spacing
        if step is None or not spacing or step.row.side % spacing == 0:
            return step
        if spacing == 1:
            return _rounded(step)
        whole = Inequality(
            {j: cost / spacing for j, cost in self.objective.items()}, AT_LEAST, step.row.side / spacing
        )
        rounded = _rounded(Step(whole, "lin", [step], [1 / spacing]))
        return Step(step.row._replace(side=rounded.row.side * spacing), "lin", [rounded], [spacing])

    def _absurdity(
        self, cited: list[Step], weights: list[int], denominator: int, cases: Cases
    ) -> Step | None:
        step = self._combination({}, cited, weights, denominator, cases)
        return step if step and step.row.side > 0 else None

    def _combination(
        self, vector: Vector, cited: list[Step], weights: Sequence[Number], denominator: int, cases: Cases
    ) -> Step | None:
        """`vector @ x >= side`, where bounds make up for what the rows leave. `None` if one is infinite."""
        left = {j: denominator * value for j, value in vector.items()}
        for step, weight in zip(cited, weights, strict=True):
            for j, value in step.row.vector.items():
                left[j] = left.get(j, 0) - weight * value
        cited, weights = list(cited), list(weights)
        for j, value in left.items():
            if value:
                sense = AT_LEAST if value > 0 else AT_MOST
                if not (bound := cases.get((j, sense)) or self._column_bound(j, sense)):
                    return None
                cited.append(bound)
                weights.append(value)
        side = sum(weight * step.row.side for step, weight in zip(cited, weights, strict=True))
        return Step(
            Inequality(vector, AT_LEAST, Fraction(side, denominator)), "lin", cited, weights, denominator
        )

    def _column_bound(self, column: int, sense: int) -> Step | None:
        step = self._bounds.get((column, sense))
        if step is None and math.isfinite(limit := self._limits[sense][column]):
            step = self._bounds[column, sense] = Step(Inequality({column: 1}, sense, exact(limit)), "bound")
        return step


def _rounded(step: Step) -> Step:
    step.row, step.reason = step.row._replace(side=math.ceil(step.row.side)), "rnd"
    return step


def _rationals(duals: Floats) -> Iterator[tuple[list[int], int]]:
    """Numerators and their denominator. The last guess the true fractions, which unbounded columns need."""
    for denominator in _DENOMINATORS:
        yield list(map(int, np.rint(duals * denominator).tolist())), denominator
    for limit in _GUESSED_DENOMINATORS:
        guesses = [Fraction(dual).limit_denominator(limit) for dual in duals.tolist()]
        if (denominator := math.lcm(*(guess.denominator for guess in guesses))) < limit**8:
            yield [int(guess * denominator) for guess in guesses], denominator

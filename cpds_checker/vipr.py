"""Checking a proof in the VIPR format: a minimisation, inequalities, and `asm`, `lin`, `rnd` and `uns`."""

import math
from collections.abc import Callable, Collection, Iterable
from fractions import Fraction
from itertools import chain, islice
from typing import NamedTuple

from cpds_checker.refusal import require
from cpds_checker.work import paid, spend

Number = int | Fraction
Vector = dict[int, Number]
"""By column, without zeros."""

AT_LEAST, AT_MOST = 1, -1
_SENSES = {"G": AT_LEAST, "L": AT_MOST}
_MAX_BITS = 4096  # of a numerator, and of the common denominator of a row or a sum
_MAX_ASSUMED = 10_000_000  # open assumptions, added up over all rows


class Row(NamedTuple):
    vector: Vector
    sense: int
    side: Number

    def implies(self, other: "Row") -> bool:
        if not self.vector and self.sense * self.side > 0:
            return True
        is_alike = self.sense == other.sense and self.vector == other.vector
        return is_alike and self.sense * (self.side - other.side) >= 0


class _Size(NamedTuple):
    """How long some numbers are, which decides what it costs to compute with them."""

    bits: int
    denominator: int

    @staticmethod
    def of(numbers: Collection[Number]) -> "_Size":
        bits = max((number.numerator.bit_length() for number in paid(numbers)), default=0)
        require(bits <= _MAX_BITS, f"a number has more than {_MAX_BITS} bits")
        return _Size(bits, _common([number.denominator for number in numbers]))

    def steps(self, other: "_Size") -> int:
        """To multiply one of each, and to add that to a sum."""
        bits = self.bits + other.bits + self.denominator.bit_length() + other.denominator.bit_length()
        return (2 if self.denominator == other.denominator == 1 else 25) + (bits // 200) ** 2


class Vipr:
    """Reads the columns and the objective at once, and the rest in `prove`."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._words = chain.from_iterable(line.split() for line in lines if not line.startswith("% "))
        require(self._take(2) in (["VER", "1.0"], ["VER", "1.1"]), "expected VER 1.0 or 1.1")
        self.names = self._take(self._section("VAR"))
        self._integer = set(map(int, self._take(self._section("INT"))))
        self._expect("OBJ", "min")
        self.objective: Vector = {}
        self.objective = self._vector()
        self._rows: list[Row] = []
        self._assumed: list[tuple[int, ...]] = []
        self._sizes: list[_Size] = []

    def prove(self, confirm: Callable[[str, Row], None]) -> Number | float:
        """The proved lower bound, infinite if there is no solution. `confirm` sees each given row's name."""
        count, _ = self._section("CON"), self._take(1)
        for _ in range(count):
            name, row = self._row()
            confirm(name, row)
            self._rows.append(row)
            self._assumed.append(())
        self._expect("RTP")
        (kind,) = self._take(1)
        require(kind in ("infeas", "range"), "expected infeas or range")
        lower, upper = self._take(2) if kind == "range" else ("1", "inf")
        claim = Row(self.objective if kind == "range" else {}, AT_LEAST, _number(lower))
        values = [self._solution() for _ in range(self._section("SOL"))]
        require(upper == "inf" or (values and min(values) <= _number(upper)), "no solution is that good")
        room = _MAX_ASSUMED
        for _ in range(self._section("DER")):
            self._derivation()
            room -= len(self._assumed[-1])
            require(room >= 0, "too many assumptions are open")
        require(next(self._words, None) is None, "the file goes on after its last derivation")
        require(not self._assumed[-1], "the last derivation still rests on an assumption")
        require(self._rows[-1].implies(claim), "the last derivation does not give the claimed bound")
        return claim.side if kind == "range" else math.inf

    def _solution(self) -> Number:
        _, x = self._take(1), self._vector()
        require(
            all(value % 1 == 0 for j, value in x.items() if j in self._integer), "a solution is fractional"
        )
        size = _Size.of(x.values())
        spend(
            sum(
                (5 + len(row.vector)) * size.steps(own)
                for row, own in zip(self._rows, self._sizes, strict=True)
            )
        )
        paid(self.objective, size.steps(_Size.of(self.objective.values())))
        is_feasible = all(row.sense * (_dot(row.vector, x) - row.side) >= 0 for row in self._rows)
        require(is_feasible, "a solution violates a row")
        return _dot(self.objective, x)

    def _derivation(self) -> None:
        _, row = self._row()
        self._expect("{")
        (reason,) = self._take(1)
        if reason == "asm":
            assumed = {len(self._rows)}
        elif reason == "uns":
            assumed = self._unsplit(row)
        else:
            require(reason in ("lin", "rnd"), "expected asm, lin, rnd or uns")
            assumed = self._combine(row, rounds=reason == "rnd")
        self._expect("}")
        self._take(1)  # when the row may be forgotten
        self._rows.append(row)
        self._assumed.append(tuple(paid(assumed, 2)))

    def _combine(self, stated: Row, rounds: bool) -> set[int]:
        """All is multiplied by the common denominator, since integers are much quicker than fractions."""
        words = self._take(2 * self._count())
        cited, multipliers = self._earlier(words[::2]), [_number(word) for word in words[1::2]]
        longest, scale = _Size.of(multipliers)
        denominator = _common([self._sizes[index].denominator for index in cited])
        weights = _Size(longest + scale.bit_length(), denominator)
        spend(sum((3 + len(self._rows[i].vector)) * weights.steps(self._sizes[i]) for i in cited))
        paid(stated.vector, weights.steps(self._sizes[-1]))
        total: Vector = {}
        side: Number = 0
        for index, multiplier in zip(cited, multipliers, strict=True):
            row, weight = self._rows[index], multiplier.numerator * (scale // multiplier.denominator)
            require(weight * row.sense * stated.sense >= 0, "a multiplier has the wrong sign")
            side += weight * row.side
            for j, value in row.vector.items():
                total[j] = total.get(j, 0) + weight * value
        total = {j: value for j, value in total.items() if value}
        if rounds:
            is_whole = all(j in self._integer and value % scale == 0 for j, value in total.items())
            require(is_whole, "only whole multiples of integer columns can be rounded")
            side += stated.sense * (-stated.sense * side % scale)
        scaled = Row(
            {j: scale * value for j, value in stated.vector.items()}, stated.sense, scale * stated.side
        )
        require(Row(total, stated.sense, side).implies(scaled), "the combination does not give the row")
        return set().union(*(paid(self._assumed[index]) for index in cited))

    def _unsplit(self, stated: Row) -> set[int]:
        first, first_case, second, second_case = self._earlier(self._take(4))
        require(self._rows[first].implies(stated), "the first branch does not give the row")
        require(self._rows[second].implies(stated), "the second branch does not give the row")
        down, up = sorted((self._rows[first_case], self._rows[second_case]), key=lambda row: row.sense)
        paid(down.vector, 25)
        is_whole = all(j in self._integer and value.denominator == 1 for j, value in down.vector.items())
        is_split = down.sense == AT_MOST and up == Row(down.vector, AT_LEAST, down.side + 1)
        require(is_whole and is_split and down.side % 1 == 0, "the two branches leave out a case")
        return ({*self._assumed[first]} - {first_case}) | ({*self._assumed[second]} - {second_case})

    def _row(self) -> tuple[str, Row]:
        name, sense, side = self._take(3)
        require(sense in _SENSES, "expected the sense G or L")
        row = Row(self._vector(), _SENSES[sense], _number(side))
        self._sizes.append(_Size.of([row.side, *row.vector.values()]))
        paid(row.vector, self._sizes[-1].steps(self._sizes[-1]))
        return name, row

    def _vector(self) -> Vector:
        (size,) = self._take(1)
        if size == "OBJ":
            return self.objective
        words = self._take(2 * int(size))
        vector = dict(zip(map(int, words[::2]), map(_number, words[1::2]), strict=True))
        is_known = all(0 <= j < len(self.names) for j in vector)
        require(is_known and len(vector) == int(size), "a column is unknown, or named twice")
        return {j: value for j, value in vector.items() if value}

    def _earlier(self, words: list[str]) -> list[int]:
        indices = list(map(int, words))
        require(all(0 <= index < len(self._rows) for index in indices), "only earlier rows can be cited")
        return indices

    def _section(self, name: str) -> int:
        self._expect(name)
        return self._count()

    def _count(self) -> int:
        (word,) = self._take(1)
        require(word.isdigit(), "expected a count")
        return int(word)

    def _expect(self, *words: str) -> None:
        require(tuple(self._take(len(words))) == words, f"expected {' '.join(words)}")

    def _take(self, count: int) -> list[str]:
        words = list(islice(self._words, count))
        require(len(words) == count, "the file ends too early")
        return words


def _number(word: str) -> Number:
    numerator, slash, denominator = word.partition("/")
    return Fraction(int(numerator), int(denominator)) if slash else int(word)


def _common(denominators: list[int]) -> int:
    common = 1
    for denominator in set(denominators):
        common = math.lcm(common, denominator)
        spend(1 + (common.bit_length() // 200) ** 2)
        require(common >> _MAX_BITS == 0, f"a common denominator is too large, with over {_MAX_BITS} bits")
    return common


def _dot(vector: Vector, x: Vector) -> Number:
    return sum(value * x.get(j, 0) for j, value in vector.items())

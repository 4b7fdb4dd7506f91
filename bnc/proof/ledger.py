"""The rows that a proof may need, known by their content, since they lose their place in the pool."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bnc.arrays import Floats, Ints
from bnc.plugins import Derivations
from bnc.proof.steps import AT_LEAST, AT_MOST, Inequality, exact, exact_vector
from bnc.rows import Rows

_ENTRY_BYTES = 16


class Recipe(NamedTuple):
    """How a rounding cut follows from earlier rows."""

    rows: Ints
    numerators: Floats
    denominator: int


class Ledger:
    """Numbers each side of a row. One without a recipe is taken as given."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[bytes, bool, float], int] = {}
        self._contents: list[tuple[bytes, bool, float]] = []
        self.recipes: dict[int, Recipe] = {}

    def __len__(self) -> int:
        return len(self._contents)

    def enter(self, rows: Rows, which: Ints, signs: Floats) -> Ints:
        """The numbers of some rows' lower sides, where the sign is positive, or else their upper sides."""
        is_lower = signs > 0
        distinct, position = np.unique(2 * which + is_lower, return_inverse=True)
        taken, is_lower = rows.take(distinct // 2), distinct % 2 > 0
        entries = np.column_stack([taken.indices, taken.data]).tobytes()
        vectors = (entries[start:end] for start, end in pairwise((_ENTRY_BYTES * taken.indptr).tolist()))
        sides = np.where(is_lower, taken.lower, taken.upper).tolist()
        numbers = []
        for content in zip(vectors, is_lower.tolist(), sides, strict=True):
            numbers.append(self._numbers.setdefault(content, len(self._contents)))
            if numbers[-1] == len(self._contents):
                self._contents.append(content)
        return np.array(numbers, np.int64)[position]

    def enter_roundings(self, rows: Rows, roundings: Derivations) -> None:
        """A cut that is known already keeps its first reason, so every recipe cites lower numbers only."""
        numerators, count = roundings.numerators, len(roundings.cuts)
        sources, first_new = self.enter(rows, numerators.indices, numerators.data), len(self)
        cuts = self.enter(roundings.cuts, np.arange(count), np.ones(count)).tolist()
        spans = pairwise(numerators.indptr.tolist())
        for cut, (start, end), denominator in zip(cuts, spans, roundings.denominators.tolist(), strict=True):
            if cut >= first_new:
                self.recipes[cut] = Recipe(sources[start:end], numerators.data[start:end], denominator)

    def row(self, number: int) -> Inequality:
        entries, is_lower, side = self._contents[number]
        values = memoryview(entries).cast("d").tolist()
        return Inequality(
            exact_vector(values[::2], values[1::2]), AT_LEAST if is_lower else AT_MOST, exact(side)
        )

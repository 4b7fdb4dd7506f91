"""A model while its file is being read, with what had to be assumed about it."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from bnc.arrays import Floats
from bnc.model import Model
from bnc.rows import Rows

CONSTANT = "Constant"
"""A column of this name, fixed at 1 and in no row, carries the objective's constant."""
_INFINITE = 1e20


class Draft:
    def __init__(self) -> None:
        self.line = 0
        """The number of the line that is being read."""
        self.assumptions: dict[str, list[str]] = defaultdict(list)
        self.maximize, self.offset = False, 0.0
        self.columns: dict[str, int] = {}
        self.costs: dict[int, float] = {}
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.integer: set[int] = set()
        self.rows: list[tuple[str, dict[int, float], float, float]] = []
        """The name, the terms and the two sides of each."""
        self._declarations: dict[str, int] = {}

    def column(self, name: str) -> int:
        return self.columns.setdefault(name, len(self.columns))

    def declared_column(self, name: str) -> int:
        """For a bound or a type, where a new name is most likely a misspelt one."""
        if name not in self.columns:
            self.assume("the unknown column {} is in no row and not in the objective; it is added", name)
        self._declarations[name] = self.line
        return self.column(name)

    def declared_columns(self) -> Iterator[tuple[str, int]]:
        """Goes back to the line of the last bound or type of each."""
        for name, line in self._declarations.items():
            self.line = line
            yield name, self.columns[name]

    def assume(self, template: str, *details: object) -> None:
        self.assumptions[template].append(f"line {self.line}: {template.format(*details)}")

    def error(self, problem: str) -> ValueError:
        return ValueError(f"line {self.line}: {problem}")

    def model(self) -> Model:
        if not self.columns:
            raise ValueError("it has no columns")
        names, terms = list(self.columns), [row[1] for row in self.rows]
        kept, offset = np.ones(len(names), np.bool_), self.offset
        constant = self.columns.get(CONSTANT, -1)
        is_fixed = self.lower.get(constant) == self.upper.get(constant) == 1
        if is_fixed and not any(constant in row for row in terms):
            kept[constant], offset = False, offset + self.costs.get(constant, 0)
            del names[constant]
        columns = np.flatnonzero(kept).tolist()
        rows = Rows.from_entries(
            len(terms),
            np.repeat(np.arange(len(terms)), [len(row) for row in terms]),
            (np.cumsum(kept) - 1)[[column for row in terms for column in row]],
            [value for row in terms for value in row.values()],
            _limits([row[2] for row in self.rows]),
            _limits([row[3] for row in self.rows]),
        )
        return Model(
            [self.costs.get(column, 0) for column in columns],
            rows,
            lower=_limits([self.lower.get(column, 0) for column in columns]),
            upper=_limits([self.upper.get(column, np.inf) for column in columns]),
            integer=[column in self.integer for column in columns],
            maximize=self.maximize,
            offset=offset,
            names=names,
            row_names=[row[0] for row in self.rows] or None,
        )


def _limits(values: ArrayLike) -> Floats:
    array = np.array(values, np.float64)
    return np.where(np.abs(array) >= _INFINITE, np.copysign(np.inf, array), array)

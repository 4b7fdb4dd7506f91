"""A table of a report, and its forms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from bnc.text import csv_text, data_frame, html_table
from cpds.io.text import printable
from cpds.report import latex
from cpds.report.statistics import Estimate


@dataclass(frozen=True)
class Column:
    heading: str
    values: Sequence[Any]
    digits: int | None = None
    """After the decimal point. `None` marks a column of text."""

    def cell(self, row: int) -> str:
        value = self.values[row]
        if self.digits is None:
            return printable(value)
        if not isinstance(value, Estimate):
            return self._number(value)
        interval = f" [{self._number(value.low)}, {self._number(value.high)}]"
        return self._number(value.value) + ("" if math.isnan(value.low) else interval)

    def _number(self, value: float | None) -> str:
        if value is None or math.isnan(value):
            return "–"
        return f"{round(float(value), self.digits) + 0:.{self.digits}f}"  # + 0 turns -0.0 into 0.0


@dataclass(frozen=True)
class Table:
    name: str
    """The stem of its files."""
    title: str
    note: str = field(repr=False)
    columns: Sequence[Column] = field(repr=False)

    def __len__(self) -> int:
        return len(self.columns[0].values)

    @property
    def cells(self) -> list[list[str]]:
        return [[column.cell(row) for column in self.columns] for row in range(len(self))]

    def to_csv(self) -> str:
        """Unrounded, with the ends of an interval in columns of their own."""
        rows = self._rows()
        return csv_text(list(rows[0]), rows)

    def to_frame(self) -> Any:
        """The same as a pandas DataFrame."""
        return data_frame(self._rows())

    def _repr_html_(self) -> str:
        return html_table(self.cells, [column.heading for column in self.columns], self.title)

    def _rows(self) -> list[dict[str, Any]]:
        flat: dict[str, Sequence[Any]] = {}
        for column in self.columns:
            if isinstance(column.values[0], Estimate):
                for part, suffix in (("value", ""), ("low", " low"), ("high", " high")):
                    flat[column.heading + suffix] = [getattr(value, part) for value in column.values]
            else:
                flat[column.heading] = column.values
        return [{name: _present(values[row]) for name, values in flat.items()} for row in range(len(self))]

    def to_text(self) -> str:
        lines = [[column.heading for column in self.columns], *self.cells]
        formats = [
            ("<" if column.digits is None else ">") + str(max(len(line[i]) for line in lines))
            for i, column in enumerate(self.columns)
        ]
        return "\n".join("  ".join(map(format, line, formats)) for line in lines)

    def to_latex(self) -> str:
        """A `tabular` for the booktabs package."""

        def line(cells: Sequence[str]) -> str:
            return " & ".join(map(latex.escaped, cells)) + r" \\"

        alignment = "".join("l" if column.digits is None else "r" for column in self.columns)
        head = [
            rf"\begin{{tabular}}{{{alignment}}}",
            r"\toprule",
            line([printable(c.heading) for c in self.columns]),
        ]
        text = "\n".join([*head, r"\midrule", *map(line, self.cells), r"\bottomrule", r"\end{tabular}", ""])
        return f"{latex.DEFINITION}%\n{text}" if latex.MACRO in text else text


def _present(value: Any) -> Any:
    return None if isinstance(value, float) and math.isnan(value) else value

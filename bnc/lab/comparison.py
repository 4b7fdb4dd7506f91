"""What a replay measured, and its tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

import bnc
from bnc.text import csv_text, data_frame, html_table, printable


@dataclass(frozen=True)
class Measurement:
    """One separator at one point. Only distinct violated cuts count, and `seconds` is left out of `==`."""

    point: int
    separator: str
    seconds: float = field(compare=False)
    """CPU time of the call."""
    cuts: int
    max_violation: float
    mean_violation: float
    mean_efficacy: float
    """The violation over the cut's Euclidean norm."""
    mean_nonzeros: float
    bound_before: float
    """Of the point's part."""
    bound_after: float
    """With all these cuts added."""
    identical: dict[str, int]
    """For each separator, how many of these cuts it found too."""
    satisfied: dict[str, int]
    """For each separator, how many of these cuts hold at the LP optimum after its round."""
    rows: bnc.Rows = field(compare=False, repr=False)
    """The cuts: the most violated first, and of those the shortest."""


@dataclass(frozen=True)
class Comparison:
    """`print` it for its tables."""

    separators: list[str]
    measurements: list[Measurement] = field(repr=False)
    checked: bool
    """Whether users' cuts were held against a canonical point."""

    def summary(self) -> dict[str, dict[str, Any]]:
        """For each separator: totals over the points, means over the cuts, and the mean gain of a point."""
        return {name: self._summary(name) for name in self.separators}

    def to_csv(self) -> str:
        """One row for each point and separator."""
        rows = self._rows()
        return csv_text(list(rows[0]), rows)

    def to_frame(self) -> Any:
        """The same as a pandas DataFrame."""
        return data_frame(self._rows())

    def _repr_html_(self) -> str:
        return html_table(self._cells(), ["separator", *(title for title, _ in _COLUMNS.values())])

    def _cells(self) -> list[list[str]]:
        return [
            [name, *(format(row[key], style) for key, (_, style) in _COLUMNS.items())]
            for name, row in self.summary().items()
        ]

    def _rows(self) -> list[dict[str, Any]]:
        plain = [entry.name for entry in fields(Measurement) if entry.name not in (*_OVERLAPS, "rows")]
        overlaps = {f"{kind}:{name}": (kind, name) for kind in _OVERLAPS for name in self.separators}
        return [
            {column: getattr(entry, column) for column in plain}
            | {column: getattr(entry, kind)[name] for column, (kind, name) in overlaps.items()}
            for entry in self.measurements
        ]

    def __str__(self) -> str:
        summary = self.summary()
        blocks = [_table(["separator", *(title for title, _ in _COLUMNS.values())], self._cells())]
        for kind, meaning in _OVERLAPS.items() if len(summary) > 1 else ():
            shares = [
                [name, *(f"{share:.0%}" if row["cuts"] else "-" for share in row[kind].values())]
                for name, row in summary.items()
            ]
            blocks.append(f"Share of the row's cuts that {meaning}:\n{_table(['', *summary], shares)}")
        return "\n\n".join(blocks)

    def _summary(self, name: str) -> dict[str, Any]:
        own = [entry for entry in self.measurements if entry.separator == name]
        cuts = sum(entry.cuts for entry in own)
        means = {
            key: sum(getattr(entry, key) * entry.cuts for entry in own) / max(cuts, 1)
            for key in ("mean_violation", "mean_efficacy", "mean_nonzeros")
        }
        overlaps = {
            kind: {
                other: sum(getattr(entry, kind)[other] for entry in own) / max(cuts, 1)
                for other in self.separators
            }
            for kind in _OVERLAPS
        }
        return {
            "points": len(own),
            "points_cut": sum(entry.cuts > 0 for entry in own),
            "cuts": cuts,
            "seconds": sum(entry.seconds for entry in own),
            "max_violation": max(entry.max_violation for entry in own),
            **means,
            "mean_gain": float(np.mean([entry.bound_after - entry.bound_before for entry in own])),
            **overlaps,
        }


_OVERLAPS = {"identical": "the column finds too", "satisfied": "hold after a round of the column's"}
_COLUMNS = {
    "points_cut": ("points cut", "d"),
    "cuts": ("cuts", "d"),
    "mean_violation": ("violation", ".3f"),
    "mean_efficacy": ("efficacy", ".3f"),
    "mean_nonzeros": ("nonzeros", ".1f"),
    "mean_gain": ("gain", ".3f"),
    "seconds": ("seconds", ".4f"),
}


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    cells = [[printable(cell) for cell in row] for row in [header, *rows]]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    return "\n".join("  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in cells)

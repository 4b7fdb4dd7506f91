"""Storing compact results, and writing tables into the manual's pages."""

import re
from collections.abc import Sequence
from pathlib import Path

from bnc.text import csv_text
from cpds.campaign import read_runs

DOCS = Path(__file__).parents[1] / "docs"
Cells = list[list[object]]
"""A table's rows, the headings first."""

_COLUMNS = "network k config seed status objective lower_bound seconds cpu_seconds time_limit buses nodes"


def store(folder: str | Path, path: Path, extra_columns: Sequence[str]) -> None:
    """Save the runs of a campaign folder as a small CSV file that `cpds report` reads."""

    def cell(run: object, column: str) -> object:
        value = getattr(run, column)
        if column == "k" and value is None:
            return "unlimited"
        return round(value, 4) if isinstance(value, float) else value

    columns = [*_COLUMNS.split(), *extra_columns]
    rows = ({column: cell(run, column) for column in columns} for run in read_runs(folder))
    path.write_text(csv_text(columns, rows), encoding="utf-8")


def with_table(page: str, name: str, cells: Sequence[Sequence[object]], text_columns: int = 1) -> str:
    """The page with this table between `<!-- table: NAME -->` and `<!-- end -->`."""
    rule = ["---" if column < text_columns else "--:" for column in range(len(cells[0]))]
    table = "".join(f"| {' | '.join(map(str, row))} |\n" for row in [cells[0], rule, *cells[1:]])
    marked = re.compile(rf"(<!-- table: {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    if not marked.search(page):
        raise SystemExit(f"the page has no table {name}")
    return marked.sub(lambda match: f"{match[1]}\n{table}\n{match[2]}", page)

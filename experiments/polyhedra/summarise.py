"""Writes the survey's tables of docs/facets.md. The argument is a folder, from which the survey resumes."""

import sys
from collections.abc import Callable
from functools import cache
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from cpds import Instance
from cpds.layout import Layout
from experiments.manual import DOCS, Cells, with_table
from experiments.polyhedra.rows import KnownRows
from experiments.polyhedra.survey import Verdict, survey

CYCLES = ("FPS", "Init", "longer EFPS")


class Claim(NamedTuple):
    name: str
    polytope: str
    families: tuple[str, ...]
    condition: Callable[[Verdict], bool]
    is_facet: bool

    def cases(self, verdicts: list[Verdict]) -> list[Verdict]:
        rows = (own for own in verdicts if own.polytope == self.polytope and own.family in self.families)
        return list(filter(self.condition, rows))


@cache
def _known(grid: Instance) -> KnownRows:
    return KnownRows(Layout.of(grid, idle_channels=True))


@cache
def _efps_rows(grid: Instance) -> list[dict[int, int]]:
    rows = _known(grid).by_family()
    return [form for name in CYCLES[1:] for _, form in rows[name]]


def _two_at_once(verdict: Verdict, is_sure: bool) -> bool:
    """Whether one PMU can dominate two of its buses; if `is_sure`, by a single column."""
    known, k = _known(verdict.grid), verdict.grid.capacity.max()
    return any(
        {a, b} <= known.near[z]
        and (not known.layout.limited[z] or k >= 1 + (z not in (a, b)) * (99 if is_sure else 1))
        for a, b in combinations(verdict.buses, 2)
        for z in known.buses
    )


CLAIMS = (
    Claim("Proposition 1", "canonical", CYCLES, lambda own: _two_at_once(own, is_sure=True), False),
    Claim("Proposition 2", "canonical", ("InP",), lambda own: bool(own.grid.capacity.any()), False),
    Claim("Proposition 3", "model", ("FPS",), lambda own: own.form not in _efps_rows(own.grid), False),
    Claim("Conjecture 1", "model", ("link",), lambda own: True, True),
    Claim(
        "Conjecture 2",
        "model",
        ("OutP",),
        lambda own: not _known(own.grid).layout.limited[min(own.buses)],
        True,
    ),
    Claim(
        "Conjecture 3",
        "model",
        ("last bus",),
        lambda own: not _two_at_once(own, is_sure=False),
        True,
    ),
)


def shares(verdicts: list[Verdict]) -> Cells:
    cells: Cells = [["family", "rows", "valid for the model", "facets of the model", "canonical facets"]]
    for family in sorted(dict.fromkeys(own.family for own in verdicts), key=str.lower):
        model, canonical = (
            [own for own in verdicts if (own.family, own.polytope) == (family, kind)]
            for kind in ("model", "canonical")
        )
        counts = (
            sum(own.is_valid for own in model),
            *(sum(own.is_facet for own in rows) for rows in (model, canonical)),
        )
        cells.append([family, len(model), *(f"{count / len(model):.1%}" for count in counts)])
    return cells


def claims(verdicts: list[Verdict]) -> Cells:
    cases = [(claim, claim.cases(verdicts)) for claim in CLAIMS]
    rows: Cells = [
        [claim.name, len(own), sum(row.is_facet != claim.is_facet for row in own)] for claim, own in cases
    ]
    return [["", "rows that it is about", "exceptions"], *rows]


if __name__ == "__main__":
    found, page = survey(Path(sys.argv[1])), (DOCS / "facets.md").read_text("utf-8")
    for table in shares, claims:
        page = with_table(page, table.__name__, table(found))
    (DOCS / "facets.md").write_text(page, "utf-8")

"""Holding every cut against a known solution."""

import numpy as np

from bnc.arrays import Floats
from bnc.domain.propagation import violated
from bnc.relaxation.vertex import Vertex
from bnc.rows import Rows
from bnc.search.search import Search
from bnc.tolerances import FEASIBILITY


class InvalidCutError(AssertionError):
    """A plug-in cut off the debug solution."""

    def __init__(
        self, message: str, plugin: str = "", cut: Rows | None = None, violation: float = 0.0
    ) -> None:
        super().__init__(message)
        self.plugin, self.violation = plugin, violation
        self.cut = Rows.empty() if cut is None else cut
        """One row, in the model's columns."""


def check_cuts(search: Search, cuts: Rows, name: str, node: Vertex | None = None) -> None:
    """`cuts` are in the columns of the run's model. They need only hold in the node's or the search's box."""
    solution, columns = search.run.debug_solution, search.domain.columns
    if solution is None:
        return
    fixed = ~columns.foreign
    fixed[columns.indices] = False
    local = solution[columns.indices]
    slack = np.where(search.domain.model.integer, 0, FEASIBILITY)
    box = node or search.domain
    is_outside = (local < box.lower - slack).any() or (local > box.upper + slack).any()
    if is_outside or (np.abs(solution - columns.base) > FEASIBILITY)[fixed].any():
        return
    wrong = cuts.take(violated(cuts, solution, search.run.model.integer))
    if len(wrong) and not _is_fixed_away(search, local):
        violation = wrong.violation(solution)
        cut = wrong.take(np.array([violation.argmax()]))
        terms = " ".join(f"{a:+g} {search.run.name(j)}" for j, a in zip(cut.indices, cut.data, strict=True))
        inequality = f"{cut.lower[0]:g} <= {terms} <= {cut.upper[0]:g}"
        message = f"{name} cut off the debug solution by {violation.max():g}: {inequality}"
        raise InvalidCutError(message, name, cut, float(violation.max()))


def _is_fixed_away(search: Search, solution: Floats) -> bool:
    """By a row whose slack was fixed. Every other global row has been held against the solution."""
    relaxation = search.relaxation
    tables = relaxation.table.take(~relaxation.table.is_local), *relaxation.pool.tables
    return any(violated(table.rows, solution, search.domain.model.integer).any() for table in tables)

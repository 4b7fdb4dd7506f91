"""Holding every cut against a known solution."""

import numpy as np

from bnc.rows import Rows
from bnc.search.state import State
from bnc.tolerances import FEASIBILITY


class InvalidCutError(AssertionError):
    """A plug-in cut off the debug solution."""


def check_cuts(state: State, cuts: Rows, name: str) -> None:
    """`cuts` are in the columns of the run's model. They need only hold within the search's own box."""
    solution, scope = state.run.debug_solution, state.scope
    if solution is None:
        return
    fixed = ~scope.foreign
    fixed[scope.columns] = False
    local = solution[scope.columns]
    if (solution != scope.base)[fixed].any() or (local < state.lower).any() or (local > state.upper).any():
        return
    violation = cuts.violation(solution)
    if violation.max(initial=0) > FEASIBILITY:
        cut = cuts.take(np.array([violation.argmax()]))
        terms = " ".join(f"{a:+g} x{j}" for j, a in zip(cut.indices, cut.data, strict=True))
        raise InvalidCutError(
            f"{name} cut off the debug solution by {violation.max():g}: "
            f"{cut.lower[0]:g} <= {terms} <= {cut.upper[0]:g}"
        )

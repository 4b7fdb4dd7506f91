"""The checks that stand between a point and the incumbent."""

import numpy as np

from bnc.arrays import Floats
from bnc.model import Model, check_rows
from bnc.point import Point
from bnc.rows import Rows
from bnc.search.debug import check_cuts
from bnc.search.state import State
from bnc.tolerances import FEASIBILITY, INTEGRALITY


class Entangled(Exception):
    """Lazy constraints showed that parts taken for independent are not."""

    def __init__(self, rows: Rows) -> None:
        self.rows = rows


def satisfies(model: Model, x: Floats) -> bool:
    in_box = (x >= model.lower - FEASIBILITY).all() and (x <= model.upper + FEASIBILITY).all()
    return bool(in_box and model.rows.violation(x).max(initial=0) <= FEASIBILITY)


def rounded(model: Model, x: Floats) -> Floats:
    return np.where(model.integer, np.round(x) + 0.0, x)


def violated_lazy_rows(state: State, solution: Floats, depth: int) -> dict[str, Rows]:
    """By plug-in name, for an integer point in the columns of the run's model."""
    run, violated = state.run, {}
    for entry in run.plugins.lazy if state.role.enforces_lazy else ():
        with run.stats.call(entry.name, "lazy") as record:
            rows = entry.plugin.enforce(
                Point(solution, np.ones(len(solution), np.bool_), True, depth, 0, run.rng)
            )
            if rows is None:
                continue
            check_rows(rows, len(solution), entry.name)
            check_cuts(state, rows, entry.name)
            record.found += len(rows)
            rows = rows.take(rows.violation(solution) > FEASIBILITY)
            if len(rows):
                violated[entry.name] = rows
    return violated


def offer(state: State, proposal: Floats, source: str, depth: int = 0) -> bool:
    """Check a proposal in the columns of the run's model; True if it became the incumbent."""
    model, x = state.run.model, np.asarray(proposal, np.float64)
    if x.shape != (model.num_columns,):
        raise ValueError(f"{source} proposed {x.size} values for {model.num_columns} columns")
    solution = rounded(model, x)
    if not np.abs(solution - x).max(initial=0) <= INTEGRALITY:
        return False
    parent, improved = state.role.parent, False
    if parent is not None:
        # It may solve the whole problem, and its share in this search's columns may solve this one.
        improved = offer(parent, solution, source, depth)
        state.cutoff = min(state.cutoff, parent.cutoff)
        solution = state.scope.expand(solution[state.scope.columns])
    if state.value_of(solution) > state.cutoff:
        return improved
    is_feasible = (
        satisfies(model, solution)
        if parent is None
        else satisfies(state.model, solution[state.scope.columns])
    )
    return (
        is_feasible and not violated_lazy_rows(state, solution, depth) and state.improve(solution, source)
    ) or improved

"""The checks that stand between a point and the incumbent."""

import numpy as np

from bnc.arrays import Bools, Floats
from bnc.cuts.table import RowTable
from bnc.domain.columns import touches
from bnc.domain.propagation import violated
from bnc.model import Model, check_rows
from bnc.point import Point
from bnc.relaxation.scaling import lifted
from bnc.rows import Rows
from bnc.search.debug import check_cuts
from bnc.search.search import Search
from bnc.tolerances import FEASIBILITY, INTEGRALITY


class Entangled(Exception):
    """Parts that were taken for independent are not, as these rows show."""

    def __init__(self, rows: Rows, family: int = 0) -> None:
        self.rows, self.family = rows, family


def rounded(model: Model, x: Floats) -> Floats:
    return np.where(model.integer, np.round(x) + 0.0, x)


def broken_rows(model: Model, solution: Floats, undecided: Bools | None = None) -> Rows:
    """The model's rows that the solution violates, apart from those that touch an undecided column."""
    rows = model.rows.take(violated(model.rows, solution, model.integer))
    return rows if undecided is None else rows.take(~touches(rows, undecided))


def satisfies_rows(search: Search, solution: Floats) -> bool:
    """Against the run's own model, so that neither presolve nor a split is relied on."""
    columns, is_whole = search.domain.columns, search.enforces_lazy
    broken = broken_rows(search.run.model, solution, None if is_whole else columns.foreign)
    if not len(broken):
        return (
            is_whole
            or not violated(
                search.domain.model.rows, solution[columns.indices], search.domain.model.integer
            ).any()
        )
    if (
        columns.is_foreign(broken) & ~touches(broken, columns.spread(np.ones(len(columns.indices), np.bool_)))
    ).any():
        raise Entangled(broken)  # no search of this part could mend them
    return False


def violated_lazy_rows(search: Search, solution: Floats, depth: int) -> dict[str, Rows]:
    """By plug-in name, for an integer point in the columns of the run's model. The pool keeps them."""
    run, found = search.run, {}
    for entry in run.plugins.lazy if search.enforces_lazy else ():
        with run.stats.call(entry.name, "lazy") as record:
            point = Point(
                solution.copy(), np.ones(len(solution), np.bool_), True, depth, 0, run.rng_of(entry.name)
            )
            run.stats.count_check(len(solution))
            rows = entry.plugin.enforce(point)
            if rows is None:
                continue
            check_rows(rows, len(solution), entry.name)
            check_cuts(search, rows, entry.name)
            record.found += len(rows)
            rows = lifted(rows)
            rows = rows.take(violated(rows, solution, run.model.integer))
            if len(rows):
                found[entry.name] = rows
                search.relaxation.pool.store(
                    search.domain.columns.localise(RowTable.of(rows, run.family(entry.name)))
                )
    return found


def examine(search: Search, proposal: Floats, source: str, depth: int) -> Rows:
    """The lazy rows that a proposal violates, whatever its value. Without any, it is offered."""
    solution = _integer_point(search.run.model, proposal, source)
    if solution is None or len(broken_rows(search.run.model, solution)):
        return Rows.empty()
    rows = Rows.stack(list(violated_lazy_rows(search, solution, depth).values()))
    if not len(rows) and search.value_of(solution) <= search.bounds.cutoff:
        offer(search, solution, source, depth)
    return rows


def _integer_point(model: Model, proposal: Floats, source: str) -> Floats | None:
    x = np.asarray(proposal, np.float64)
    if x.shape != (model.num_columns,):
        raise ValueError(f"{source} proposed {x.size} values for {model.num_columns} columns")
    if not np.isfinite(x).all():
        return None
    solution = np.clip(rounded(model, x), model.lower, model.upper)
    return (
        solution
        if (np.abs(solution - x) <= np.where(model.integer, INTEGRALITY, FEASIBILITY)).all()
        else None
    )


def offer(search: Search, proposal: Floats, source: str, depth: int = 0) -> bool:
    """Check a proposal in the columns of the run's model; True if it became the incumbent."""
    solution = _integer_point(search.run.model, proposal, source)
    if solution is None:
        return False
    parent, improved = search.parent, False
    if parent is not None:
        # It may solve the whole problem, and its share in this search's columns may solve this one.
        improved = offer(parent, solution, source, depth)
        search.bounds.cutoff = min(search.bounds.cutoff, parent.bounds.cutoff)
        local = solution[search.domain.columns.indices]
        if (local < search.domain.model.lower).any() or (local > search.domain.model.upper).any():
            return improved
        solution = search.domain.columns.expand(local)
    if search.value_of(solution) > search.bounds.cutoff or not satisfies_rows(search, solution):
        return improved
    return (not violated_lazy_rows(search, solution, depth) and search.improve(solution, source)) or improved

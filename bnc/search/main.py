"""A whole run: presolve, the main search, and its result."""

from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from bnc.arrays import Floats
from bnc.domain.domain import Domain
from bnc.lp import LpError
from bnc.model import Model
from bnc.relaxation.relaxation import Stopped, UnboundedLp
from bnc.result import Result, Status
from bnc.search.root import solve_root
from bnc.search.run import Run
from bnc.search.search import MainSearch
from bnc.search.solutions import offer
from bnc.search.strategies import Strategies
from bnc.search.tree import RootSolver, branch_and_cut
from bnc.search.unbounded import has_improving_ray


def solve(run: Run, strategies: Strategies, start: Floats | None, known_bound: float) -> Result:
    """`known_bound` is in the search's terms."""
    search = open_search(run, start, known_bound)
    return infeasible(run) if search is None else conclude(search, strategies)


def open_search(run: Run, start: Floats | None, known_bound: float) -> MainSearch | None:
    """`None` if presolve shows that there is no solution."""
    model = _presolved(run)
    if model.has_crossing_bounds:
        return None
    with ExitStack() as on_error:
        search = on_error.enter_context(MainSearch(run, Domain(model)))
        search.raise_bound(known_bound)
        search.count_node()
        if start is not None:
            offer(search, start, "start")
        on_error.pop_all()
    return search


def conclude(search: MainSearch, strategies: Strategies, root_solver: RootSolver = solve_root) -> Result:
    with search:
        try:
            search.check_stop()
            branch_and_cut(search, strategies, root_solver)
        except Stopped:
            pass
        except UnboundedLp:
            if not has_improving_ray(search.run):
                raise
            return _unbounded_or_infeasible(search.run, strategies, search.bounds.incumbent)
        search.open_nodes *= search.bounds.dual < search.bounds.primal
        search.emit("finish")
    return _result(search)


def infeasible(run: Run) -> Result:
    return _without_bound(run, "infeasible", None)


def _presolved(run: Run) -> Model:
    model, plugins = run.model, run.plugins
    keep_all = bool(plugins.lazy) or run.debug_solution is not None
    for entry in plugins.presolvers:
        if model.has_crossing_bounds or run.should_stop():
            break
        with run.stats.call(entry.name, "presolver") as record:
            smaller = entry.plugin.presolve(model.replace(), keep_all)
            if smaller is None:
                continue
            if not (isinstance(smaller, Model) and np.array_equal(smaller.objective, model.objective)):
                raise ValueError(f"{entry.name} must return a model with the same columns and objective")
            fixed = int((smaller.lower == smaller.upper).sum() - (model.lower == model.upper).sum())
            record.found += fixed + len(model.rows) - len(smaller.rows)
            record.kept, model, run.is_presolved = record.found, smaller, True
    return model


def _unbounded_or_infeasible(run: Run, strategies: Strategies, solution: Floats | None) -> Result:
    if run.plugins.lazy:
        raise LpError(
            "the LP is unbounded, and lazy constraints cannot be asked about a ray: bound the columns"
        )
    if solution is None:
        run.model = run.model.replace(objective=np.zeros(run.model.num_columns))
        run.plugins = replace(run.plugins, observers=[])
        found = solve(run, strategies, None, -np.inf)
        if found.x is None:
            no_bound = run.frame.outward(-np.inf)
            stopped = replace(found, bound=no_bound, lp_bound=no_bound, root_bound=no_bound)
            return found if found.status == "infeasible" else stopped
        solution = found.x
    return _without_bound(run, "unbounded", solution)


def _result(search: MainSearch) -> Result:
    run, bounds, outward = search.run, search.bounds, search.run.frame.outward
    bound = bounds.primal if bounds.is_closed else min(run.lattice.round_up(bounds.dual), bounds.primal)
    if bound == np.inf:
        return infeasible(run)
    return Result(
        status="optimal" if bounds.is_closed else run.stopped_by or "interrupted",
        x=bounds.incumbent,
        objective=outward(bounds.primal),
        bound=outward(bound),
        lp_bound=outward(bounds.first_lp),
        root_bound=outward(bounds.root),
        seconds=run.seconds,
        stats=run.stats,
        cuts=search.root_cuts.rows,
        cut_families=tuple(run.families[family] for family in search.root_cuts.family.tolist()),
        root_box=search.root_box,
        root_algorithm=search.root_algorithm,
        notes=tuple(run.notes),
    )


def _without_bound(run: Run, status: Status, x: Floats | None) -> Result:
    value = run.frame.outward(np.inf if x is None else -np.inf)
    return Result(
        status=status,
        x=x,
        objective=value,
        bound=value,
        lp_bound=value,
        root_bound=value,
        seconds=run.seconds,
        stats=run.stats,
    )

"""A whole run: presolve, the main search, and its result."""

from dataclasses import replace

import numpy as np

from bnc.arrays import Floats
from bnc.domain.columns import ColumnMap
from bnc.lp import LpError
from bnc.model import Model
from bnc.relaxation.relaxation import Stopped, UnboundedLp
from bnc.result import Result, Status
from bnc.search.run import Run
from bnc.search.solutions import offer
from bnc.search.state import Role, State
from bnc.search.tree import search
from bnc.search.unbounded import has_improving_ray


def solve(run: Run, start: Floats | None, known_bound: float) -> Result:
    """`known_bound` is in the search's terms."""
    model = _presolved(run)
    if model.has_crossing_bounds:
        return _without_bound(run, "infeasible", None)
    with State(run, Role(), ColumnMap.whole(model.num_columns), model, 0.0) as state:
        state.raise_bound(known_bound)
        run.stats.nodes = 1
        try:
            try:
                if start is not None:
                    offer(state, start, "start")
                state.check_stop()
                search(state)
            except UnboundedLp:
                if not has_improving_ray(run):
                    raise
                return _unbounded_or_infeasible(run, state.incumbent)
        except Stopped:
            pass
        state.open_nodes *= state.bound < state.value
        state.emit("finish")
    return _result(state)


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
            record.kept, model = record.found, smaller
    return model


def _unbounded_or_infeasible(run: Run, solution: Floats | None) -> Result:
    if run.plugins.lazy:
        raise LpError(
            "the LP is unbounded, and lazy constraints cannot be asked about a ray: bound the columns"
        )
    if solution is None:
        run.model = run.model.replace(objective=np.zeros(run.model.num_columns))
        run.plugins = replace(run.plugins, observers=[])
        found = solve(run, None, -np.inf)
        if found.x is None:
            no_bound = run.frame.outward(-np.inf)
            stopped = replace(found, bound=no_bound, lp_bound=no_bound, root_bound=no_bound)
            return found if found.status == "infeasible" else stopped
        solution = found.x
    return _without_bound(run, "unbounded", solution)


def _result(state: State) -> Result:
    run, outward = state.run, state.run.frame.outward
    bound = state.value if state.is_solved else min(run.lattice.round_up(state.bound), state.value)
    if bound == np.inf:
        return _without_bound(run, "infeasible", None)
    status: Status = "optimal" if state.is_solved else run.stopped_by or "interrupted"
    result = Result(
        status=status,
        x=state.incumbent,
        objective=outward(state.value),
        bound=outward(bound),
        lp_bound=outward(state.lp_bound),
        root_bound=outward(state.root_bound),
        seconds=run.seconds,
        stats=run.stats,
    )
    return (
        result
        if state.root_lp is None
        else replace(result, cuts=state.root_lp[0], root_box=state.root_lp[1:])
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

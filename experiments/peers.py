"""The paper's models on other branch-and-cut solvers, for comparison: `solver = "peers.py:scip"`.

Each gets the rows and the lazy separation that our engine gets, one thread, the run's seed and a gap of
zero. Presolve, cuts and heuristics keep their defaults, except where lazy rows would make them unsound.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from bnc import Point, Rows
from bnc.arrays import Floats
from cpds import Instance
from cpds.campaign import Answer
from cpds.config import Config
from cpds.heuristics.greedy import construct
from cpds.models import build
from cpds.monitoring import Placement
from cpds.reductions import unmonitorable
from cpds.result import Status
from cpds.solving.plan import Plan


class Problem:
    """What the peers share: the model, its lazy rows, the clock and the best placement."""

    def __init__(self, instance: Instance, config: Config) -> None:
        self._deadline = time.perf_counter() + (1e9 if config.time_limit is None else config.time_limit)
        self._rng = np.random.default_rng(config.seed)
        self.formulation = build(instance, config)
        self.model = self.formulation.model
        self.best: Floats | None = None
        self.lazy: dict[str, Any] = {"kind": "lazy", "calls": 0, "seconds": 0.0, "found": 0, "kept": 0}

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - time.perf_counter())

    @property
    def objective(self) -> float:
        return math.inf if self.best is None else float(self.model.objective @ self.best)

    def separate(self, values: Any) -> Rows:
        """The lazy rows that an integer point violates."""
        started = time.perf_counter()
        point = Point(self._rounded(values), np.ones(len(values), bool), True, 0, 0, self._rng)
        batches = [lazy.enforce(point) for lazy in self.formulation.lazy.values()]
        rows = Rows.stack([batch for batch in batches if batch is not None])
        self.lazy["calls"] += 1
        self.lazy["found"] += len(rows)
        self.lazy["seconds"] += time.perf_counter() - started
        return rows

    def offer(self, values: Any) -> None:
        """Keep a feasible point if it is the best so far."""
        if self.model.objective @ self._rounded(values) < self.objective:
            self.best = self._rounded(values)

    def offer_repaired(self, values: Any) -> None:
        layout = self.formulation.layout
        partial = layout.decode(self._rounded(values))
        placement = construct(layout.instance, partial.pmu.astype(float), partial.channel.astype(float))
        if placement is not None:
            self.offer(self.formulation.encode(placement))

    def answer(self, stopped: Status, bound: float, **stats: Any) -> Answer:
        """`stopped` is the status unless the bound proves the best placement optimal."""
        lower = whole_bound(bound)
        sizes = {"variables": self.model.num_columns, "constraints": len(self.model.rows)}
        return Answer(
            "optimal" if lower >= self.objective else stopped,
            None if self.best is None else self.formulation.layout.decode(self.best),
            lower,
            sizes | stats | {"plugins": {"lazy": self.lazy} if self.formulation.lazy else {}},
        )

    def _rounded(self, values: Any) -> Floats:
        return np.where(self.model.integer, np.round(values), values) + 0.0


def whole_bound(bound: float) -> int:
    return math.ceil(max(bound, 0) - 1e-4)


def entries(rows: Rows) -> Iterator[tuple[list[int], list[float], float, float]]:
    columns, values, starts = rows.indices.tolist(), rows.data.tolist(), rows.indptr.tolist()
    for start, end, low, high in zip(
        starts, starts[1:], rows.lower.tolist(), rows.upper.tolist(), strict=False
    ):
        yield columns[start:end], values[start:end], low, high


def scip(instance: Instance, config: Config) -> Answer:
    """SCIP, with the lazy rows in a constraint handler."""
    import pyscipopt
    from pyscipopt import SCIP_RESULT

    if len(unmonitorable(instance)):
        return Answer("infeasible", None, None)
    problem, solver = Problem(instance, config), pyscipopt.Model()
    model, y = problem.model, problem.formulation.layout.y
    solver.hideOutput()
    columns = [
        solver.addVar(
            vtype="C" if not whole else "B" if 0 <= low <= high <= 1 else "I", lb=low, ub=high, obj=cost
        )
        for whole, low, high, cost in zip(
            model.integer, model.lower, model.upper, model.objective, strict=True
        )
    ]
    terms = [pyscipopt.scip.Term(column) for column in columns]

    def add(rows: Rows) -> None:
        for indices, values, low, high in entries(rows):
            left = pyscipopt.Expr({terms[j]: value for j, value in zip(indices, values, strict=True)})
            solver.addCons(pyscipopt.ExprCons(left, *(None if math.isinf(v) else v for v in (low, high))))

    def values_of(solution: Any) -> Floats:
        return np.array([solver.getSolVal(solution, column) for column in columns])

    class Handler(pyscipopt.Conshdlr):
        def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
            violated = len(problem.separate(values_of(solution)))
            return {"result": SCIP_RESULT.INFEASIBLE if violated else SCIP_RESULT.FEASIBLE}

        def consenfolp(self, *_: Any) -> dict[str, Any]:
            rows = problem.separate(values_of(None))
            problem.lazy["kept"] += len(rows)
            add(rows)
            return {"result": SCIP_RESULT.CONSADDED if len(rows) else SCIP_RESULT.FEASIBLE}

        def consenfops(self, *_: Any) -> dict[str, Any]:
            return self.consenfolp()

        def conslock(self, constraint: Any, kind: Any, positive: int, negative: int) -> None:
            # FPS and EFPS rows only bound y from above; locking no more leaves SCIP its dual reductions.
            if "fps" in config.model:
                locks = [(columns[j], negative, positive) for j in y[y >= 0]]
            else:
                locks = [(column, positive + negative, positive + negative) for column in columns]
            for column, down, up in locks:
                solver.addVarLocksType(column, kind, down, up)

    add(model.rows)
    if problem.formulation.lazy:
        handler = Handler()
        # Last in line, so that it sees only integer points that satisfy the rows.
        solver.includeConshdlr(handler, "monitoring", "", enfopriority=-4_000_000, chckpriority=-4_000_000)
        solver.addPyCons(solver.createCons(handler, "monitoring"))
        # Both would reason from the rows alone.
        solver.setParams({"misc/usesymmetry": 0, "constraints/components/maxprerounds": 0})
    solver.setParams(
        {
            "randomization/randomseedshift": config.seed,
            "limits/time": problem.seconds_left,
            "limits/totalnodes": config.node_limit or -1,
            "limits/gap": config.gap_limit,
            "lp/threads": 1,
        }
    )
    solver.optimize()
    if solver.getNSols():
        problem.offer(values_of(solver.getBestSol()))
    stops: dict[str, Status] = {
        "timelimit": "time_limit",
        "totalnodelimit": "node_limit",
        "gaplimit": "gap_limit",
        "optimal": "optimal",
    }
    bound = solver.getDualbound()
    answer = problem.answer(
        stops[solver.getStatus()],
        bound,
        nodes=solver.getNTotalNodes(),
        version=f"SCIP {solver.getMajorVersion()}.{solver.getMinorVersion()}.{solver.getTechVersion()}",
    )
    solver.freeProb()
    return answer


def highs(instance: Instance, config: Config) -> Answer:
    """HiGHS's MIP solver takes no lazy rows, so it solves again with those that its solutions violated.

    Such solutions are also completed greedily. Each solve starts from the best placement, and stops at
    a solution that meets the previous bound.
    """
    import highspy

    if len(unmonitorable(instance)):
        return Answer("infeasible", None, None)
    problem, states = Problem(instance, config), highspy.HighsModelStatus
    model, rows, bound, nodes = problem.model, problem.model.rows, 0, 0
    highspy.Highs.resetGlobalScheduler(True)  # else HiGHS refuses a thread count other than its last
    while True:
        solver = highspy.Highs()
        options = {
            "output_flag": False,
            "threads": 1,
            "random_seed": config.seed,
            "time_limit": problem.seconds_left,
            "mip_rel_gap": config.gap_limit,
            "mip_max_nodes": max(1, (config.node_limit or 2**31 - 1) - nodes),
            "mip_improving_solution_save": True,
            "objective_target": bound + 0.5,
        }
        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_, lp.col_cost_ = model.num_columns, len(rows), model.objective
        lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_ = (
            model.lower,
            model.upper,
            rows.lower,
            rows.upper,
        )
        lp.integrality_ = [highspy.HighsVarType(int(whole)) for whole in model.integer]
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = rows.indptr, rows.indices, rows.data
        calls = [solver.setOptionValue(name, value) for name, value in options.items()] + [
            solver.passModel(lp)
        ]
        if problem.best is not None:
            start = highspy.HighsSolution()
            start.col_value = problem.formulation.encode(problem.formulation.layout.decode(problem.best))
            calls.append(solver.setSolution(start))
        if highspy.HighsStatus.kError in [*calls, solver.run()]:
            raise RuntimeError(f"HiGHS failed: {solver.getModelStatus()}")
        state, info = solver.getModelStatus(), solver.getInfo()
        stops: dict[Any, Status] = {states.kTimeLimit: "time_limit", states.kSolutionLimit: "node_limit"}
        stopped = "gap_limit" if state in (states.kOptimal, states.kObjectiveTarget) else stops[state]
        bound, nodes = max(bound, whole_bound(info.mip_dual_bound)), nodes + max(info.mip_node_count, 0)
        solutions = [saved.col_value for saved in solver.getSavedMipSolutions()]
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            solutions.append(solver.getSolution().col_value)
        batches = []
        for values in dict.fromkeys(map(tuple, solutions)):
            if len(violated := problem.separate(values)):
                batches.append(violated)
                problem.offer_repaired(values)
            else:
                problem.offer(values)
        close_enough = problem.best is not None and bound >= (1 - config.gap_limit) * problem.objective
        if state in stops or close_enough or not batches:
            return problem.answer(stopped, bound, nodes=nodes, version=f"HiGHS {solver.version()}")
        problem.lazy["kept"] += sum(map(len, batches))
        rows = Rows.stack([rows, *batches])


def highs_on_parts(instance: Instance, config: Config) -> Answer:
    """HiGHS's MIP solver on what our reductions leave, in the batches that our engine gets."""
    started = time.perf_counter()
    if len(unmonitorable(instance)):
        return Answer("infeasible", None, None)
    plan = Plan.of(instance, config)
    for batch in plan.batches:
        left = config.time_limit and max(config.time_limit - (time.perf_counter() - started), 1e-3)
        answer = highs(batch.instance, replace(config, time_limit=left))
        batch.bound = max(batch.bound, answer.lower_bound or 0)
        if isinstance(found := answer.placement, Placement) and found.cost(batch.instance) < batch.objective:
            batch.placement = found
    best = plan.best()
    is_proved = best is not None and best.cost(instance) == plan.bound
    return Answer("optimal" if is_proved else "time_limit", best, int(plan.bound))


def gurobi(instance: Instance, config: Config) -> Answer:
    """Gurobi with a lazy callback, as in the paper. gurobipy's licence stops at 2,000 rows or columns."""
    import gurobipy
    from gurobipy import GRB

    if len(unmonitorable(instance)):
        return Answer("infeasible", None, None)
    problem = Problem(instance, config)
    model = problem.model
    with gurobipy.Env(params={"OutputFlag": 0}) as environment, gurobipy.Model(env=environment) as solver:
        kinds = np.where(model.integer, GRB.INTEGER, GRB.CONTINUOUS)
        x = solver.addMVar(
            model.num_columns, lb=model.lower, ub=model.upper, obj=model.objective, vtype=kinds
        )
        columns = x.tolist()
        for sense, rows, side in one_sided(model.rows):
            matrix = csr_array((rows.data, rows.indices, rows.indptr), (len(rows), model.num_columns))
            solver.addMConstr(matrix, x, sense, side)

        def add_lazy_rows(_: Any, where: int) -> None:
            if where == GRB.Callback.MIPSOL:
                violated = problem.separate(solver.cbGetSolution(x))
                problem.lazy["kept"] += len(violated)
                for indices, values, low, high in entries(violated):
                    left = gurobipy.LinExpr(values, [columns[j] for j in indices])
                    solver.cbLazy(left <= high if math.isinf(low) else left >= low)

        settings = {
            "Threads": 1,
            "Seed": config.seed,
            "TimeLimit": problem.seconds_left,
            "NodeLimit": config.node_limit or math.inf,
            "MIPGap": config.gap_limit,
            "LazyConstraints": int(bool(problem.formulation.lazy)),
        }
        for name, value in settings.items():
            solver.setParam(name, value)
        solver.optimize(add_lazy_rows if problem.formulation.lazy else None)
        if solver.SolCount:
            problem.offer(x.X)
        stops: dict[int, Status] = {GRB.TIME_LIMIT: "time_limit", GRB.NODE_LIMIT: "node_limit"}
        return problem.answer(
            "gap_limit" if solver.Status == GRB.OPTIMAL else stops[solver.Status],
            solver.ObjBound,
            nodes=int(solver.NodeCount),
            version="Gurobi " + ".".join(map(str, gurobipy.gurobi.version())),
        )


def one_sided(rows: Rows) -> Iterator[tuple[str, Rows, Floats]]:
    equal = rows.lower == rows.upper
    for sense, side in (("=", rows.lower), (">", rows.lower), ("<", rows.upper)):
        chosen = equal if sense == "=" else ~equal & np.isfinite(side)
        yield sense, rows.take(chosen), side[chosen]

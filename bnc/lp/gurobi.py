"""Gurobi's dual simplex method."""

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Any

import gurobipy as gp
import numpy as np
from gurobipy import GRB

from bnc.arrays import Bools, Floats, Ints
from bnc.lp.inverse import BasisInverse
from bnc.lp.protocol import Basis, LpError, LpSolution, LpStatus
from bnc.rows import Rows

_STATUS = {
    GRB.OPTIMAL: LpStatus.OPTIMAL,
    GRB.INFEASIBLE: LpStatus.INFEASIBLE,
    GRB.UNBOUNDED: LpStatus.UNBOUNDED,
    GRB.ITERATION_LIMIT: LpStatus.STOPPED,
    GRB.INTERRUPTED: LpStatus.STOPPED,
}
_USUAL = {
    "FeasibilityTol": 1e-6,
    "OptimalityTol": 1e-6,
    "Method": 1,
    "ScaleFlag": -1,
    "Quad": -1,
    "NumericFocus": 0,
}
_TIGHT = {"FeasibilityTol": 1e-9, "OptimalityTol": 1e-9}
_COLD = (
    _TIGHT,
    _TIGHT | {"ScaleFlag": 0, "Quad": 1},
    {"Method": 0, "ScaleFlag": 2},
    {"ScaleFlag": 1, "Quad": 1},
)
_thread = threading.local()  # an environment must not be shared between threads


class _Licence:
    """A thread's environment. It holds a licence token, so it ends with the last of the thread's LPs."""

    def __init__(self) -> None:
        settings = {"OutputFlag": 0, "Threads": 1, "Method": 1, "InfUnbdInfo": 1, "Presolve": 0}
        try:
            self.environment = gp.Env(params=settings)
        except gp.GurobiError as error:
            raise LpError(f"Gurobi has no usable licence ({error}); use --lp highs") from error
        self.users = 0
        # In the main thread, Gurobi puts a handler of its own in place of Python's and swallows Ctrl-C.
        self._worker = (
            ThreadPoolExecutor(1) if threading.current_thread() is threading.main_thread() else None
        )

    @staticmethod
    def take() -> "_Licence":
        if not (getattr(_thread, "licence", None) and _thread.licence.users):
            _thread.licence = _Licence()
        _thread.licence.users += 1
        return _thread.licence

    def give_back(self) -> None:
        self.users -= 1
        if not self.users:
            self.environment.dispose()
            if self._worker:
                self._worker.shutdown()

    def optimize(self, model: gp.Model, callback: Callable[[gp.Model, int], None]) -> None:
        if self._worker is None:
            return model.optimize(callback)
        solving = self._worker.submit(model.optimize, callback)
        try:
            solving.result()
        except KeyboardInterrupt:
            model.terminate()
            wait([solving])
            raise


class GurobiLp:
    """Gurobi has no two-sided rows, so such a row becomes an equation with a bounded column of its own."""

    def __init__(
        self, objective: Floats, lower: Floats, upper: Floats, seed: int, should_stop: Callable[[], bool]
    ) -> None:
        self._licence = _Licence.take()
        self._model: Any = gp.Model(env=self._licence.environment)
        self._is_cold = False
        self._model.Params.Seed = seed % 2_000_000_000
        self._x: Any = self._model.addMVar(len(objective), lb=lower, ub=upper, obj=objective)
        self._columns = self._x.tolist()
        self._constraints: list[gp.Constr] = []
        self._ranges: list[gp.Var | None] = []
        self._should_stop = should_stop
        self._model.update()

    def add_rows(self, rows: Rows) -> None:
        matrix = rows.matrix(len(self._columns))
        has_lower, has_upper = np.isfinite(rows.lower), np.isfinite(rows.upper)
        ranged = has_lower & has_upper & (rows.lower != rows.upper)
        senses = np.where(has_lower, np.where(has_upper, GRB.EQUAL, GRB.GREATER_EQUAL), GRB.LESS_EQUAL)
        sides = np.where(ranged, 0.0, np.where(has_lower, rows.lower, np.minimum(rows.upper, GRB.INFINITY)))
        added = self._model.addMConstr(matrix, self._x, senses, sides).tolist()
        self._constraints += added
        self._ranges += [
            self._model.addVar(rows.lower[i], rows.upper[i], column=gp.Column([-1.0], [row]))
            if ranged[i]
            else None
            for i, row in enumerate(added)
        ]
        self._model.update()

    def delete_rows(self, which: Ints) -> None:
        self._model.remove([self._constraints[i] for i in which])
        self._model.remove([self._ranges[i] for i in which if self._ranges[i] is not None])
        kept = np.delete(np.arange(len(self._constraints)), which)
        self._constraints = [self._constraints[i] for i in kept]
        self._ranges = [self._ranges[i] for i in kept]
        self._model.update()

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        variables = [self._columns[j] for j in columns]
        self._model.setAttr("LB", variables, lower.tolist())
        self._model.setAttr("UB", variables, upper.tolist())

    def set_objective(self, objective: Floats) -> None:
        self._x.Obj = objective

    def solve(self, cutoff: float, max_iterations: int | None) -> LpSolution:
        # The cutoff is not passed on: Gurobi would stop without the duals that prove it.
        model = self._model
        model.Params.IterationLimit = GRB.INFINITY if max_iterations is None else max_iterations
        try:
            self._licence.optimize(model, self._poll)
            answer = self._answer()
        except gp.GurobiError as error:
            if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise LpError(
                    f"the Gurobi licence is too small for an LP of {model.NumVars} columns and "
                    f"{model.NumConstrs} rows; use --lp highs, or a full licence"
                ) from error
            raise LpError(f"Gurobi failed ({error}); use --lp highs") from error
        if self._is_cold:
            self._is_cold = False
            self._set(_USUAL)
        return answer

    def _answer(self) -> LpSolution:
        model = self._model
        status, iterations = _STATUS.get(model.Status, LpStatus.FAILED), int(model.IterCount)
        if status is LpStatus.OPTIMAL:
            return LpSolution(status, iterations, model.ObjVal, self._x.X, self._per_row("Pi"))
        if status is LpStatus.INFEASIBLE:
            try:
                return LpSolution(status, iterations, np.inf, duals=-self._per_row("FarkasDual"))
            except gp.GurobiError:  # it has no ray if bounds cross
                return LpSolution(status, iterations, np.inf)
        try:
            return LpSolution(status, iterations, model.ObjVal if status is LpStatus.STOPPED else -np.inf)
        except AttributeError:
            return LpSolution(status, iterations, -np.inf)

    def basic(self) -> tuple[Bools, Bools]:
        rows = self._per_row("CBasis") == GRB.BASIC
        for i, column in enumerate(self._ranges):
            rows[i] |= column is not None and column.VBasis == GRB.BASIC
        return self._x.VBasis == GRB.BASIC, rows

    def inverse_rows(self, columns: Ints) -> Rows:
        matrix = self._model.getA()[:, : len(self._columns)]
        return BasisInverse(Rows.from_matrix(matrix), *self.basic()).rows(columns)

    def set_basis(self, basis: Basis) -> None:
        if not basis.is_regular:
            return
        self._model.update()
        self._x.VBasis = np.where(basis.basic_columns, GRB.BASIC, _nonbasic(basis.columns_at_upper))
        slack_basic = basis.basic_rows.copy()
        for i, column in enumerate(self._ranges):
            if column is not None:
                column.VBasis = GRB.BASIC if slack_basic[i] else int(_nonbasic(basis.rows_at_upper[i]))
                slack_basic[i] = False
        statuses = np.where(slack_basic, GRB.BASIC, GRB.NONBASIC_LOWER)
        self._model.setAttr("CBasis", self._constraints, statuses.tolist())
        self._model.update()

    def snapshot(self) -> list[Basis]:
        columns, rows = self.basic()
        at_upper = np.array(
            [column is not None and column.VBasis == GRB.NONBASIC_UPPER for column in self._ranges], bool
        )
        return [Basis(columns, rows, self._x.VBasis == GRB.NONBASIC_UPPER, at_upper)]

    def restore(self, snapshot: list[Basis], origin: Ints | None = None) -> bool:
        basis = snapshot[0]
        if origin is not None:
            basic, at_upper = (
                np.append(basis.basic_rows, True)[origin],
                np.append(basis.rows_at_upper, False)[origin],
            )
            if (~basic).sum() < (~basis.basic_rows).sum():
                return False
            snapshot[0] = basis = replace(basis, basic_rows=basic, rows_at_upper=at_upper)
        self.set_basis(basis)
        return True

    def forget(self, attempt: int = 0) -> None:
        self._model.reset()
        self._set({"NumericFocus": 2, **_COLD[attempt]})
        self._is_cold = True

    def close(self) -> None:
        self._model.dispose()
        self._licence.give_back()

    def _set(self, parameters: Mapping[str, float]) -> None:
        for name, value in parameters.items():
            self._model.setParam(name, value)

    def _per_row(self, attribute: str) -> Floats:
        return np.array(self._model.getAttr(attribute, self._constraints), np.float64)

    def _poll(self, model: gp.Model, where: int) -> None:
        if self._should_stop():
            model.terminate()


def _nonbasic(at_upper: Bools) -> Ints:
    return np.where(at_upper, GRB.NONBASIC_UPPER, GRB.NONBASIC_LOWER)

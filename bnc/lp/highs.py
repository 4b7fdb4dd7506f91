"""HiGHS's dual simplex method."""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
from highspy import HighsBasisStatus, HighsModelStatus, HighsStatus

from bnc.arrays import Bools, Floats, Ints, pointers
from bnc.lp.protocol import Basis, LpError, LpSolution, LpStatus
from bnc.rows import Rows

_STATUS = {
    HighsModelStatus.kOptimal: LpStatus.OPTIMAL,
    HighsModelStatus.kInfeasible: LpStatus.INFEASIBLE,
    HighsModelStatus.kObjectiveBound: LpStatus.CUTOFF,
    HighsModelStatus.kIterationLimit: LpStatus.STOPPED,
    HighsModelStatus.kInterrupt: LpStatus.STOPPED,
}
_BASIS_STATUS = np.array([HighsBasisStatus.kLower, HighsBasisStatus.kUpper, HighsBasisStatus.kBasic], object)
_DEVEX = 1
_NO_LIMIT = 2**31 - 1
_UNSCALED_RANGE = 1e3


class HighsLp:
    def __init__(
        self, objective: Floats, lower: Floats, upper: Floats, seed: int, should_stop: Callable[[], bool]
    ) -> None:
        self._highs: Any = highspy._core._Highs()
        self._width = len(objective)
        self._set(
            output_flag=False,
            presolve="off",
            solver="simplex",
            random_seed=seed % _NO_LIMIT,
            simplex_scale_strategy=0,
            simplex_dual_edge_weight_strategy=_DEVEX,
        )
        _check(self._highs.addVars(self._width, lower, upper), "add columns")
        self.set_objective(objective)

        # The callback is also what lets Python's signal handlers run during a long solve.
        def poll(kind: object, message: str, output: Any, control: Any, data: Any) -> None:
            control.user_interrupt = should_stop()

        _check(self._highs.setCallback(poll, None), "set a callback")
        interrupt = highspy.cb.HighsCallbackType.kCallbackSimplexInterrupt
        _check(self._highs.startCallback(interrupt), "start a callback")

    def add_rows(self, rows: Rows) -> None:
        sizes = np.abs(rows.data)
        if len(sizes) and (sizes.max() > _UNSCALED_RANGE or sizes.min() < 1 / _UNSCALED_RANGE):
            self._set(simplex_scale_strategy=2)
        status = self._highs.addRows(
            len(rows), rows.lower, rows.upper, len(rows.data), rows.indptr[:-1], rows.indices, rows.data
        )
        _check(status, "add rows")

    def delete_rows(self, which: Ints) -> None:
        _check(self._highs.deleteRows(len(which), which), "delete rows")

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        _check(self._highs.changeColsBounds(len(columns), columns, lower, upper), "change bounds")

    def set_objective(self, objective: Floats) -> None:
        _check(self._highs.changeColsCost(self._width, np.arange(self._width), objective), "set costs")

    def solve(self, cutoff: float, max_iterations: int | None) -> LpSolution:
        limit = _NO_LIMIT if max_iterations is None else max_iterations
        self._set(objective_bound=float(cutoff), simplex_iteration_limit=limit)
        failed = self._highs.run() == HighsStatus.kError
        status = LpStatus.FAILED if failed else _STATUS.get(self._highs.getModelStatus(), LpStatus.FAILED)
        iterations = max(0, self._highs.getInfoValue("simplex_iteration_count")[1])
        if status is LpStatus.FAILED:
            return LpSolution(status, iterations, -np.inf)
        if status is LpStatus.INFEASIBLE:
            _, has_ray, ray = self._highs.getDualRay()
            return LpSolution(status, iterations, np.inf, duals=ray if has_ray else None)
        solution = self._highs.getSolution()
        x = _array(solution.col_value) if status is LpStatus.OPTIMAL else None
        duals = _array(solution.row_dual) if solution.dual_valid else None
        return LpSolution(status, iterations, self._highs.getObjectiveValue(), x, duals)

    def basic(self) -> tuple[Bools, Bools]:
        variables = self._basic_variables()
        columns, rows = np.zeros(self._width, np.bool_), np.zeros(len(variables), np.bool_)
        columns[variables[variables >= 0]] = True
        rows[-1 - variables[variables < 0]] = True
        return columns, rows

    def inverse_rows(self, columns: Ints) -> Rows:
        variables = self._basic_variables()
        position = np.full(self._width, -1)
        position[variables[variables >= 0]] = np.flatnonzero(variables >= 0)
        indices, data = [np.empty(0, np.int64)], [np.empty(0)]
        for row in position[columns].tolist():
            status, dense, count, support = self._highs.getBasisInverseRowSparse(row)
            _check(status, "invert the basis")
            indices.append(support[:count].astype(np.int64))
            data.append(dense[indices[-1]])
        lengths = np.array([len(part) for part in indices[1:]], np.int64)
        return Rows.from_csr(pointers(lengths), np.concatenate(indices), np.concatenate(data))

    def set_basis(self, basis: Basis) -> None:
        native = highspy.HighsBasis()
        native.col_status = _BASIS_STATUS[np.where(basis.basic_columns, 2, basis.columns_at_upper)].tolist()
        native.row_status = _BASIS_STATUS[np.where(basis.basic_rows, 2, basis.rows_at_upper)].tolist()
        native.alien = not basis.is_regular
        _check(self._highs.setBasis(native), "set a basis")

    def forget(self) -> None:
        _check(self._highs.clearSolver(), "clear its state")
        self._set(simplex_scale_strategy=2)

    def _basic_variables(self) -> Ints:
        if self._highs.getNumNz() == 0:  # HiGHS solves such an LP without factoring a basis
            return -1 - np.arange(self._highs.getNumRow())
        status, variables = self._highs.getBasicVariables()
        _check(status, "report its basis")
        return variables

    def _set(self, **options: object) -> None:
        for name, value in options.items():
            _check(self._highs.setOptionValue(name, value), f"set {name}")


def _array(values: list[float]) -> Floats:
    return np.fromiter(values, np.float64, len(values))


def _check(status: HighsStatus, action: str) -> None:
    if status == HighsStatus.kError:
        raise LpError(f"HiGHS failed to {action}")

"""HiGHS's dual simplex method."""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np
from highspy import HighsBasisStatus, HighsModelStatus, HighsStatus

from bnc.arrays import Bools, Floats, Ints
from bnc.lp.inverse import BasisInverse
from bnc.lp.protocol import Basis, LpError, LpSolution, LpStatus
from bnc.rows import Rows

_STATUS = {
    HighsModelStatus.kOptimal: LpStatus.OPTIMAL,
    HighsModelStatus.kInfeasible: LpStatus.INFEASIBLE,
    HighsModelStatus.kUnbounded: LpStatus.UNBOUNDED,
    HighsModelStatus.kObjectiveBound: LpStatus.CUTOFF,
    HighsModelStatus.kIterationLimit: LpStatus.STOPPED,
    HighsModelStatus.kInterrupt: LpStatus.STOPPED,
}
_BASIS_STATUS = np.array([HighsBasisStatus.kLower, HighsBasisStatus.kUpper, HighsBasisStatus.kBasic], object)
_ERROR = HighsStatus.kError
_DEVEX = 1
_NO_LIMIT = 2**31 - 1
_UNSCALED_RANGE = 1e3
_UNWATCHED_WORK = (
    40_000_000  # iterations times nonzeros that take too little time to look for a stop request in
)
_INTERRUPT = highspy.cb.HighsCallbackType.kCallbackSimplexInterrupt
_USUAL = {
    "primal_feasibility_tolerance": 1e-7,
    "dual_feasibility_tolerance": 1e-7,
    "simplex_strategy": 1,
    "presolve": "off",
}
_TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_COLD = (
    _TIGHT | {"simplex_scale_strategy": 2},
    _TIGHT | {"simplex_scale_strategy": 0},
    {"simplex_scale_strategy": 4, "simplex_strategy": 4},
    {"simplex_scale_strategy": 2, "presolve": "on"},
)


class HighsLp:
    def __init__(
        self, objective: Floats, lower: Floats, upper: Floats, seed: int, should_stop: Callable[[], bool]
    ) -> None:
        self._highs: Any = highspy._core._Highs()
        self._width, self._should_stop = len(objective), should_stop
        self._options: dict[str, object] = {}
        self._is_cold = False
        self._set(
            output_flag=False,
            parallel="off",
            small_matrix_value=1e-12,
            large_matrix_value=1e20,
            **_USUAL,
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
        if len(columns) == 1:
            status = self._highs.changeColBounds(columns.item(), lower.item(), upper.item())
        else:
            status = self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)
        _check(status, "change bounds")

    def set_objective(self, objective: Floats) -> None:
        _check(self._highs.changeColsCost(self._width, np.arange(self._width), objective), "set costs")

    def solve(self, cutoff: float, max_iterations: int | None) -> LpSolution:
        highs, limit = self._highs, _NO_LIMIT if max_iterations is None else max_iterations
        # Short solves are spared the callback, which would take the GIL in every iteration.
        unwatched = _UNWATCHED_WORK // (highs.getNumNz() + self._width + 1000)
        if self._should_stop():
            return LpSolution(LpStatus.STOPPED, 0, -np.inf)
        status, iterations = LpStatus.STOPPED, 0
        if unwatched >= min(limit, 500):
            status, iterations = self._run(cutoff, min(limit, unwatched))
        if status is LpStatus.STOPPED and iterations < limit:
            with self._watched():
                status, more = self._run(cutoff, limit - iterations)
            iterations += more
        answer = self._answer(status, iterations)
        if self._is_cold:
            self._is_cold = False
            self._set(**_USUAL, simplex_scale_strategy=2)
        return answer

    def _run(self, cutoff: float, limit: int) -> tuple[LpStatus, int]:
        highs, options = self._highs, self._options
        if options.get("objective_bound") != cutoff or options.get("simplex_iteration_limit") != limit:
            self._set(objective_bound=float(cutoff), simplex_iteration_limit=limit)
        failed = self._in_pool(highs.run) == _ERROR
        status = LpStatus.FAILED if failed else _STATUS.get(highs.getModelStatus(), LpStatus.FAILED)
        return status, max(0, highs.getInfoValue("simplex_iteration_count")[1])

    def _in_pool(self, solve: Callable[[], Any]) -> Any:
        """A thread's first solve fixes the number of workers for all later ones, the caller's own too."""
        pool = self._highs.getThreadSchedulerNumThreads()
        self._set(threads=pool or 1)
        try:
            return solve()
        finally:
            if not pool:
                self._highs.resetGlobalScheduler(False)

    @contextmanager
    def _watched(self) -> Iterator[None]:
        _check(self._highs.startCallback(_INTERRUPT), "start a callback")
        yield
        _check(self._highs.stopCallback(_INTERRUPT), "stop a callback")

    def _answer(self, status: LpStatus, iterations: int) -> LpSolution:
        if status is LpStatus.INFEASIBLE:
            with self._watched():  # HiGHS solves another LP if it has no ray at hand
                _, has_ray, ray = self._in_pool(self._highs.getDualRay)
            return LpSolution(status, iterations, np.inf, duals=ray if has_ray else None)
        solution = self._highs.getSolution()
        if status is LpStatus.UNBOUNDED or not solution.dual_valid:
            return LpSolution(status, iterations, -np.inf)
        # Where HiGHS's own absolute tolerances make it give up, the engine may still verify the point.
        x = _array(solution.col_value) if status in (LpStatus.OPTIMAL, LpStatus.FAILED) else None
        return LpSolution(status, iterations, self._highs.getObjectiveValue(), x, _array(solution.row_dual))

    def basic(self) -> tuple[Bools, Bools]:
        variables = self._basic_variables()
        columns, rows = np.zeros(self._width, np.bool_), np.zeros(len(variables), np.bool_)
        columns[variables[variables >= 0]] = True
        rows[-1 - variables[variables < 0]] = True
        return columns, rows

    def inverse_rows(self, columns: Ints) -> Rows:
        from scipy.sparse import csc_array

        basic = self.basic()
        self._highs.ensureColwise()
        entries = self._highs.getLp().a_matrix_
        matrix = csc_array((entries.value_, entries.index_, entries.start_), (len(basic[1]), self._width))
        return BasisInverse(Rows.from_matrix(matrix), *basic).rows(columns)

    def set_basis(self, basis: Basis) -> None:
        native = highspy.HighsBasis()
        native.col_status = _BASIS_STATUS[np.where(basis.basic_columns, 2, basis.columns_at_upper)].tolist()
        native.row_status = _BASIS_STATUS[np.where(basis.basic_rows, 2, basis.rows_at_upper)].tolist()
        native.alien = not basis.is_regular
        _check(self._highs.setBasis(native), "set a basis")

    def snapshot(self) -> Any:
        return self._highs.getBasis()

    def restore(self, snapshot: Any, origin: Ints | None = None) -> bool:
        if not snapshot.valid:
            return False
        if origin is not None:
            statuses = [*snapshot.row_status, HighsBasisStatus.kBasic]
            gone = np.ones(len(statuses), np.bool_)
            gone[origin] = False
            if any(statuses[row] != HighsBasisStatus.kBasic for row in np.flatnonzero(gone).tolist()):
                return False
            snapshot.row_status = [statuses[row] for row in origin.tolist()]
        _check(self._highs.setBasis(snapshot), "set a basis")
        return True

    def forget(self, attempt: int = 0) -> None:
        _check(self._highs.clearSolver(), "clear its state")
        self._set(**_COLD[attempt])
        self._is_cold = True

    def close(self) -> None:
        self._highs = None

    def _basic_variables(self) -> Ints:
        if self._highs.getNumNz() == 0:  # HiGHS solves such an LP without factoring a basis
            return -1 - np.arange(self._highs.getNumRow())
        status, variables = self._highs.getBasicVariables()
        _check(status, "report its basis")
        return variables

    def _set(self, **options: object) -> None:
        for name, value in options.items():
            if self._options.get(name) != value:
                _check(self._highs.setOptionValue(name, value), f"set {name}")
                self._options[name] = value


def _array(values: list[float]) -> Floats:
    array = np.empty(len(values))
    struct.pack_into(f"{len(values)}d", array, 0, *values)  # type: ignore[arg-type]  # twice as fast as numpy
    return array


def _check(status: HighsStatus, action: str) -> None:
    if status == _ERROR:
        raise LpError(f"HiGHS failed to {action}")

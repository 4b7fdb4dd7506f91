"""Solving a restricted instance on behalf of a neighbourhood."""

from collections.abc import Callable

import bnc
from cpds.heuristics.neighbourhood import Turn
from cpds.instance import Instance
from cpds.monitoring import Placement

SolveApart = Callable[[Instance, int, Callable[[bnc.Point], bool]], tuple[Placement | None, int]]
"""From an instance, a seed and a test that ends the search: the best placement found, and its work."""

_WORK_PER_SOLVE, _WORK_PER_BUS = 5e6, 1000


def set_up_work(grid: Instance) -> float:
    """Of the reductions and the models, which the search does not count."""
    return _WORK_PER_SOLVE + _WORK_PER_BUS * grid.num_buses


def solved(solve: SolveApart, grid: Instance, turn: Turn, most_work: float) -> tuple[Placement | None, int]:
    def is_enough(inner: bnc.Point) -> bool:
        turn.check_stop()
        return inner.work > most_work

    return solve(grid, int(turn.rng.integers(2**31)), is_enough)

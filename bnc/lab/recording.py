"""Keeping the LP points of a run."""

import sys

import numpy as np

import bnc
from bnc.lab.points import SavedPoint


def record(problem: bnc.Model | bnc.Solver, *, limit: int = 50, max_depth: int = 0) -> list[SavedPoint]:
    """Solve, and keep up to `limit` fractional points down to `max_depth`.

    A model gets the default plug-ins, and at depth 0 only its root is solved. A solver keeps its own limits.
    """
    is_model = isinstance(problem, bnc.Model)
    parameters = bnc.Parameters(node_limit=1 if is_model and not max_depth else None)
    solver = bnc.Solver(problem, parameters) if isinstance(problem, bnc.Model) else problem.copy()
    (recorder := Recorder(limit, max_depth)).attach(solver)
    solver.solve()
    return recorder.points


class Recorder:
    """A plug-in that finds nothing."""

    def __init__(self, limit: int, max_depth: int) -> None:
        self.points: list[SavedPoint] = []
        self._limit, self._max_depth = limit, max_depth

    def attach(self, solver: bnc.Solver) -> None:
        never = sys.maxsize
        always = bnc.Schedule(
            max_depth=self._max_depth, root_rounds=never, node_rounds=never, stall_rounds=never
        )
        solver.add_separator(self, always, name="record")
        solver.add_heuristic(self, bnc.Schedule(every=0), name="record first")

    def propose(self, point: bnc.Point) -> None:
        """Heuristics come first, and may end the search before any separator has seen its first point."""
        if not self.points:
            self.separate(point)

    def separate(self, point: bnc.Point) -> None:
        if point.is_integral or len(self.points) >= self._limit:
            return
        lp = point.lp
        is_dive = point.depth == 0 and not np.array_equal(
            (lp.lower, lp.upper), (lp.global_lower, lp.global_upper)
        )
        if not (is_dive or (self.points and np.array_equal(self.points[-1].x, point.x))):
            self.points.append(SavedPoint.of(point))

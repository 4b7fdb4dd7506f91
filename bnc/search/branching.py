"""Asking the branching rule where to divide a node."""

import math
from typing import NamedTuple

import numpy as np

from bnc.arrays import Floats
from bnc.branching.candidates import Candidates
from bnc.lp import LpError
from bnc.point import Point
from bnc.relaxation.vertex import Vertex
from bnc.search.cut_loop import descend
from bnc.search.state import State
from bnc.search.view import PluginCall

_UNPROBED = 0.0, 0.0


class Choice(NamedTuple):
    column: int
    threshold: float
    """The upper bound of the down child."""
    gains: tuple[float, float] = _UNPROBED
    """Of the children, where they were probed. An infinite one is proved hopeless."""


def choose(state: State, vertex: Vertex, depth: int) -> Choice:
    if not len(vertex.fractional):
        return divide_any_domain(state, vertex.x, vertex.lower, vertex.upper)
    rule, prober = state.run.plugins.branching, _Prober(state, vertex, depth)
    local, values, estimates, observations = state.pseudocosts.survey(
        vertex.x, vertex.fractional, state.model.priority
    )
    with state.run.stats.call(rule.name, "branching"):
        position = int(
            rule.plugin.choose(
                Candidates(state.columns.indices, local, values, estimates, observations, prober)
            )
        )
    prober.close()
    if not 0 <= position < len(local):
        raise ValueError(f"{rule.name} chose position {position} among {len(local)} candidates")
    column = int(local[position])
    return Choice(column, float(math.floor(vertex.x[column])), prober.probed.get(column, _UNPROBED))


def divide_any_domain(state: State, x: Floats, lower: Floats, upper: Floats) -> Choice:
    """For a node that is not settled, although its point is integral within the tolerance, or unknown."""
    free = np.flatnonzero(state.model.integer & (lower < upper))
    if not len(free):
        raise LpError(
            "the LP solver gave no verifiable answer on a node in which all integer columns are fixed"
        )
    column = int(free[np.abs(x - np.round(x))[free].argmax()])
    return Choice(column, float(min(np.floor(x[column]), upper[column] - 1)))


class _Prober:
    __slots__ = "_depth", "_state", "_vertex", "_visit", "probed"

    def __init__(self, state: State, vertex: Vertex, depth: int) -> None:
        self._state, self._vertex, self._depth = state, vertex, depth
        self._visit: PluginCall | None = None
        self.probed: dict[int, tuple[float, float]] = {}

    def point(self) -> Point:
        if self._visit is None:
            self._visit = PluginCall(
                self._state, self._vertex, self._state.run.plugins.branching.name, descend
            )
        return self._visit.point(self._vertex, self._depth)

    def probe(self, column: int, max_iterations: int) -> tuple[float, float]:
        state, vertex, relaxation = self._state, self._vertex, self._state.relaxation
        if self._visit is not None:
            self._visit.go_home()
        value, gains = float(vertex.x[column]), []
        for is_up in (False, True):
            lower, upper = (
                (vertex.lower.copy(), vertex.upper) if is_up else (vertex.lower, vertex.upper.copy())
            )
            new_bound = math.floor(value) + is_up
            (lower if is_up else upper)[column] = new_bound
            relaxation.set_bounds(lower, upper)
            relaxation.warm_start(vertex.start)
            estimate = relaxation.estimate(state.local_cutoff, max_iterations)
            gains.append(np.inf if estimate == np.inf else min(max(0.0, estimate - vertex.value), 1e30))
            state.pseudocosts.record(column, is_up, abs(new_bound - value), gains[-1])
        state.check_stop()
        self.probed[column] = gains[0], gains[1]
        return self.probed[column]

    def close(self) -> None:
        if self._visit is not None:
            self._visit.__exit__(None)
        if self.probed:
            self._state.relaxation.warm_start(self._vertex.start)

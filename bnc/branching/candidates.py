"""What a branching rule chooses from."""

import numpy as np

from bnc.arrays import Floats, Ints
from bnc.search.relaxation import Vertex, WarmStart
from bnc.search.state import State


class Candidates:
    """The fractional columns of the highest priority at a node."""

    def __init__(self, state: State, vertex: Vertex) -> None:
        self._state, self._vertex = state, vertex
        self._local = state.branchable(vertex.x)
        self._start = WarmStart.of(vertex)
        self._probed: dict[int, tuple[float, float]] = {}
        self.columns: Ints = state.scope.columns[self._local]
        self.values: Floats = vertex.x[self._local]
        self.fractions: Floats = self.values - np.floor(self.values)

    def __len__(self) -> int:
        return len(self.columns)

    def estimates(self) -> Floats:
        """The gains in bound that pseudocosts expect: one row for down, one for up."""
        return self._state.pseudocosts.per_unit(self._local) * [self.fractions, 1 - self.fractions]

    def observations(self) -> Ints:
        """How often each candidate's gain has been measured in both directions."""
        return self._state.pseudocosts.counts[:, self._local].min(0)

    def probe(self, position: int, max_iterations: int) -> tuple[float, float]:
        """The gains down and up by strong branching. An infinite one proves that child hopeless."""
        state, vertex, column = self._state, self._vertex, self._local[position]
        gains = []
        for is_up in (False, True):
            lower, upper = vertex.lower.copy(), vertex.upper.copy()
            new_bound = np.floor(vertex.x[column]) + is_up
            (lower if is_up else upper)[column] = new_bound
            state.relaxation.set_bounds(lower, upper)
            value = state.relaxation.estimate(state.local_cutoff, max_iterations)
            state.relaxation.set_bounds(vertex.lower, vertex.upper)
            state.relaxation.warm_start(self._start)
            state.check_stop()
            gains.append(max(0.0, value - vertex.bound))
            state.pseudocosts.record(column, is_up, abs(new_bound - vertex.x[column]), gains[-1])
        self._probed[position] = gains[0], gains[1]
        return self._probed[position]

"""How much branching on a column has raised the bound, per unit of change."""

import numpy as np

from bnc.arrays import Floats, Ints


class Pseudocosts:
    def __init__(self, num_columns: int) -> None:
        self._sums = np.zeros((2, num_columns))
        self.counts = np.zeros((2, num_columns), np.int64)

    def record(self, column: int, is_up: bool, distance: float, gain: float) -> None:
        if np.isfinite(gain):
            self._sums[int(is_up), column] += max(gain, 0.0) / distance
            self.counts[int(is_up), column] += 1

    def per_unit(self, columns: Ints) -> Floats:
        """Down and up; a column never branched on gets the mean of all."""
        counts = self.counts[:, columns]
        mean = (self._sums.sum(1, keepdims=True) + 1e-3) / (self.counts.sum(1, keepdims=True) + 1)
        return np.where(counts > 0, self._sums[:, columns] / np.maximum(counts, 1), mean)

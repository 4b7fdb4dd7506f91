"""The built-in branching rules."""

from dataclasses import dataclass

import numpy as np

from bnc.arrays import Floats
from bnc.branching.candidates import Candidates


class MostFractional:
    def choose(self, candidates: Candidates) -> int:
        return int(np.abs(candidates.fractions - 0.5).argmin())


class Pseudocost:
    def choose(self, candidates: Candidates) -> int:
        return int(_score(candidates.estimates()).argmax())


@dataclass(frozen=True)
class Reliability:
    """Pseudocosts, with strong branching on columns measured fewer than `threshold` times."""

    threshold: float = 2
    max_probes: int = 12
    lookahead: int = 5
    """Stop after this many probes in a row without a new best."""
    max_iterations: int = 100

    def choose(self, candidates: Candidates) -> int:
        scores = _score(candidates.estimates())
        unreliable = candidates.observations() < self.threshold
        order = np.argsort(-scores, kind="stable")
        scores[unreliable] = -1
        misses = 0
        for position in order[unreliable[order]][: self.max_probes].tolist():
            score = _score(np.array(candidates.probe(position, self.max_iterations)))
            misses = 0 if score > scores.max() else misses + 1
            scores[position] = score
            if misses == self.lookahead or score == np.inf:
                break
        return int(scores.argmax())


@dataclass(frozen=True)
class Strong(Reliability):
    """Strong branching at every node."""

    threshold: float = np.inf
    max_probes: int = 100
    lookahead: int = 100
    max_iterations: int = 500


def _score(gains: Floats) -> Floats:
    return np.maximum(gains, 1e-6).prod(0)

"""The built-in branching rules."""

from dataclasses import dataclass

import numpy as np

from bnc.arrays import Floats, Ints
from bnc.branching.candidates import Candidates
from bnc.jit import kernel

_NO_GAIN = 1e-6


class MostFractional:
    def choose(self, candidates: Candidates) -> int:
        return int(np.abs(candidates.fractions - 0.5).argmin())


class Pseudocost:
    def choose(self, candidates: Candidates) -> int:
        return _rank(candidates.estimates(), candidates.observations(), 0.0, 0)[0]


@dataclass(frozen=True)
class Reliability:
    """Pseudocosts, with strong branching on columns measured fewer than `threshold` times."""

    threshold: float = 2
    max_probes: int = 12
    lookahead: int = 5
    """Stop after this many probes in a row without a new best."""
    max_iterations: int = 100

    def choose(self, candidates: Candidates) -> int:
        best, top, doubtful = _rank(
            candidates.estimates(), candidates.observations(), float(self.threshold), self.max_probes
        )
        misses = 0
        for position in doubtful.tolist():
            down, up = candidates.probe(position, self.max_iterations)
            score = max(down, _NO_GAIN) * max(up, _NO_GAIN)
            best, top, misses = (position, score, 0) if score > top else (best, top, misses + 1)
            if misses == self.lookahead or score == np.inf:
                break
        return best


@dataclass(frozen=True)
class PlateauReliability(Reliability):
    """Where branching hardly ever moves the bound, it skips the probes and dives on the largest fraction."""

    flat_share: float = 0.7
    """It does so once more than this share of the measured candidates have never moved it."""
    min_measured: int = 5

    def choose(self, candidates: Candidates) -> int:
        gains = candidates.estimates().max(0)[candidates.observations() > 0]
        flat = np.count_nonzero(gains < _NO_GAIN)
        if len(gains) >= self.min_measured and flat > self.flat_share * len(gains):
            return int(candidates.fractions.argmax())
        return super().choose(candidates)


@dataclass(frozen=True)
class Strong(Reliability):
    """Strong branching at every node."""

    threshold: float = np.inf
    max_probes: int = 100
    lookahead: int = 100
    max_iterations: int = 500


@kernel
def _rank(estimates: Floats, observations: Ints, threshold: float, most: int) -> tuple[int, float, Ints]:
    """The best reliable candidate and its score, and the `most` promising of the others, best first."""
    best, top, count = 0, -1.0, 0
    doubtful, scores = np.empty(len(observations), np.int64), np.empty(len(observations))
    for position in range(len(observations)):
        score = max(estimates[0, position], _NO_GAIN) * max(estimates[1, position], _NO_GAIN)
        if observations[position] >= threshold:
            if score > top:
                best, top = position, score
            continue
        place = count
        while place and scores[place - 1] < score:
            doubtful[place], scores[place] = doubtful[place - 1], scores[place - 1]
            place -= 1
        doubtful[place], scores[place] = position, score
        count = min(count + 1, most)
    return best, top, doubtful[:count]

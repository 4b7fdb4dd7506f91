"""A way to get from the best placement to another. `cpds.heuristics.budget` decides when."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from cpds.heuristics.guide import Guide
from cpds.instance import Instance
from cpds.monitoring import Placement

SolveSubproblem = Callable[[Instance, np.random.Generator, float], tuple[Placement | None, float]]
"""From an instance and the most work in ticks: the best placement found, and the work that it took."""


class Attempt(NamedTuple):
    found: Placement | None
    work: float
    thoroughness: float
    """How much a failure says: 1 is a good look at the whole part."""


class Turn(NamedTuple):
    """What an attempt starts from."""

    placement: Placement
    guide: Guide
    rng: np.random.Generator


class Neighbourhood(Protocol):
    def attempt(self, turn: Turn) -> Attempt: ...

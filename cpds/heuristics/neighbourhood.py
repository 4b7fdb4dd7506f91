"""A way to get from the best placement to another. `cpds.heuristics.budget` decides when."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from cpds.heuristics.guide import Guide
from cpds.monitoring import Placement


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
    check_stop: Callable[[], None]
    """Raises once the attempt is of no more use."""


class Neighbourhood(Protocol):
    @property
    def patience(self) -> float:
        """The search's work before the first attempt."""

    def attempt(self, turn: Turn) -> Attempt: ...

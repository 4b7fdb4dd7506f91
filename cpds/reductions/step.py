"""What one pass of reductions returns."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from cpds.instance import Instance
from cpds.monitoring import Placement


@dataclass(frozen=True, eq=False)
class Step:
    instance: Instance
    """Its optimum is `offset` less than that of the instance before; it is feasible iff that one is."""
    offset: int
    lift: Callable[[Placement], Placement]
    """Turns a feasible placement into one for the instance before, with at most `offset` more PMUs."""
    counts: Counter[str]
    """How often each rule fired."""

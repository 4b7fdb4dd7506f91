"""What one pass of reductions returns."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from bnc.arrays import Ints
from cpds.instance import Instance
from cpds.monitoring import Placement

ShouldStop: TypeAlias = Callable[[], bool]
"""Asked only after some tens of milliseconds of work, so a small instance is always reduced in full."""


def never() -> bool:
    return False


class Firings(NamedTuple):
    """What the local rules did."""

    journal: Ints
    """Rows of a rule's index, the bus that it looked at, and the bus that it chose if it had a choice."""
    drops_idle_lines: bool


class Swaps(NamedTuple):
    """Which pieces gave way to which gadgets."""

    pieces: Ints
    """All that were found, as `pieces.tree` lists them."""
    replaced: Ints
    differences: Ints
    """Per replaced piece, what it costs beyond its gadget. One that is folded into prices has none."""
    gadget_of_bus: Ints
    """Per new bus, its position in `replaced`."""
    gadget_of_line: Ints
    lines: Ints
    """The gadgets' lines, as pairs of buses of the reduced instance."""


@dataclass(frozen=True, eq=False)
class Step:
    instance: Instance
    """Its optimum is `offset` less than that of the instance before; it is feasible iff that one is."""
    offset: int
    lift: Callable[[Placement], Placement]
    """Turns a feasible placement into one for the instance before, that costs at most `offset` more."""
    counts: Counter[str]
    """How often each rule fired."""
    kept: Ints
    """The buses of the instance before that `instance` starts with. Those of gadgets follow."""
    record: Firings | Swaps

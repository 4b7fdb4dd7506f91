"""From an instance to independent parts, and from their placements back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from cpds.config.schema import Config
from cpds.instance import Instance
from cpds.monitoring import Placement
from cpds.reductions.components import Components


@dataclass(frozen=True, eq=False)
class Simplified:
    """The optimum is `offset` plus the optima of the `parts`, whose installed PMUs count."""

    parts: list[Instance]
    offset: int
    lift: Callable[[Sequence[Placement]], Placement]
    """Turns feasible placements of the parts into one of at most `offset` more PMUs on the whole."""
    stats: dict[str, Any]


def simplify(instance: Instance, config: Config) -> Simplified:
    """`instance` needs all its capacities set. If it is infeasible, so is some part."""
    if not config.decomposition.enabled:
        return Simplified([instance], 0, lambda placements: placements[0], {})
    components = Components.of(instance)
    return Simplified(components.parts, 0, components.join, {})

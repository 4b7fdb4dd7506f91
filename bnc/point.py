"""What a plug-in is shown."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from bnc.arrays import Bools, Floats

if TYPE_CHECKING:
    from bnc.search.relaxation import Vertex
    from bnc.search.state import State


@dataclass(frozen=True, eq=False)
class Point:
    """An LP optimum, or a proposed solution, in the model's own columns. Do not write to its arrays."""

    x: Floats
    active: Bools
    """The columns that the search can still move. A cut without any of them is of no use."""
    is_integral: bool
    depth: int
    round: int
    """Cut rounds done so far at this node."""
    rng: np.random.Generator
    """The run's seeded generator; drawing from any other makes runs unrepeatable."""
    work: int = 0
    """The LP work of the run so far: a repeatable clock, by which a plug-in can pace itself."""
    # The engine's own plug-ins work on its internals, which are in the columns that are still free.
    _state: State | None = field(default=None, repr=False)
    _vertex: Vertex | None = field(default=None, repr=False)

    @property
    def reduced_costs(self) -> Floats:
        """Zero for the columns that are not active, and where the point does not come from an LP."""
        reduced = np.zeros(len(self.x))
        if self._state is not None and self._vertex is not None:
            reduced[self._state.scope.columns] = self._vertex.reduced
        return reduced * self.active

    def _internals(self) -> tuple[State, Vertex]:
        if self._state is None or self._vertex is None:
            raise ValueError("this plug-in needs a point that comes from the search's own LP")
        return self._state, self._vertex

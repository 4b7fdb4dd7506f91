"""The cut loop of a root at approximate LP optima, where rounds are cheap and bounds go up and down."""

import numpy as np

from bnc.lp.first_order import typical_cost
from bnc.plugins import Separator
from bnc.relaxation.vertex import Vertex
from bnc.rows import Rows
from bnc.search.cut_loop import POOL, CutLoop
from bnc.search.run import Registered
from bnc.search.state import State
from bnc.strategies.region_search import NAME, Search, Settler

_WINDOW = 12  # rounds over which the bound's pace is measured, in steps of the objective
_STALL, _STALL_IN_A_ZONE = (_WINDOW, 0.04), (20, 0.015)  # rounds and gain; what a zone has left is hard
# Beyond the first of these, the simplex method is slow, and beyond the second, ever less worth changing to.
_SIMPLEX_COLUMNS, _HUGE = 4000, 12_000
_LONG_WINDOW, _PATIENCE = 50, 0.35  # the window is then this long, or this share of all rounds
_SETTLING_PACE, _SETTLING_PACE_PER_COLUMN = 0.5, 1e-4  # below either, regions are searched apart
_ROUNDS_BETWEEN_LOOKS = 3


class Approach(CutLoop):
    """Tailing-off is judged for all separators at once."""

    def __init__(self, state: State, search: Search) -> None:
        super().__init__(state, 0, state.root_number)
        self._settler = Settler(state, search) if state.run.parameters.splitting else None
        self._unit = state.run.lattice.step or typical_cost(state.model.objective)
        self._next_look = 0

    def _separate(self, vertex: Vertex) -> dict[str, Rows]:
        rounds, slow = len(self.bounds), max(_SETTLING_PACE, _SETTLING_PACE_PER_COLUMN * len(vertex.x))
        is_wanted = any(self._wants_round(entry, rounds - 1) for entry in self._separators)
        if self._settler and self._pace() < slow and (rounds >= self._next_look or not is_wanted):
            self._next_look = rounds + _ROUNDS_BETWEEN_LOOKS
            if cut := self._settler.cut(vertex, not is_wanted):
                return {NAME: cut}
        # Left to itself, the pool would trade the same slightly violated cuts for ever.
        if not is_wanted:
            return {}
        # Without new cuts the gradient steps still go on, and may bring some to light.
        return super()._separate(vertex) or {POOL: Rows.empty()}

    def _pace(self, window: int = _WINDOW) -> float:
        bounds = self.bounds
        return (max(bounds) - max(bounds[:-window])) / self._unit if len(bounds) > window else np.inf

    def _wants_round(self, entry: Registered[Separator], rounds: int) -> bool:
        own_rounds = rounds - self._first_round.get(entry.name, rounds)
        window, slow = _STALL_IN_A_ZONE if self._state.role.is_zone else _STALL
        if (columns := self._state.model.num_columns) > _SIMPLEX_COLUMNS:
            window, slow = max(_LONG_WINDOW, int(_PATIENCE * rounds)), _STALL[1] * min(1, _HUGE / columns)
        return own_rounds < entry.schedule.root_rounds and self._pace(window) >= slow

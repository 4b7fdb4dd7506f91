"""Improving the incumbent by solving for the best mixture of it and a few variants."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bnc.arrays import Bools
from cpds.heuristics.local_search import WORK_PER_STEP, completed, improve, site_prices
from cpds.heuristics.neighbourhood import Attempt, SolveSubproblem, Turn
from cpds.instance import Instance
from cpds.models import Formulation
from cpds.monitoring import Placement

_VARIANTS = 1, 1, 2  # one of these is drawn; more variants make the mixture too hard
_BALLS, _MOST_BUSES = (60, 120, 240), 12_000  # that the variants change; the latter so that limits are kept
_STEPS_PER_BUS = 15, 30  # enough to take the added PMUs away again
_PULLS, _PUSHES = (0.1, 0.2), (5.0, 15.0)  # see `site_prices`; a stronger pull makes variants too alike
_FIRST_KICK, _LEAST_KICK, _MOST_KICK = 0.15, 0.01, 0.6  # a site's odds, relative to its LP value
_UNLIKELY = 0.02  # is added to that value
_STALE_ATTEMPTS = 20  # without a gain, or as many as the last gain took: then it restarts from the LP point
_GROWTH, _SHRINKAGE = 1.4, 0.6  # of the kick, after an easy mixture and after a hard one
_EASY_SHARE, _EASY_WORK = 0.3, 5e7  # a mixture is easy within this share of the variants' work, and this more
_SPARE_WORK = 1.7e8  # a mixture may take this much more than its variants
_FRESH_SHARE = 0.7  # of the variants begin at the LP point, once the hardest kick leaves easy mixtures
_MEMORY, _NOISE = 0.2, 0.5  # in such a rounding: the incumbent's weight, and the width of the random term


class Merging:
    """Where the placement wastes the most, a variant gets more PMUs, and the local search takes as many away.

    Such a variant is better in some places and worse in others, so on a large grid it never wins as a whole.
    With what all variants share held fixed, the reductions leave small parts, in which the best is found.
    """

    def __init__(self, formulation: Formulation, solve: SolveSubproblem) -> None:
        self._formulation, self._layout, self._solve = formulation, formulation.layout, solve
        self._kick = _FIRST_KICK
        self._own: Placement | None = None  # what a restart has led to, while it is worse than the best
        self._attempts = self._last_gain = 0  # since the last restart

    def attempt(self, turn: Turn) -> Attempt:
        """Waste gets caught in regions that cannot trade it, so a stale placement is given up for a while."""
        best, everywhere = turn.placement, np.ones(self._layout.instance.num_buses, np.bool_)
        if self._attempts > self._last_gain + max(_STALE_ATTEMPTS, self._last_gain):
            self._own, self._attempts, self._last_gain = self._rounded(turn, everywhere, 0), 0, 0
        start = self._own or best
        merged, work, share = self._merged(turn._replace(placement=start))
        self._attempts += 1
        if merged.size < start.size:
            self._last_gain = self._attempts
        self._own = merged if merged.size > best.size else None
        return Attempt(merged, work, share**3)

    def _merged(self, turn: Turn) -> tuple[Placement, float, float]:
        """A placement that is no worse, the work on it, and the share of the buses that it could change."""
        grid, (placement, guide, rng) = self._layout.instance, turn
        inside = guide.focus(self._formulation.encode(placement), rng.choice(_BALLS), _MOST_BUSES, rng)
        steps = int(rng.choice(_STEPS_PER_BUS) * inside.sum())
        variants, searched = [], 0
        for _ in range(rng.choice(_VARIANTS)):
            is_fresh = self._kick == _MOST_KICK and rng.random() < _FRESH_SHARE
            start = (is_fresh and self._rounded(turn, inside, _MEMORY)) or self._kicked(turn, inside)
            prices = site_prices(self._layout, guide.point, rng.choice(_PULLS), rng.choice(_PUSHES))
            variant, taken = improve(grid, start, prices, steps * (1 + is_fresh), 0, rng)
            variants.append(variant)
            searched += WORK_PER_STEP * taken
        choice, shared = mixture(grid, [placement, *variants])
        found, work = self._solve(choice, rng, searched + _SPARE_WORK)
        factor = _GROWTH if work <= _EASY_SHARE * searched + _EASY_WORK else _SHRINKAGE
        self._kick = float(np.clip(self._kick * factor, _LEAST_KICK, _MOST_KICK))
        merged = found and Placement(found.pmu, found.channel | shared.channel)
        best = min(filter(None, [merged, *variants, placement]), key=lambda option: option.size)
        return best, searched + work, inside.mean()

    def _kicked(self, turn: Turn, inside: Bools) -> Placement:
        sites, point, placement = self._layout.s, turn.guide.point, turn.placement
        odds = self._kick * (point.x[sites] + _UNLIKELY) * (point.active[sites] & inside)
        return Placement(placement.pmu | (turn.rng.random(len(sites)) < odds), placement.channel)

    def _rounded(self, turn: Turn, inside: Bools, weight: float) -> Placement | None:
        layout, x, placement = self._layout, turn.guide.point.x, turn.placement
        pmus, channels, memory = x[layout.s], layout.values(layout.watch, x), np.where(inside, weight, 1)
        noise = _NOISE * (turn.rng.random(len(pmus)) - 0.5) * (pmus > _UNLIKELY)
        return completed(
            layout.instance,
            pmus + memory * (placement.pmu - pmus) + noise * inside,
            channels + memory[layout.instance.tails] * (placement.channel - channels),
        )


def mixture(grid: Instance, placements: Sequence[Placement]) -> tuple[Instance, Placement]:
    """The choice among the sites of these placements, and the PMUs and scarce channels that all use."""
    uses = np.sum([placement.pmu for placement in placements], 0)
    is_scarce = (grid.capacity < grid.degree)[grid.tails]
    shared = Placement(
        uses == len(placements), np.all([placement.channel for placement in placements], 0) & is_scarce
    )
    monitored = grid.monitored.copy()
    monitored[grid.indices[shared.channel]] = True
    choice = replace(
        grid,
        installed=shared.pmu,
        forbidden=uses == 0,
        monitored=monitored,
        capacity=grid.capacity - np.bincount(grid.tails[shared.channel], minlength=grid.num_buses),
        labels=range(grid.num_buses),
    )
    return choice, shared

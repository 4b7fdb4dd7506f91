"""The cut "at least m PMUs", proved by trying all smaller placements.

Where a few PMUs monitor a whole mesh, forts are large and the LP bound is weak, but placements are few.
"""

import math

import numpy as np

import bnc
from bnc.arrays import Bools, Ints
from bnc.jit import kernel
from cpds.layout import Layout
from cpds.monitoring import Placement, directly_monitored
from cpds.separation.closure import darkness, switch_on, undo

_PATIENCE = 2e7  # work before the first try
_EFFORT = 10  # a try may take this many times the work of the search so far
_WORK_PER_STEP = 15
_MOST_STEPS = 50_000_000  # about a second, so that limits are kept
NONE_EXISTS, GAVE_UP = -1, -2


class Exhaustion:
    """For parts in which each PMU watches all its neighbours or none."""

    accepts_approximate = True

    def __init__(self, layout: Layout, max_placements: float = 1e9) -> None:
        self._layout, self._max_placements, grid = layout, max_placements, layout.instance
        self._installed = int(grid.installed.sum())
        self._sites = np.flatnonzero(
            ~grid.forbidden & ~grid.installed & (~grid.monitored | (grid.capacity > 0))
        )
        self._needed, self._next_try = 0, _PATIENCE

    @staticmethod
    def suits(layout: Layout) -> bool:
        return layout.instance.costs is None and not (layout.w >= 0).any()

    def separate(self, point: bnc.Point) -> bnc.Rows | None:
        layout, lp = self._layout, point.lp
        if not lp.has_lazy:
            return None
        count = (
            max(self._needed, math.ceil(point.x[layout.s].sum() - 1e-6)) if not point.depth else self._needed
        )
        budget, most = min(_EFFORT * point.work // _WORK_PER_STEP, _MOST_STEPS), lp.cutoff
        while point.work >= self._next_try and count <= most and self._is_in_reach(count):
            found, steps = smaller_placement(layout, self._sites, count - self._installed, budget)
            lp.count_work(_WORK_PER_STEP * steps)
            if isinstance(found, Placement):
                lp.enforce(layout.encode(found))
                count = most = found.size - 1
            elif found == NONE_EXISTS:
                self._needed = count = count + 1
            else:
                self._next_try = (
                    2 * (point.work + _WORK_PER_STEP * steps) if budget < _MOST_STEPS else math.inf
                )
            lp.check_stop()
        return bnc.Rows.from_terms([layout.s], lower=self._needed) if self._needed else None

    def _is_in_reach(self, count: int) -> bool:
        sites = len(self._sites)
        return math.comb(sites, min(max(count - self._installed, 0), sites // 2)) <= self._max_placements


def smaller_placement(layout: Layout, sites: Ints, count: int, budget: int) -> tuple[Placement | int, int]:
    """One with at most `count` PMUs on `sites` beside the installed ones, or why not; and the steps taken."""
    grid, channel = layout.instance, layout.watch >= 0
    if count < 0:
        return NONE_EXISTS, 0
    pmu, chosen = grid.installed.copy(), np.empty(count + 1, np.int64)
    dark, around = darkness(grid, directly_monitored(grid, Placement(pmu, channel & pmu[grid.tails])))
    size, steps = _search(
        grid.indptr,
        grid.indices,
        grid.zero_injection,
        channel,
        dark,
        around,
        int(dark.sum()),
        sites,
        chosen,
        budget,
    )
    if size < 0:
        return size, steps
    pmu[chosen[:size]] = True
    return Placement(pmu, channel & pmu[grid.tails]), steps


@kernel
def _search(
    indptr: Ints,
    indices: Ints,
    zero_injection: Bools,
    channel: Bools,
    dark: Bools,
    around: Ints,
    wanted: int,
    sites: Ints,
    chosen: Ints,
    budget: int,
) -> tuple[int, int]:
    """Depth first. Each level sets aside sites that together leave a bus dark, so another is needed."""
    most, lit = len(chosen) - 1, np.empty(len(dark), np.int64)
    options, barred = np.empty((most + 1, len(sites)), np.int64), np.zeros(len(dark), np.bool_)
    count, taken, mark = (
        np.zeros(most + 1, np.int64),
        np.zeros(most + 1, np.int64),
        np.zeros(most + 1, np.int64),
    )
    depth = size = steps = 0
    while size < wanted:
        mark[depth], count[depth], taken[depth], aside = size, 0, 0, size
        for site in sites[: len(sites) if depth < most else 0]:
            if barred[site] or not around[site]:
                continue
            end = switch_on(indptr, indices, zero_injection, dark, around, lit, aside, channel, site)
            steps += 1 + end - aside
            if end == wanted:
                options[depth, count[depth]] = site
                count[depth] += 1
            if end == wanted or depth == most - 1:  # the last PMU must do it alone
                undo(indptr, indices, dark, around, lit, aside, end)
            else:
                aside = end
        undo(indptr, indices, dark, around, lit, size, aside)
        while taken[depth] == count[depth]:
            for position in range(count[depth]):
                barred[options[depth, position]] = False
            if depth == 0:
                return NONE_EXISTS, steps
            depth -= 1
            undo(indptr, indices, dark, around, lit, mark[depth], size)
            size = mark[depth]
        if steps > budget:
            return GAVE_UP, steps
        site = chosen[depth] = options[depth, taken[depth]]
        barred[site] = True  # also for its later siblings: the placements that hold it are tried now
        taken[depth], depth = taken[depth] + 1, depth + 1
        size = switch_on(indptr, indices, zero_injection, dark, around, lit, size, channel, site)
    return depth, steps

"""Entry cuts of forts at fractional points.

No propagation can enter a fort, so its cut cannot be escaped by moving `y` around. That matters where most
buses have zero injection, and the violated sets are too large for the search from single buses.
"""

import bnc
from cpds.layout import Layout
from cpds.monitoring import Placement, calculate
from cpds.separation.entry import entry_cuts
from cpds.separation.forts import minimal_forts

_GENEROSITY = 1e6, 3.0, 1.5  # a rounding takes each PMU and channel with this many times its value as odds
_WORK_PER_ROUNDING, _WORK_PER_BUS, _WORK_PER_ENTRY = 70_000, 30, 100


class FortSeparator:
    """Rounds the point at random, and finds minimal forts among the buses that stay unmonitored."""

    accepts_approximate = True

    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    def separate(self, point: bnc.Point) -> bnc.Rows:
        layout, grid, x = self._layout, self._layout.instance, point.x
        pmus, channels, batches = x[layout.s], Layout.values(layout.watch, x), []
        for generosity in _GENEROSITY:
            needed = (1 - point.rng.random(grid.num_buses)) / generosity
            dark = ~calculate(grid, Placement(pmus >= needed, channels >= needed[grid.tails])).monitored
            cuts = entry_cuts(layout, x, *minimal_forts(grid, dark, point.rng))
            point.count_work(
                _WORK_PER_ROUNDING + _WORK_PER_BUS * grid.num_buses + _WORK_PER_ENTRY * len(cuts.data)
            )
            batches.append(cuts.take(cuts.violation(x) > 0))
        return bnc.Rows.stack(batches)

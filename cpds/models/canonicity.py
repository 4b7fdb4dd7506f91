"""Rows that every canonical point satisfies, and that together cut off every other integer point."""

import numpy as np

from bnc import Rows
from bnc.arrays import Floats
from cpds.layout import Layout
from cpds.models.families import full_sight
from cpds.monitoring import directly_monitored, propagate


def violated_by(layout: Layout, x: Floats) -> Rows:
    """`x` is an integer point that satisfies the covering rows."""
    rows = Rows.stack([*_needless_propagations(layout, x), *_wrong_upgrades(layout)])
    rows = rows.take(rows.violation(x) > 0.5)
    return rows if len(rows) else _circular_propagations(layout, x)


def _needless_propagations(layout: Layout, x: Floats) -> list[Rows]:
    """A bus that is propagated to is not monitored in any other way."""
    grid, pairs = layout.instance, []
    for arc in np.flatnonzero(layout.values(layout.y, x) > 0.5).tolist():
        bus = grid.indices[arc]
        inward = grid.reverse[grid.indptr[bus] : grid.indptr[bus + 1]]
        others = {layout.s[bus], *layout.watch[inward], *layout.y[inward]} - {-1, layout.y[arc]}
        pairs += [(layout.y[arc], other) for other in sorted(others) if x[other] > 0.5]
    return [Rows.from_terms(pairs, upper=1)]


def _wrong_upgrades(layout: Layout) -> list[Rows]:
    """An upgrade is used, and one with a channel for each neighbour watches them all."""
    grid, steps = layout.instance, layout.upgrades
    channels = [layout.w[grid.indptr[bus] : grid.indptr[bus + 1]] for bus in steps.bus.tolist()]
    used = [
        dict.fromkeys(own[own >= 0].tolist(), 1) | {upgrade: -first}
        for own, upgrade, first in zip(channels, layout.t.tolist(), steps.first.tolist(), strict=True)
    ]
    return [Rows.from_terms(used, lower=0), full_sight(layout)] if used else []


def _circular_propagations(layout: Layout, x: Floats) -> Rows:
    """Each propagation that never gets its turn waits for another such, so they cannot all be used."""
    grid, chosen = layout.instance, layout.values(layout.y, x) > 0.5
    monitored = propagate(grid, directly_monitored(grid, layout.decode(x)), chosen).monitored
    stuck = layout.y[chosen & ~monitored[grid.indices]]
    return Rows.from_terms([stuck], upper=len(stuck) - 1) if len(stuck) else Rows.empty()

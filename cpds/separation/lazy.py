"""The paper's Algorithm 1: FPS and EFPS rows at integer points."""

import numpy as np

from bnc import Point, Rows
from cpds.layout import Layout
from cpds.monitoring import calculate
from cpds.precedence import Precedences
from cpds.separation.coupling import monitoring_groups
from cpds.separation.walks import walk_backwards


class CycleConstraints:
    """Accepts a point whose placement monitors every bus, even if its `y` is cyclic."""

    def __init__(self, layout: Layout, *, extended: bool) -> None:
        self.layout = layout
        self.extended = extended
        self.digraph = Precedences.of(layout)

    def enforce(self, point: Point) -> Rows | None:
        digraph = self.digraph
        dark = ~calculate(self.layout.instance, self.layout.decode(point.x)).monitored
        if not dark.any():
            return None
        imposed = (digraph.largest(point.x) > 0.5) & dark[digraph.tails] & dark[digraph.heads]
        cycles = walk_backwards(digraph, imposed, np.flatnonzero(dark), point.rng)
        chordless = cycles.trimmed(np.where(imposed, 0.0, np.inf)).distinct()
        return chordless.efps_rows() if self.extended else chordless.fps_rows(point.x, point.rng)

    def coupling(self) -> Rows:
        return monitoring_groups(self.layout)

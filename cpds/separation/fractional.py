"""Cuts from cycles of the precedence digraph at fractional points."""

import numpy as np

from bnc import Point, Rows
from bnc.arrays import Bools, Floats, pointers
from cpds.config.models import EfpsSettings
from cpds.layout import Layout
from cpds.precedence import Precedences
from cpds.separation.cycles import Cycles
from cpds.separation.paths import exact_cycles, lightest_cycles
from cpds.separation.walks import walk_backwards

_WORK_PER_CALL, _WORK_PER_ARC, _WORK_PER_BUS = 200_000, 60, 500  # the last for each bus of a cycle


class CycleSeparator:
    """An arc e weighs 1 - y(φ(e)), so a cycle's EFPS is violated by 1 minus the cycle's weight.

    For FPS rows the largest `y` of φ(e) takes the place of the sum.
    """

    accepts_approximate = True

    def __init__(self, layout: Layout, settings: EfpsSettings) -> None:
        self.layout = layout
        self.settings = settings
        self.digraph = Precedences.of(layout)

    def separate(self, point: Point) -> Rows | None:
        settings = self.settings
        support = self.digraph.largest if settings.inequality == "fps" else self.digraph.total
        weights = 1 - support(np.clip(point.x, 0, 1))
        cycles = self._find(point, weights)
        point.count_work(_WORK_PER_CALL + _WORK_PER_ARC * len(weights) + _WORK_PER_BUS * len(cycles.buses))
        if settings.trim and len(cycles):
            cycles = cycles.trimmed(weights).distinct()
        if settings.inequality in ("chords", "lifted"):
            return self._lift(point, cycles, weights)
        if not len(cycles):
            return None
        rows = self._write(point, cycles)
        return rows.take(rows.violation(point.x) > settings.min_violation)

    def _find(self, point: Point, weights: Floats) -> Cycles:
        digraph, settings = self.digraph, self.settings
        sources = np.unique(digraph.heads[self._active_arcs(point)])
        limit = 1 - settings.min_violation + (settings.entry_slack if settings.inequality == "entry" else 0)
        match settings.finder:
            case "exact":
                return exact_cycles(digraph, weights, limit, sources)
            case "clamped":
                return lightest_cycles(digraph, np.maximum(weights, 0), limit, sources)
            case "short":
                return lightest_cycles(digraph, weights, limit, sources, settings.max_length)
            case "threshold":
                rounded_up = 1 - weights >= max(settings.threshold - 1e-9, 1e-9)
                return walk_backwards(digraph, digraph.on_cycles(rounded_up), sources, point.rng)

    def _write(self, point: Point, cycles: Cycles) -> Rows:
        match self.settings.inequality:
            case "efps":
                return cycles.efps_rows()
            case "fps":
                return cycles.fps_rows(point.x, point.rng)
            case _:
                from cpds.separation.entry import entry_cuts

                return entry_cuts(self.layout, point.x, cycles.indptr, cycles.buses)

    def _lift(self, point: Point, cycles: Cycles, weights: Floats) -> Rows:
        """Lifting can turn a row that holds into a cut, so every precedence in use starts a set too."""
        from cpds.separation.lifted import lifted_rows

        digraph, settings = self.digraph, self.settings
        used = (weights < 1 - 1e-6) & self._active_arcs(point)
        pairs = np.column_stack([digraph.heads[used], digraph.tails[used]])
        indptr = pointers(np.concatenate([cycles.lengths, np.full(len(pairs), 2)]))
        return lifted_rows(self.layout, point, indptr, np.append(cycles.buses, pairs), settings)

    def _active_arcs(self, point: Point) -> Bools:
        return self.digraph.largest(point.active.astype(np.float64)) > 0

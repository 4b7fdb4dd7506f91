"""Exact separation on small windows of the grid. It is slow, and tells what cuts of that size can gain."""

from collections.abc import Iterator

import numpy as np

import bnc
from bnc.arrays import Floats, Ints
from cpds.layout import Layout
from cpds.separation.window import Window

_ZERO = 1e-6
_MAX_SLACK = 0.6  # a bus that is covered by more than this beyond need seldom lies in a violated facet
_WORK_PER_WINDOW = 600_000


class WindowSeparator:
    def __init__(self, layout: Layout, size: int, min_violation: float = 0.01, lp: str = "highs") -> None:
        self._layout, self._size, self._min_violation, self._lp = layout, size, min_violation, lp

    def separate(self, point: bnc.Point) -> bnc.Rows:
        found = []
        for buses in windows_at(self._layout, point.x, self._size, point.rng):
            window = Window(self._layout, buses)
            found.append(window.deepest_cut(point.x, self._min_violation, self._lp))
            point.count_work(_WORK_PER_WINDOW + window.work)
            point.check_stop()
        return bnc.Rows.stack([cut for cut in found if cut])


def windows_at(layout: Layout, x: Floats, size: int, rng: np.random.Generator) -> Iterator[Ints]:
    """One from each bus that is covered in fractions. It takes in the buses that are tied to it the most."""
    ties, slack = _ties(layout, x)
    seen = set()
    for seed in np.flatnonzero(slack < _MAX_SLACK).tolist():
        members, pull = [seed], dict[int, float]()
        while len(members) < size:
            entries = slice(*ties.indptr[members[-1] : members[-1] + 2])
            for bus, tie in zip(ties.indices[entries].tolist(), ties.data[entries].tolist(), strict=True):
                if bus not in members and slack[bus] < _MAX_SLACK:
                    pull[bus] = pull.get(bus, 0) + tie * (1 - slack[bus]) * (0.5 + rng.random())
            if not pull:
                break
            members.append(max(pull, key=pull.__getitem__))
            del pull[members[-1]]
        if len(members) > 1 and (key := frozenset(members)) not in seen:
            seen.add(key)
            yield np.array(sorted(members))


def _ties(layout: Layout, x: Floats) -> tuple[bnc.Rows, Floats]:
    """How much two buses share a fractional PMU or wait for each other, and each covering row's slack."""
    grid, count = layout.instance, layout.instance.num_buses
    s, watch, y = x[layout.s], Layout.values(layout.watch, x), Layout.values(layout.y, x)
    slack = s + np.bincount(grid.indices, watch + y, count) - 1
    slack[grid.monitored | (s > 1 - _ZERO)] = slack[grid.indices[watch > 1 - _ZERO]] = np.inf
    buses = np.arange(count)
    actors, subjects = np.append(buses, grid.tails), np.append(buses, grid.indices)

    def by_actor(own: Floats, along: Floats) -> np.ndarray:
        return bnc.Rows.from_entries(
            count, actors, subjects, np.append(own, along) * (np.append(own, along) > _ZERO)
        ).matrix(count)

    dominated, entered = by_actor(np.sqrt(s.clip(0)), np.sqrt(watch.clip(0))), by_actor(np.zeros(count), y)
    waiting = entered.T @ by_actor(np.ones(count), np.ones(len(y)))
    return bnc.Rows.from_matrix(dominated.T @ dominated + (waiting + waiting.T) / 2), slack

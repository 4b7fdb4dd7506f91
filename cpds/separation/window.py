"""A window: a few buses that must be monitored, while all others count as monitored already."""

from collections.abc import Collection
from itertools import combinations
from typing import NamedTuple

import numpy as np

from bnc import Rows
from bnc.arrays import Bools, Floats, Ints, pointers
from bnc.jit import kernel
from bnc.polyhedra import deepest_facet
from cpds.layout import Layout

MAX_BUSES = 14
_TRIES = 8  # points for each LP solve, which costs more than they do
_WORK_PER_LP, _WORK_PER_ENTRY = 130_000, 0.6


_Move = tuple[int, int, Collection[int]]
"""The buses that it needs, those that it monitors, and its columns."""


class _Moves(NamedTuple):
    """The ways of placing each PMU, site after site, and then the propagations. Sets of buses are bits."""

    first_of_site: Ints
    needs: Ints
    gives: Ints
    first_column: Ints
    columns: Ints


class Window:
    def __init__(self, layout: Layout, buses: Ints) -> None:
        """None of `buses` is monitored in advance."""
        grid, bit = layout.instance, {bus: 1 << rank for rank, bus in enumerate(buses.tolist())}
        self.layout, self.buses, self.work = layout, buses, 0.0
        sites = sorted({*bit, *(near for bus in bit for near in grid.neighbours(bus).tolist())})
        pmus, propagations = list[list[_Move]](), list[_Move]()
        for site in sites:
            arcs = range(grid.indptr[site], grid.indptr[site + 1])
            inward = {arc: bit[head] for arc in arcs if (head := int(grid.indices[arc])) in bit}
            around = sum(inward.values()) + bit.get(site, 0)
            propagations += [
                (around - own, own, [layout.y[arc]]) for arc, own in inward.items() if layout.y[arc] >= 0
            ]
            watched = [arc for arc in inward if layout.watch[arc] >= 0]
            sizes = (
                range(min(grid.capacity[site], len(watched)) + 1) if layout.limited[site] else [len(watched)]
            )
            choices = [
                chosen for size in sizes for chosen in combinations(watched, size) if chosen or site in bit
            ]
            pmus.append(
                [
                    (
                        0,
                        bit.get(site, 0) + sum(inward[arc] for arc in chosen),
                        {site, *(layout.watch[arc] for arc in chosen)},
                    )
                    for chosen in ([] if grid.forbidden[site] else choices)
                ]
            )
        moves = [move for own in (*pmus, propagations) for move in own]
        needs, gives, lengths = (
            np.array([(*move[:2], len(move[2])) for move in moves], np.int64).reshape(-1, 3).T.copy()
        )
        self.columns, local = np.unique(
            np.array([j for move in moves for j in move[2]], np.int64), return_inverse=True
        )
        self._moves = _Moves(
            pointers(np.array([len(own) for own in pmus])), needs, gives, pointers(lengths), local
        )
        self._noise = np.random.default_rng(0)

    def cheapest(self, weights: Floats) -> Bools:
        """On `columns`: the lightest way of monitoring the buses, and then some that are nearly so."""
        noise = self._noise.random((_TRIES, len(weights))) * np.linspace(0, 0.3, _TRIES)[:, None]
        self.work += _WORK_PER_LP + _WORK_PER_ENTRY * _TRIES * (len(self._moves.gives) << len(self.buses))
        return _cheapest(self._moves, weights + noise + 1e-10, len(self.buses))

    def deepest_cut(self, x: Floats, min_violation: float, lp: str = "highs") -> Rows | None:
        """The facet of the window that `x` violates by the largest share of its right side."""
        if not (found := deepest_facet(x[self.columns], self.cheapest, min_violation, lp)):
            return None
        factors, side = found
        return Rows.from_csr(
            [0, int(np.count_nonzero(factors))], self.columns[factors > 0], factors[factors > 0], side
        )


@kernel
def _cheapest(moves: _Moves, weightings: Floats, size: int) -> Bools:
    """Dynamic programming over the monitored sets: first site by site, then along the propagations."""
    sites, count = len(moves.first_of_site) - 1, 1 << size
    points, prices = np.zeros(weightings.shape, np.bool_), np.empty(len(moves.gives))
    cost, last, before = (
        np.empty(count),
        np.empty((sites + 1, count), np.int64),
        np.empty((sites + 1, count), np.int64),
    )
    for turn in range(len(weightings)):
        for move in range(len(prices)):
            prices[move] = 0
            for entry in range(moves.first_column[move], moves.first_column[move + 1]):
                prices[move] += weightings[turn, moves.columns[entry]]
        cost[:], last[:] = np.inf, -1
        cost[0] = 0
        for stage in range(sites + 1):
            first, end = (
                moves.first_of_site[stage],
                moves.first_of_site[stage + 1] if stage < sites else len(prices),
            )
            for step in range(count):
                seen = step if stage == sites else count - 1 - step  # downwards, a site is not used twice
                for move in range(first, end if cost[seen] < np.inf else first):
                    after = seen | moves.gives[move]
                    if not moves.needs[move] & ~seen and cost[seen] + prices[move] < cost[after]:
                        cost[after], last[stage, after], before[stage, after] = (
                            cost[seen] + prices[move],
                            move,
                            seen,
                        )
        seen, stage = count - 1, sites
        while stage >= 0:
            move = last[stage, seen]
            if move >= 0:
                for entry in range(moves.first_column[move], moves.first_column[move + 1]):
                    points[turn, moves.columns[entry]] = True
                seen = before[stage, seen]
            stage -= move < 0 or stage < sites
    return points

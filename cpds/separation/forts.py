"""Fort rows at integer points."""

import numpy as np

from bnc import Point, Rows
from bnc.arrays import Bools, Ints, owners
from bnc.jit import kernel
from cpds.instance import Instance
from cpds.layout import Layout
from cpds.monitoring import calculate
from cpds.precedence import spans
from cpds.separation.closure import darken, light, undo
from cpds.separation.coupling import monitoring_groups


class FortConstraints:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout

    def enforce(self, point: Point) -> Rows | None:
        grid = self.layout.instance
        dark = ~calculate(grid, self.layout.decode(point.x)).monitored
        return fort_rows(self.layout, *minimal_forts(grid, dark, point.rng)) if dark.any() else None

    def coupling(self) -> Rows:
        return monitoring_groups(self.layout)


def minimal_forts(grid: Instance, dark: Bools, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Distinct minimal forts inside the fort `dark`, in CSR form."""
    seeds = rng.permutation(np.flatnonzero(dark))
    return _forts(grid.indptr, grid.indices, grid.zero_injection, seeds)


def fort_rows(layout: Layout, indptr: Ints, buses: Ints) -> Rows:
    """Each fort holds a PMU or is watched from outside."""
    grid, fort = layout.instance, owners(indptr)
    member, arcs = spans(grid.indptr, buses)
    watch = layout.watch[grid.reverse[arcs]]
    inside = np.isin(fort[member] * grid.num_buses + grid.indices[arcs], fort * grid.num_buses + buses)
    entering = (watch >= 0) & ~inside
    rows = Rows.from_entries(
        len(indptr) - 1,
        np.concatenate([fort, fort[member[entering]]]),
        np.concatenate([layout.s[buses], watch[entering]]),
    )
    return Rows.from_csr(rows.indptr, rows.indices, lower=1)  # a PMU that watches two members counts once


@kernel
def _forts(indptr: Ints, indices: Ints, zero_injection: Bools, seeds: Ints) -> tuple[Ints, Ints]:
    """Find a minimal fort near a dark seed, light one of its buses so that it cannot recur, and repeat."""
    count = len(indptr) - 1
    starts, members = [0], [0][:0]
    dark, around = np.zeros(count, np.bool_), np.zeros(count, np.int64)
    in_fort, around_fort = np.zeros(count, np.bool_), np.zeros(count, np.int64)
    ball, lit = np.empty(count, np.int64), np.empty(count, np.int64)
    for seed in seeds:
        darken(indptr, indices, dark, around, seed)
    for seed in seeds:
        room = 1
        while dark[seed]:
            size = _grow(indptr, indices, zero_injection, dark, in_fort, around_fort, ball, seed, room)
            left = size
            for bus in ball[:size]:
                for near in indices[indptr[bus] : indptr[bus + 1]]:
                    if in_fort[bus] and zero_injection[near] and not in_fort[near] and around_fort[near] == 1:
                        left -= light(indptr, indices, zero_injection, in_fort, around_fort, lit, 0, bus)
            if left == 0:
                room *= 2
                continue
            for position in range(size - 1, -1, -1):
                if in_fort[ball[position]]:
                    lost = light(
                        indptr, indices, zero_injection, in_fort, around_fort, lit, 0, ball[position]
                    )
                    if lost < left:
                        left -= lost
                    else:
                        undo(indptr, indices, in_fort, around_fort, lit, 0, lost)
            for bus in ball[:size]:
                if in_fort[bus]:
                    members.append(bus)
            first = members[starts[-1]]
            starts.append(len(members))
            light(indptr, indices, zero_injection, in_fort, around_fort, lit, 0, first)  # minimal: all of it
            light(indptr, indices, zero_injection, dark, around, lit, 0, first)
    return np.array(starts), np.array(members)


@kernel
def _grow(
    indptr: Ints,
    indices: Ints,
    zero_injection: Bools,
    dark: Bools,
    in_ball: Bools,
    around: Ints,
    ball: Ints,
    seed: int,
    room: int,
) -> int:
    """Collect about `room` dark buses, breadth first, through shared zero-injection neighbourhoods."""
    ball[0], size, done = seed, 1, 0
    darken(indptr, indices, in_ball, around, seed)
    while done < size < room:
        bus = ball[done]
        done += 1
        for arc in range(indptr[bus], indptr[bus + 1] + 1):
            rule = indices[arc] if arc < indptr[bus + 1] else bus
            if zero_injection[rule]:
                for side in range(indptr[rule], indptr[rule + 1] + 1):
                    near = indices[side] if side < indptr[rule + 1] else rule
                    if dark[near] and not in_ball[near]:
                        darken(indptr, indices, in_ball, around, near)
                        ball[size] = near
                        size += 1
    return size

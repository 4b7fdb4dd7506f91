"""Every canonical point of a small instance, by enumeration."""

from collections import defaultdict
from functools import cache
from itertools import combinations

import numpy as np

from bnc.arrays import Bools
from cpds.errors import InputError
from cpds.layout import Layout


class TooManyPoints(InputError):
    pass


def canonical_points(layout: Layout, limit: int = 100_000) -> Bools:
    """One row for each feasible placement, optimal or not, and each proper way of propagating from it.

    More than `limit` of them, or of placements to try, are an error.
    """
    grid = layout.instance
    everything = (1 << grid.num_buses) - 1
    # Sets of buses and of columns are the bits of an integer.
    rules = [
        (_bits([tail, *grid.neighbours(tail)]), 1 << head, 1 << column if column >= 0 else 0)
        for tail, head, column in zip(
            grid.tails.tolist(), grid.indices.tolist(), layout.y.tolist(), strict=True
        )
        if grid.zero_injection[tail]
    ]

    @cache
    def endings(monitored: int) -> frozenset[int]:
        if monitored == everything:
            return frozenset([0])
        steps = [(head, column) for around, head, column in rules if around & ~monitored == head]
        return frozenset(column | rest for head, column in steps for rest in endings(monitored | head))

    placements = _placements(layout, limit)
    _keep_to(limit, sum(len(columns) * len(endings(seen)) for seen, columns in placements.items()))
    points = sorted(
        first | rest for seen, columns in placements.items() for rest in endings(seen) for first in columns
    )
    width = layout.num_columns // 8 + 1
    packed = np.frombuffer(b"".join(point.to_bytes(width, "little") for point in points), np.uint8)
    return np.unpackbits(packed.reshape(-1, width), axis=1, count=layout.num_columns, bitorder="little") > 0


def _placements(layout: Layout, limit: int) -> dict[int, list[int]]:
    """The `s`, `w` and `t` columns of all placements, by the buses that they monitor directly."""
    grid = layout.instance
    placements = {_bits(np.flatnonzero(grid.monitored).tolist()): [0]}
    for bus in np.flatnonzero(~grid.forbidden).tolist():
        arcs = np.arange(grid.indptr[bus], grid.indptr[bus + 1])
        arcs = arcs[layout.watch[arcs] >= 0].tolist()
        sizes = range(grid.capacity[bus] + 1) if layout.limited[bus] else [len(arcs)]
        grown: dict[int, list[int]] = defaultdict(list)
        count, before = 0, sum(map(len, placements.values()))
        choices = ([*chosen] for size in sizes for chosen in combinations(arcs, size))
        own = layout.upgrades.bus == bus
        for chosen in choices:
            upgrades = layout.t[own & (layout.upgrades.first <= len(chosen))]
            if layout.full[bus] in upgrades and len(chosen) < len(arcs):
                continue
            _keep_to(limit, count := count + before)
            buses, columns = (
                _bits([bus, *grid.indices[chosen]]),
                _bits([bus, *layout.watch[chosen], *upgrades]),
            )
            for seen, earlier in placements.items():
                grown[seen | buses] += [columns | other for other in earlier]
        for seen, earlier in () if grid.installed[bus] else placements.items():
            grown[seen] += earlier
        placements = grown
    return placements


def _bits(positions: list[int]) -> int:
    return sum(1 << position for position in set(map(int, positions)))


def _keep_to(limit: int, count: int) -> None:
    if count > limit:
        raise TooManyPoints(f"the instance has more than {limit} placements or canonical points")

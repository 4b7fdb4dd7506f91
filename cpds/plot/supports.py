"""What a cut is about: the cycle of an FPS or EFPS row, or the set W of an entry cut."""

from itertools import islice

import numpy as np

from bnc import Rows
from bnc.arrays import Ints
from cpds.layout import Layout
from cpds.separation.entry import entry_cuts

_MAX_CYCLES = 2000


def cycle_of(layout: Layout, cut: Rows) -> Ints | None:
    """The buses in the order of a cycle of precedences that the cut's propagations impose, if it has one."""
    import networkx as nx

    columns = cut.indices
    if not len(columns) or columns.min() < layout.first_y or columns.max() >= layout.num_columns:
        return None
    propagations = layout.ends[columns].tolist()
    targets = {head for _, head in propagations}
    if cut.upper[0] != len(targets) - 1 or (cut.data != 1).any():
        return None
    precedences = nx.DiGraph(
        (before, head)
        for tail, head in propagations
        for before in (tail, *layout.instance.neighbours(tail).tolist())
        if before != head and before in targets
    )
    cycles = islice(nx.simple_cycles(precedences), _MAX_CYCLES)
    return next((np.array(cycle) for cycle in cycles if len(cycle) == len(targets)), None)


def entry_set_of(layout: Layout, cut: Rows) -> Ints | None:
    """A set W of which this is an entry cut, if one is found."""
    grid, columns = layout.instance, cut.indices
    if cut.lower[0] != 1 or (cut.data != 1).any() or columns.max(initial=0) >= layout.num_columns:
        return None
    is_term = np.zeros(layout.num_columns + 1, np.bool_)
    is_term[[*columns, -1]] = True  # an arc without a column needs no term
    inside = is_term[layout.s] & ~grid.monitored
    inside[layout.ends[columns[columns >= len(layout.s)], 0]] = False
    # The cut also has the PMUs around W. Those give themselves away by a way in that has no term.
    while inside.any():
        entering = inside[grid.indices] & ~inside[grid.tails]
        is_sole = np.bincount(grid.tails[entering], minlength=grid.num_buses)[grid.tails] == 1
        is_open = ~(is_term[layout.watch] | is_term[grid.tails]) | (is_sole & ~is_term[layout.y])
        if not (strays := grid.indices[entering & is_open]).size:
            buses = np.flatnonzero(inside)
            written = entry_cuts(layout, np.where(is_term[:-1], 0.0, 1.0), np.array([0, len(buses)]), buses)
            return buses if is_term[written.indices].all() else None
        inside[strays] = False
    return None

"""The best of two placements: differences that share no PMU or propagation are decided one by one."""

import numpy as np

from bnc.arrays import Ints
from cpds.heuristics.moves import ITSELF, NOBODY
from cpds.instance import Instance
from cpds.monitoring import Placement, calculate


def owners_of(grid: Instance, placement: Placement) -> Ints:
    """Per bus, what monitors it, as the local search writes that."""
    propagations = calculate(grid, placement).propagations
    owner = np.full(grid.num_buses, NOBODY)
    owner[grid.indices[placement.channel]] = grid.tails[placement.channel]
    owner[grid.monitored | placement.pmu] = ITSELF
    owner[grid.indices[propagations]] = grid.num_buses + grid.tails[propagations]
    return owner


def placement_of(grid: Instance, owner: Ints) -> Placement:
    """With the PMUs that the buses' owners call for."""
    channel = owner[grid.indices] == grid.tails
    pmu = grid.installed | ((owner == ITSELF) & ~grid.monitored)
    pmu[grid.tails[channel]] = True
    return Placement(pmu, channel)


def cross(grid: Instance, first: Ints, second: Ints) -> Placement:
    """From the owners of two valid placements. It costs no more than either, and prefers the first."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    count, differing = grid.num_buses, np.flatnonzero(first != second)
    buses, owners = np.tile(differing, 2), np.concatenate([first[differing], second[differing]])
    ends = buses, np.where(owners < 0, buses, owners)
    _, place = connected_components(coo_array((np.ones(len(buses)), ends), (2 * count,) * 2), directed=False)
    parents = [placement_of(grid, owner) for owner in (first, second)]
    saving = parents[0].paid(grid) - parents[1].paid(grid)
    is_better = np.bincount(place[:count], saving)[place[:count]] > 0
    child = placement_of(grid, np.where(is_better, second, first))
    # Propagations from both may wait for each other.
    return child if calculate(grid, child).monitored.all() else parents[int(saving.sum() > 0)]

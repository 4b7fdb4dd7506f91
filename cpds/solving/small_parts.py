"""Small parts with a weak LP go to the search over closed sets first. The tree gets what that leaves open."""

import math
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

import bnc
from cpds.closed_sets.masks import Masks
from cpds.closed_sets.search import ClosedSetSearch
from cpds.config.schema import Config
from cpds.config.search import ClosedSetSettings
from cpds.config.switches import Obstacle, is_on, obstacles
from cpds.instance import Instance
from cpds.monitoring import Placement
from cpds.solving.batches import Batch
from cpds.solving.limits import Limits

_SHARE = 0.5  # of a limit, so that the tree keeps its turn


def small_part_test(config: Config, further: Iterable[Obstacle] = ()) -> Callable[[Instance], bool]:
    if not is_on("closed_sets.enabled", config, [*obstacles(config), *further]):
        return lambda _: False
    return partial(_suits, config.closed_sets)


def _suits(settings: ClosedSetSettings, part: Instance) -> bool:
    if part.num_buses > settings.max_buses:
        return False
    is_meshed = part.degree.mean() >= settings.min_degree * max(1, part.num_buses / settings.meshed_buses)
    return is_meshed or part.zero_injection.mean() >= settings.min_zero_injection


def search_small_parts(
    batches: list[Batch], config: Config, limits: Limits, say: Callable[[str], None] = lambda _: None
) -> None:
    for batch in batches:
        if batch.is_small and not limits.is_over():
            reason = _search(batch, config.closed_sets, limits)
            outcome = "solved" if batch.is_solved else f"left to the tree, at {reason}"
            say(f"closed sets: a part of {batch.instance.num_buses} buses is {outcome}")
            if batch.bound == math.inf:
                limits.stop.set()


def _search(batch: Batch, settings: ClosedSetSettings, limits: Limits) -> str:
    """Returns the limit that ended it."""
    grid, (seconds, work) = batch.instance, limits.portion(_SHARE)
    search, deadline = ClosedSetSearch(Masks.of(grid), settings.max_states), limits.seconds + seconds
    search.ceiling = int(min(search.ceiling, batch.objective - grid.certain_cost))
    reason, batch.search_work = "closed_sets.max_states", 0.0
    for ticks in search:
        limits.spend(ticks / bnc.TICKS_PER_UNIT)
        batch.search_work += ticks / bnc.TICKS_PER_UNIT
        if (
            batch.search_work >= min(work, settings.max_work)
            or limits.seconds >= deadline
            or limits.is_over()
        ):
            reason = (
                "closed_sets.max_work"
                if batch.search_work >= settings.max_work
                else "its share of the limits"
            )
            break
    if search.best is not None:
        batch.placement = placement_of(grid, search.best)
    is_infeasible = batch.placement is None and search.bound >= search.ceiling
    batch.bound = math.inf if is_infeasible else grid.certain_cost + search.bound
    return reason


def placement_of(grid: Instance, pmus: dict[int, int]) -> Placement:
    """From the buses that each PMU dominates."""
    pmu, channel = grid.installed.copy(), np.zeros(len(grid.indices), np.bool_)
    for site, dominated in pmus.items():
        pmu[site] = True
        channel[grid.indptr[site] : grid.indptr[site + 1]] = dominated >> grid.neighbours(site) & 1
    return Placement(pmu, channel)

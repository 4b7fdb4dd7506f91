"""The plug-ins for the last PMUs of the default model. Each suits some parts only."""

import bnc
from cpds.config.schema import Config
from cpds.heuristics.budget import Paced
from cpds.heuristics.merging import Merging
from cpds.heuristics.neighbourhood import Neighbourhood
from cpds.heuristics.subproblem import SolveApart
from cpds.heuristics.swaps import Swaps
from cpds.heuristics.windows import Windows
from cpds.instance import Instance
from cpds.models import Formulation
from cpds.separation.exhaustion import Exhaustion
from cpds.solving.crew import Crew

_EVERYWHERE = bnc.Schedule(min_gain=0, node_rounds=1)
_LARGE = 4000  # buses


def add_closers(
    solver: bnc.Solver, formulation: Formulation, config: Config, solve: SolveApart, crew: Crew
) -> list[Paced]:
    """The answer is what the `crew` can take off the search."""
    grid, heuristics = formulation.layout.instance, config.heuristics
    if (
        _counts_pmus(grid, config)
        and config.search.exhaustion
        and config.node_limit != 1
        and Exhaustion.suits(formulation.layout)
    ):
        solver.add_separator(Exhaustion(formulation.layout), _EVERYWHERE, name="exhaustion")
    chosen: list[tuple[str, Neighbourhood, float]] = []
    if _has_swaps(grid, config):
        chosen.append(("swaps", Swaps(formulation.layout), heuristics.swaps_effort))
    if _has_merging(grid, config):
        chosen.append(("merging", Merging(formulation, solve), heuristics.merging_effort))
    if _has_windows(grid, config):
        chosen.append(("windows", Windows(formulation, solve), heuristics.windows_effort))
    paced = {name: Paced(neighbourhood, formulation, effort, crew) for name, neighbourhood, effort in chosen}
    for name, heuristic in paced.items():
        solver.add_heuristic(heuristic, name=name)
    return list(paced.values())


def has_better_heuristic(grid: Instance, config: Config) -> bool:
    """Whether, after a while, another does the job of the local search and of dives better."""
    is_large = _has_windows(grid, config) and grid.num_buses > _LARGE
    return is_large or _has_swaps(grid, config) or _has_merging(grid, config)


def _has_merging(grid: Instance, config: Config) -> bool:
    is_on = _counts_pmus(grid, config) and config.heuristics.enabled and config.heuristics.merging
    return is_on and not _has_swaps(grid, config)


def _counts_pmus(grid: Instance, config: Config) -> bool:
    return config.model == "strong" and grid.costs is None


def _has_swaps(grid: Instance, config: Config) -> bool:
    return (
        _counts_pmus(grid, config)
        and config.heuristics.enabled
        and config.heuristics.swaps
        and Swaps.suits(grid)
    )


def _has_windows(grid: Instance, config: Config) -> bool:
    is_on = config.model == "strong" and config.heuristics.enabled and config.heuristics.windows
    return is_on and (grid.num_buses > _LARGE or not _has_swaps(grid, config))

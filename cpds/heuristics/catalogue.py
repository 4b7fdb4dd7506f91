"""Which heuristics a part gets. That depends on the part, and never on which of the others are on."""

from collections.abc import Callable, Iterator

import bnc
from cpds.config.presets import supported
from cpds.config.schema import Config
from cpds.config.switches import Obstacle, is_on, obstacles
from cpds.heuristics.budget import BudgetedHeuristic
from cpds.heuristics.local_search import LocalSearch
from cpds.heuristics.merging import Merging
from cpds.heuristics.neighbourhood import Neighbourhood, SolveSubproblem
from cpds.heuristics.proximity import Proximity
from cpds.heuristics.swaps import Swaps
from cpds.heuristics.windows import Windows
from cpds.models import Formulation

_MERGING_NONZEROS = 50_000  # see `merging_delay`: a few cut rounds guide it better, whatever they cost


def heuristic_obstacles(formulation: Formulation, config: Config) -> Iterator[Obstacle]:
    grid, own = formulation.layout.instance, config.heuristics
    is_large = grid.num_buses > own.large_buses
    if grid.costs:
        yield Obstacle("heuristics.merging heuristics.swaps", "there are costs")
    elif grid.zero_injection.mean() >= own.swaps_share:
        replaced = "heuristics.merging heuristics.proximity" + ("" if is_large else " heuristics.windows")
        yield Obstacle(replaced, "zero injection reaches heuristics.swaps_share")
    else:
        reason = "zero injection does not reach heuristics.swaps_share"
        yield Obstacle("heuristics.swaps", reason, "heuristics.swaps_share")
    is_tuned = "large parts" in supported(config.model) and not config.plugins.constraints
    if not is_tuned or (grid.costs and not is_large):
        yield Obstacle(
            "heuristics.local_search_late heuristics.diving_columns", "there are costs, and no large part"
        )
    elif own.diving_columns is not None and formulation.model.num_columns > own.diving_columns:
        reason = "each model has over heuristics.diving_columns columns"
        yield Obstacle("heuristics.diving", reason, "heuristics.diving_columns")


def add_heuristics(
    solver: bnc.Solver,
    formulation: Formulation,
    config: Config,
    solve: SolveSubproblem,
    wake: Callable[[], bool],
) -> list[BudgetedHeuristic]:
    """Returns those that helper threads can run. `wake` calls on such threads, and says if there are any."""
    own, known = config.heuristics, [*obstacles(config), *heuristic_obstacles(formulation, config)]
    if is_on("heuristics.local_search", config, known):
        has_late_share = is_on("heuristics.local_search_late_share", config, known)
        late_share = own.local_search_late_share if has_late_share else 1
        solver.add_heuristic(
            LocalSearch(formulation, own.local_search_effort, late_share), name="local-search"
        )
    if is_on("heuristics.diving", config, known):
        solver.add_heuristic(bnc.Diving(effort=own.diving_effort), name="dive")
    size = max(1, len(formulation.model.rows.data) / _MERGING_NONZEROS)
    neighbourhoods: list[tuple[str, Neighbourhood, float, float]] = [
        ("swaps", Swaps(formulation.layout), own.swaps_effort, 0),
        ("merging", Merging(formulation, solve), own.merging_effort, size * own.merging_delay),
        ("proximity", Proximity(formulation, solve), own.proximity_effort, own.proximity_delay),
        ("windows", Windows(formulation, solve, own.windows_buses), own.windows_effort, own.windows_delay),
    ]
    budgeted = []
    for name, neighbourhood, effort, delay in neighbourhoods:
        if is_on(f"heuristics.{name}", config, known):
            budgeted.append(BudgetedHeuristic(neighbourhood, formulation, effort, delay, wake))
            solver.add_heuristic(budgeted[-1], name=name)
    return budgeted

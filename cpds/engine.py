"""Setting up the branch and cut for a formulation."""

import bnc
from cpds.config.schema import Config
from cpds.heuristics.local_search import LocalSearch
from cpds.models import Formulation
from cpds.separation import optional_separators
from cpds.separation.entry_forts import FortSeparator
from cpds.separation.entry_search import EntrySeparator

_BRANCHING: dict[str, bnc.BranchingRule] = {
    "reliability": bnc.Reliability(),
    "strong": bnc.Strong(),
    "pseudocost": bnc.Pseudocost(),
    "most-fractional": bnc.MostFractional(),
}
_NODE_ORDERS: dict[str, bnc.NodeOrder] = {
    "plunging": bnc.Plunging(),
    "best-bound": bnc.BestBound(),
    "depth-first": bnc.DepthFirst(),
}


def make_solver(formulation: Formulation, config: Config, seconds: float) -> bnc.Solver:
    search = config.search
    parameters = bnc.Parameters(
        lp=config.lp,
        time_limit=seconds,
        node_limit=config.node_limit,
        gap_limit=config.gap_limit,
        seed=config.seed,
        propagation=search.propagation,
        reduced_cost_fixing=search.reduced_cost_fixing,
        restarts=search.restarts,
        splitting=search.splitting and config.decomposition.enabled,
    )
    solver = bnc.Solver(formulation.model, parameters, defaults=False)
    solver.set_branching(_BRANCHING[search.branching], name=search.branching)
    solver.set_node_order(_NODE_ORDERS[search.node_order], name=search.node_order)
    for name, constraints in formulation.lazy.items():
        solver.add_lazy(constraints, name=name)
    _add_separators(solver, formulation, config)
    if config.heuristics.enabled:
        _add_heuristics(solver, formulation, config)
    return solver


def _add_separators(solver: bnc.Solver, formulation: Formulation, config: Config) -> None:
    entry, rounding = config.entry, config.rounding
    if entry.enabled:
        solver.add_separator(
            EntrySeparator(formulation.layout, entry.max_size, entry.max_steps), entry, name="entry"
        )
        if entry.forts:
            solver.add_separator(FortSeparator(formulation.layout), entry, name="entry-forts")
    for name, separator, schedule in optional_separators(formulation.layout, config):
        solver.add_separator(separator, schedule, name=name)
    for name, family in (("face", config.face), ("modular", config.modular)):
        if family.enabled:
            modular = bnc.ModularCuts(
                family.moduli, name == "face", family.max_length, family.max_coefficient, family.first_length
            )
            solver.add_separator(modular, family, name=name)
    if rounding.enabled:
        cuts = bnc.RoundingCuts(rounding.multiples, rounding.max_length, rounding.max_coefficient)
        solver.add_separator(cuts, rounding, name="rounding")


def _add_heuristics(solver: bnc.Solver, formulation: Formulation, config: Config) -> None:
    if config.heuristics.local_search:
        solver.add_heuristic(
            LocalSearch(formulation, config.heuristics.local_search_effort), name="local-search"
        )
    if config.heuristics.diving:
        solver.add_heuristic(bnc.Diving(effort=config.heuristics.diving_effort), name="dive")

"""Setting up the branch and cut for a formulation."""

import bnc
from cpds.config.schema import Config
from cpds.heuristics.local_search import LocalSearch
from cpds.models import Formulation
from cpds.separation import optional_separators
from cpds.separation.entry_forts import FortSeparator
from cpds.separation.entry_search import EntrySeparator
from cpds.solving.generic import add_generic_cuts, add_generic_heuristics, engine_parameters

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
    solver = bnc.Solver(formulation.model, engine_parameters(config, seconds), defaults=False)
    solver.set_branching(_BRANCHING[search.branching], name=search.branching)
    solver.set_node_order(_NODE_ORDERS[search.node_order], name=search.node_order)
    for name, constraints in formulation.lazy.items():
        solver.add_lazy(constraints, name=name)
    _add_separators(solver, formulation, config)
    if config.heuristics.enabled:
        _add_heuristics(solver, formulation, config)
    return solver


def _add_separators(solver: bnc.Solver, formulation: Formulation, config: Config) -> None:
    entry = config.entry
    if entry.enabled:
        solver.add_separator(
            EntrySeparator(formulation.layout, entry.max_size, entry.max_steps), entry, name="entry"
        )
        if entry.forts:
            solver.add_separator(FortSeparator(formulation.layout), entry, name="entry-forts")
    for name, separator, schedule in optional_separators(formulation.layout, config):
        solver.add_separator(separator, schedule, name=name)
    add_generic_cuts(solver, config)


def _add_heuristics(solver: bnc.Solver, formulation: Formulation, config: Config) -> None:
    if config.heuristics.local_search:
        solver.add_heuristic(
            LocalSearch(formulation, config.heuristics.local_search_effort), name="local-search"
        )
    add_generic_heuristics(solver, config)

"""Setting up the branch and cut for a formulation."""

from collections.abc import Sequence
from typing import Protocol

import bnc
from bnc.cuts.modular import Mapper
from cpds.config.schema import Config
from cpds.heuristics.local_search import LocalSearch
from cpds.models import Formulation
from cpds.separation.registry import grid_separators
from cpds.solving.generic import add_generic_heuristics, engine_parameters, generic_separators
from cpds.solving.improvement import has_better_heuristic

_DIVING_COLUMNS = 1200  # beyond this, dives cost more than they find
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


class Attachment(Protocol):
    """Whatever else takes part in the searches of a run: users' plug-ins, and recorders."""

    def attach(self, solver: bnc.Solver, formulation: Formulation, part: int) -> None:
        """Called for each search of each batch, perhaps from several threads."""


def make_solver(
    formulation: Formulation,
    config: Config,
    seconds: float,
    attachments: Sequence[Attachment] = (),
    part: int = 0,
    mapper: Mapper = map,
) -> bnc.Solver:
    search = config.search
    solver = bnc.Solver(formulation.model, engine_parameters(config, seconds), defaults=False)
    solver.set_branching(_BRANCHING[search.branching], name=search.branching)
    solver.set_node_order(_NODE_ORDERS[search.node_order], name=search.node_order)
    for name, constraints in formulation.lazy.items():
        solver.add_lazy(constraints, name=name)
    for name, separator in formulation.separators.items():
        solver.add_separator(separator, name=name)
    for name, separator, schedule in grid_separators(formulation.layout, config):
        solver.add_separator(separator, schedule, name=name)
    for attachment in attachments:
        attachment.attach(solver, formulation, part)
    for name, separator, schedule in generic_separators(config, mapper):
        solver.add_separator(separator, schedule, name=name)
    if config.heuristics.enabled:
        _add_heuristics(solver, formulation, config)
    return solver


def _add_heuristics(solver: bnc.Solver, formulation: Formulation, config: Config) -> None:
    gives_way = has_better_heuristic(formulation.layout.instance, config)
    if config.heuristics.local_search:
        search = LocalSearch(formulation, config.heuristics.local_search_effort, gives_way)
        solver.add_heuristic(search, name="local-search")
    if not (gives_way and formulation.model.num_columns > _DIVING_COLUMNS):
        add_generic_heuristics(solver, config)

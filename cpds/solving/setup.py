"""Setting up the branch and cut for a formulation, as the settings say."""

from collections.abc import Iterator, Sequence
from typing import Protocol

import bnc
from cpds.config.cuts import CutSettings
from cpds.config.schema import Config
from cpds.config.switches import (
    GENERIC_FAMILIES,
    GRID_FAMILIES,
    LARGE_ROOT_KEYS,
    Obstacle,
    families,
    is_on,
    obstacles,
    section_of_family,
)
from cpds.heuristics.catalogue import heuristic_obstacles
from cpds.models import Formulation
from cpds.separation.exhaustion import Exhaustion
from cpds.separation.registry import Mapper, separator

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


def part_obstacles(formulation: Formulation, config: Config) -> Iterator[Obstacle]:
    """The settings that do not apply to this part, whatever their values."""
    if formulation.model.num_columns < config.large_roots.min_columns:
        reason = "no model has large_roots.min_columns columns"
        yield Obstacle(f"search.first_order {LARGE_ROOT_KEYS}", reason, "large_roots.min_columns")
    if not Exhaustion.suits(formulation.layout):
        yield Obstacle(
            "search.exhaustion", "there are costs, or PMUs that must choose among their neighbours"
        )
    yield from heuristic_obstacles(formulation, config)


def make_solver(
    formulation: Formulation,
    config: Config,
    limits: tuple[float, float] | None = None,
    attachments: Sequence[Attachment] = (),
    part: int = 0,
    mapper: Mapper = map,
) -> bnc.Solver:
    """With all but the heuristics. `limits` are its seconds and its work."""
    search, layout, known = config.search, formulation.layout, list(obstacles(config))
    solver = bnc.Solver(
        formulation.model, _parameters(config, known, *limits or (None, None)), defaults=False
    )

    def add_families(names: Sequence[str]) -> None:
        for name in filter(families(config).__contains__, names):
            section = section_of_family(name)
            with solver.constructing():
                own = separator(name, layout, config, mapper)
                solver.add_separator(own, getattr(config, section), name=name, family=section)

    solver.set_branching(_BRANCHING[search.branching], name=search.branching)
    solver.set_node_order(_NODE_ORDERS[search.node_order], name=search.node_order)
    _set_cut_loop(solver, config.cuts, has_nodes=config.node_limit != 1)
    for name, constraints in formulation.lazy.items():
        solver.add_lazy(constraints, name=name)
    for name, own in formulation.separators.items():
        solver.add_separator(own, name=name)
    add_families(GRID_FAMILIES)
    for attachment in attachments:
        attachment.attach(solver, formulation, part)
    add_families(GENERIC_FAMILIES)
    if is_on("search.exhaustion", config, known) and Exhaustion.suits(layout):
        exhaustion = Exhaustion(layout, search.exhaustion_placements)
        solver.add_separator(exhaustion, bnc.Schedule(min_gain=0, node_rounds=1), name="exhaustion")
    return solver


def _set_cut_loop(solver: bnc.Solver, cuts: CutSettings, has_nodes: bool) -> None:
    """The section of each rule's settings is that rule."""
    selector = bnc.PerFamilySelector() if cuts.selector == "per-family" else getattr(cuts, cuts.selector)
    solver.set_selector(selector, name=cuts.selector)
    solver.set_removal(cuts, name="ageing")
    root, nodes = cuts.root_stopping, cuts.node_stopping if has_nodes else "schedules"
    for name in dict.fromkeys(own for own in (root, nodes) if own != "schedules"):
        rule = getattr(cuts, name.replace("-", "_"))
        solver.set_stopping(rule, None if root == nodes else "root" if name == root else "nodes", name=name)


def _parameters(
    config: Config, known: list[Obstacle], seconds: float | None, work: float | None
) -> bnc.Parameters:
    search, large = config.search, config.large_roots
    return bnc.Parameters(
        lp=config.lp,
        time_limit=seconds,
        work_limit=work,
        node_limit=config.node_limit,
        gap_limit=config.gap_limit,
        seed=config.seed,
        propagation=search.propagation,
        reduced_cost_fixing=search.reduced_cost_fixing,
        restarts=search.restarts,
        restart_share=search.restart_share,
        splitting=is_on("search.splitting", config, known),
        split_share=search.split_share,
        max_cuts_per_round=config.cuts.max_per_round,
        first_order_columns=large.min_columns if is_on("search.first_order", config, known) else None,
        first_order=large,
        region_search=config.region_search if is_on("region_search.enabled", config, known) else None,
    )

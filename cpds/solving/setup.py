"""Setting up the branch and cut for a formulation, as the settings say."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Protocol

import bnc
from bnc.settings.setup import parameters_of, set_rules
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

    set_rules(solver, config)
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


def _parameters(
    config: Config, known: list[Obstacle], seconds: float | None, work: float | None
) -> bnc.Parameters:
    large = config.large_roots
    return replace(
        parameters_of(config),
        time_limit=seconds,
        work_limit=work,
        splitting=is_on("search.splitting", config, known),
        first_order_columns=large.min_columns if is_on("search.first_order", config, known) else None,
        first_order=large,
        region_search=config.region_search if is_on("region_search.enabled", config, known) else None,
    )

"""What the settings ask of the engine itself, whatever the model."""

from collections.abc import Iterator

import bnc
from bnc.cuts.modular import Mapper
from cpds.config.schema import Config

_FIRST_ORDER_COLUMNS = 1200  # below this, the simplex method is as quick


def engine_parameters(config: Config, seconds: float) -> bnc.Parameters:
    search = config.search
    is_approached = search.first_order and config.model == "strong" and config.node_limit != 1
    return bnc.Parameters(
        lp=config.lp,
        time_limit=seconds,
        node_limit=config.node_limit,
        gap_limit=config.gap_limit,
        seed=config.seed,
        propagation=search.propagation,
        reduced_cost_fixing=search.reduced_cost_fixing,
        restarts=search.restarts,
        splitting=search.splitting and config.decomposition.enabled,
        first_order_columns=_FIRST_ORDER_COLUMNS if is_approached else None,
    )


def generic_separators(
    config: Config, mapper: Mapper = map
) -> Iterator[tuple[str, bnc.Separator, bnc.Schedule]]:
    """The families that are switched on, each named as its section of the settings."""
    is_generic = config.model != "strong" and config.modular.enabled
    if _is_on(config.lazy_rounding.enabled, is_generic and not config.model.startswith(("bri", "jov"))):
        yield "lazy_rounding", bnc.LazyRounding(config.lazy_rounding.tries), config.lazy_rounding
    if _is_on(config.cliques.enabled, is_generic):
        yield "cliques", bnc.CliqueCuts(), config.cliques
    if _is_on(config.mir.enabled, is_generic and config.rounding.enabled):
        yield "mir", bnc.MirCuts(max_starts=config.mir.max_cuts), config.mir
    if config.gomory.enabled:
        yield "gomory", bnc.GomoryCuts(config.gomory.max_cuts, config.gomory.max_length, 0), config.gomory
    for name, family in (("face", config.face), ("modular", config.modular)):
        if family.enabled:
            limits = family.max_length, family.max_coefficient, family.first_length
            yield name, bnc.ModularCuts(family.moduli, name == "face", *limits, mapper=mapper), family
    if _is_on(config.regions.enabled, config.model == "strong" and config.face.enabled):
        yield "regions", bnc.RegionCuts(), config.regions
    rounding = config.rounding
    if rounding.enabled:
        yield (
            "rounding",
            bnc.RoundingCuts(rounding.multiples, rounding.max_length, rounding.max_coefficient),
            rounding,
        )


def _is_on(switch: bool | None, default: bool) -> bool:
    return default if switch is None else switch


def add_generic_heuristics(solver: bnc.Solver, config: Config) -> None:
    if config.heuristics.diving:
        solver.add_heuristic(bnc.Diving(effort=config.heuristics.diving_effort), name="dive")

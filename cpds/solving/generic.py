"""What the settings ask of the engine itself, whatever the model."""

import bnc
from cpds.config.schema import Config


def engine_parameters(config: Config, seconds: float) -> bnc.Parameters:
    search = config.search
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
    )


def add_generic_cuts(solver: bnc.Solver, config: Config) -> None:
    rounding = config.rounding
    for name, family in (("face", config.face), ("modular", config.modular)):
        if family.enabled:
            modular = bnc.ModularCuts(
                family.moduli, name == "face", family.max_length, family.max_coefficient, family.first_length
            )
            solver.add_separator(modular, family, name=name)
    if rounding.enabled:
        cuts = bnc.RoundingCuts(rounding.multiples, rounding.max_length, rounding.max_coefficient)
        solver.add_separator(cuts, rounding, name="rounding")


def add_generic_heuristics(solver: bnc.Solver, config: Config) -> None:
    if config.heuristics.diving:
        solver.add_heuristic(bnc.Diving(effort=config.heuristics.diving_effort), name="dive")

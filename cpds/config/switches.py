"""Which settings apply under the others. The solver is set up from this, and so are its warnings."""

from collections.abc import Iterable, Iterator
from functools import cache
from operator import attrgetter

from bnc.settings.obstacles import Obstacle as Obstacle
from bnc.settings.obstacles import by_reason, departures, reason_against, rule_obstacles
from cpds.config.layers import make_config
from cpds.config.presets import is_own, supported
from cpds.config.schema import Config

GRID_FAMILIES = ("entry", "entry-forts", "efps", "joint", "window_cuts")
GENERIC_FAMILIES = ("lazy_rounding", "cliques", "mir", "gomory", "face", "modular", "regions", "rounding")
"""The families of cuts are called in this order, with users' own between the two groups."""

_SECTIONS = tuple(name for name in (*GRID_FAMILIES, *GENERIC_FAMILIES) if "-" not in name)
LARGE_ROOT_KEYS = "large_roots. region_search. face.early_rounds modular.early_rounds"
_STRONG_KEYS = (
    f"search.first_order {LARGE_ROOT_KEYS} search.exhaustion closed_sets. formulation.last_bus "
    "heuristics.windows heuristics.proximity heuristics.merging heuristics.swaps heuristics.large "
    "heuristics.diving_col heuristics.local_search_late"
)
_PLAIN_PROBLEM_KEYS = (
    "reductions. plugins.reductions decomposition. search.split region_search. closed_sets. "
    "heuristics.windows heuristics.proximity heuristics.merging heuristics.swaps heuristics.large "
    "heuristics.diving_col heuristics.local_search_late"
)
_TREE_KEYS = (
    f"search.first_order {LARGE_ROOT_KEYS} search.exhaustion search.branching search.node_order search.split "
    "closed_sets. cuts.node_stopping cuts.tree_age_factor cuts.round_limit.nodes"
)
_GOVERNED = {
    "check_cuts.enabled": "check_cuts.",
    "reductions.enabled": "reductions. closed_sets.",
    "decomposition.enabled": "decomposition. search.split region_search. closed_sets.",
    "heuristics.enabled": "heuristics.",
    **{
        f"heuristics.{name}": f"heuristics.{name}_"
        for name in ("local_search", "diving", "windows", "proximity", "merging")
    },
    "heuristics.swaps": "heuristics.swaps_effort",
    "search.exhaustion": "search.exhaustion_",
    "closed_sets.enabled": "closed_sets.",
    "search.first_order": LARGE_ROOT_KEYS,
    "search.restarts": "search.restart_ large_roots.fresh large_roots.min_fresh large_roots.max_fresh "
    "large_roots.slack_",
    "search.reduced_cost_fixing": "large_roots.slack_",
    "large_roots.slack_fixing": "large_roots.slack_share",
    "search.splitting": "search.split_ region_search.",
    "region_search.enabled": "region_search.",
}
"""For each switch, the beginnings of the keys that do not apply while it is off."""


def families(config: Config) -> list[str]:
    """The built-in families of cuts that are on."""
    return [name for name in (*GRID_FAMILIES, *GENERIC_FAMILIES) if _is_enabled(name, config)]


def section_of_family(name: str) -> str:
    return name.partition("-")[0]


def _is_enabled(name: str, config: Config) -> bool:
    if name == "entry-forts":
        return config.entry.enabled and config.entry.forts
    if (enabled := getattr(config, name).enabled) is not None:
        return bool(enabled)
    if name == "regions":
        return "large parts" in supported(config.model) and config.face.enabled
    suits = {"mir": config.rounding.enabled, "lazy_rounding": "lazy rows" in supported(config.model)}
    return "large parts" not in supported(config.model) and config.modular.enabled and suits.get(name, True)


def obstacles(config: Config) -> Iterator[Obstacle]:
    for name in _SECTIONS:
        if not _is_enabled(name, config):
            yield Obstacle(f"{name}.", f"{name} is off: set {name}=true", f"{name}.enabled")
        elif config.node_limit == 1:
            yield Obstacle(f"{name}.every {name}.local", "node_limit is 1")
        if getattr(config, name).every == 0:
            yield Obstacle(f"{name}.node_rounds {name}.max_depth {name}.local", f"{name}.every is 0")
    efps, regions = config.efps, (config.regions.enabled, config.region_search.enabled)
    requirements = [
        ("large parts" in supported(config.model), _STRONG_KEYS, "the model is not strong"),
        (not is_own(config.model), "formulation.", "the formulation is your own"),
        (config.node_limit != 1, _TREE_KEYS, "node_limit is 1"),
        (regions != (False, None), "region_search.", "regions is off"),
        (
            config.has_unproved_parts,
            "check_cuts.",
            "there is no separator, formulation or reduction of your own",
        ),
        (not config.plugins.constraints, _PLAIN_PROBLEM_KEYS, "there are constraints of your own"),
        (efps.finder == "threshold", "efps.threshold", "efps.finder is not threshold"),
        (efps.finder == "short", "efps.max_length", "efps.finder is not short"),
        (efps.finder != "threshold", "efps.entry_slack", "efps.finder is threshold"),
        (efps.inequality == "entry", "efps.entry_slack", "efps.inequality is not entry"),
        (efps.inequality in ("chords", "lifted"), "efps.max_size", "efps.inequality is not chords or lifted"),
    ]
    yield from (Obstacle(prefixes, reason) for is_met, prefixes, reason in requirements if not is_met)
    yield from rule_obstacles(config, _SECTIONS)
    for switch, prefixes in _GOVERNED.items():
        if attrgetter(switch)(config) is False:
            yield Obstacle(prefixes, f"{switch.removesuffix('.enabled')} is off", switch)


def is_on(switch: str, config: Config, known: Iterable[Obstacle]) -> bool:
    return attrgetter(switch)(config) is not False and reason_against(switch, known) is None


def overruled(config: Config) -> list[str]:
    """For the log: the techniques that are off although their own switch is not."""
    techniques = (switch for switch in _GOVERNED if not switch.startswith("check_cuts"))
    wanted = [switch for switch in techniques if attrgetter(switch)(config) is not False]
    found = by_reason(wanted, list(obstacles(config)))
    return [f"off, since {reason}: {keys}" for reason, keys in found.items()]


def idle_settings(
    config: Config, *alternatives: list[Obstacle], besides: Iterable[Obstacle] = ()
) -> list[str]:
    """Warnings of the settings that depart from the model's defaults, but do not apply."""
    changed = departures(config, _defaults(config.model, config.setup))
    found = by_reason((key for key in changed if not reason_against(key, besides)), *alternatives)
    return [f"{keys} has no effect, since {reason}" for reason, keys in found.items()]


@cache
def _defaults(model: str, setup: str) -> Config:
    return make_config({"model": model, "setup": setup})

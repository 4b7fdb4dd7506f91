"""Which settings apply under the others. The solver is set up from this, and so are its warnings."""

from collections.abc import Iterable, Iterator
from dataclasses import is_dataclass
from functools import cache
from operator import attrgetter
from typing import NamedTuple

from cpds.config.layers import make_config
from cpds.config.schema import Config

GRID_FAMILIES = ("entry", "entry-forts", "efps")
GENERIC_FAMILIES = ("lazy_rounding", "cliques", "mir", "gomory", "face", "modular", "regions", "rounding")
"""The families of cuts are called in this order, with users' own between the two groups."""

LARGE_ROOT_KEYS = "large_roots. region_search. face.early_rounds modular.early_rounds"
_STRONG_KEYS = (
    f"search.first_order {LARGE_ROOT_KEYS} search.exhaustion formulation.last_bus heuristics.windows "
    "heuristics.merging heuristics.swaps heuristics.large heuristics.diving_col heuristics.local_search_late"
)
_TREE_KEYS = (
    f"search.first_order {LARGE_ROOT_KEYS} search.exhaustion search.branching search.node_order search.split "
    "cuts.node_stopping cuts.tree_age_factor cuts.round_limit.nodes"
)
_SELECTORS = ("hybrid", "ensemble", "dynamic", "lookahead")
_STOPPING_RULES = {"tailing-off", "round-limit", "gain-per-work"}
_GOVERNED = {
    "check_cuts.enabled": "check_cuts.",
    "reductions.enabled": "reductions.",
    "decomposition.enabled": "decomposition. search.split region_search.",
    "heuristics.enabled": "heuristics.",
    **{
        f"heuristics.{name}": f"heuristics.{name}_"
        for name in ("local_search", "diving", "windows", "merging")
    },
    "heuristics.swaps": "heuristics.swaps_effort",
    "search.exhaustion": "search.exhaustion_",
    "search.first_order": LARGE_ROOT_KEYS,
    "search.restarts": "search.restart_ large_roots.fresh large_roots.min_fresh large_roots.max_fresh",
    "search.splitting": "search.split_ region_search.",
    "region_search.enabled": "region_search.",
}
"""For each switch, the beginnings of the keys that do not apply while it is off."""


class Obstacle(NamedTuple):
    prefixes: str
    """The beginnings of the keys that do not apply, with spaces between them."""
    reason: str
    switch: str = ""
    """The key that causes it, and so does apply."""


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
        return config.model == "strong" and config.face.enabled
    suits = {"mir": config.rounding.enabled, "lazy_rounding": not config.model.startswith(("bri", "jov"))}
    return config.model != "strong" and config.modular.enabled and suits.get(name, True)


def obstacles(config: Config) -> Iterator[Obstacle]:
    for name in "entry", "efps", *GENERIC_FAMILIES:
        if not _is_enabled(name, config):
            yield Obstacle(f"{name}.", f"{name} is off: set {name}=true", f"{name}.enabled")
        elif config.node_limit == 1:
            yield Obstacle(f"{name}.every {name}.local", "node_limit is 1")
        if getattr(config, name).every == 0:
            yield Obstacle(f"{name}.node_rounds {name}.max_depth {name}.local", f"{name}.every is 0")
    efps, regions = config.efps, (config.regions.enabled, config.region_search.enabled)
    requirements = [
        (config.model == "strong", _STRONG_KEYS, "the model is not strong"),
        (config.node_limit != 1, _TREE_KEYS, "node_limit is 1"),
        (regions != (False, None), "region_search.", "regions is off"),
        (not config.plugins.branching, "search.branching", "plugins.branching takes its place"),
        (not config.plugins.node_order, "search.node_order", "plugins.node_order takes its place"),
        (bool(config.separators), "check_cuts.", "there is no separator of your own"),
        (efps.finder == "threshold", "efps.threshold", "efps.finder is not threshold"),
        (efps.finder == "short", "efps.max_length", "efps.finder is not short"),
        (efps.finder != "threshold", "efps.entry_slack", "efps.finder is threshold"),
        (efps.inequality == "entry", "efps.entry_slack", "efps.inequality is not entry"),
        (efps.inequality in ("chords", "lifted"), "efps.max_size", "efps.inequality is not chords or lifted"),
    ]
    yield from (Obstacle(prefixes, reason) for is_met, prefixes, reason in requirements if not is_met)
    yield from _cut_loop_obstacles(config)
    for switch, prefixes in _GOVERNED.items():
        if attrgetter(switch)(config) is False:
            yield Obstacle(prefixes, f"{switch.removesuffix('.enabled')} is off", switch)


def _cut_loop_obstacles(config: Config) -> Iterator[Obstacle]:
    cuts, plugins = config.cuts, config.plugins

    def of_families(*keys: str) -> str:
        return " ".join(f"{name}.{key}" for name in ("entry", "efps", *GENERIC_FAMILIES) for key in keys)

    selector = "your own" if plugins.selector else cuts.selector
    unused = " ".join(f"cuts.{name}." for name in _SELECTORS if name != selector)
    yield Obstacle(f"{unused} {'cuts.selector' * bool(plugins.selector)}", f"the selector is {selector}")
    if selector != "per-family":
        yield Obstacle(of_families("order", "max_parallelism"), f"the selector is {selector}")
    if plugins.removal:
        yield Obstacle("cuts.max_age cuts.tree_age cuts.max_pool_age", "plugins.removal takes its place")
    root, nodes = cuts.root_stopping, cuts.root_stopping if config.node_limit == 1 else cuts.node_stopping
    if plugins.stopping:
        yield Obstacle("cuts.root_stopping cuts.node_stopping", "plugins.stopping takes its place")
        root = nodes = "schedules"
    for name in _STOPPING_RULES - {root, nodes}:
        yield Obstacle(f"cuts.{name.replace('-', '_')}.", f"no stopping rule is {name}")
    for key, rule in {"root": root, "nodes": nodes}.items():
        if rule != "round-limit":
            yield Obstacle(f"cuts.round_limit.{key}", f"the stopping rule there is {rule}")
    if nodes != "schedules":
        replaced = ("node_rounds",) if root == "schedules" else ("node_rounds", "stall_rounds", "min_gain")
        yield Obstacle(of_families(*replaced), f"the stopping rule {nodes} takes its place")


def reason_against(key: str, known: Iterable[Obstacle]) -> str | None:
    against = (entry for entry in known if key.startswith(_words(entry.prefixes)))
    return next((entry.reason for entry in against if key != entry.switch), None)


def is_on(switch: str, config: Config, known: Iterable[Obstacle]) -> bool:
    return attrgetter(switch)(config) is not False and reason_against(switch, known) is None


def by_reason(keys: Iterable[str], *alternatives: list[Obstacle]) -> dict[str, str]:
    """For each reason, the keys that it stands against. A key counts if no alternative lets it apply."""
    found: dict[str, list[str]] = {}
    for key in keys:
        reasons = [reason_against(key, known) or "" for known in alternatives]
        if reasons and all(reasons):
            found.setdefault(reasons[-1], []).append(key)
    return {reason: ", ".join(own) for reason, own in found.items()}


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
    changed = _departures(config, _defaults(config.model, config.setup))
    found = by_reason((key for key in changed if not reason_against(key, besides)), *alternatives)
    return [f"{keys} has no effect, since {reason}" for reason, keys in found.items()]


def _departures(settings: object, usual: object, prefix: str = "") -> Iterator[str]:
    for name, value in vars(settings).items():
        if value != (default := getattr(usual, name)):
            key = prefix + name
            yield from _departures(value, default, f"{key}.") if is_dataclass(value) else [key]


@cache
def _defaults(model: str, setup: str) -> Config:
    return make_config({"model": model, "setup": setup})


@cache
def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())

"""Why a setting does not apply under the others."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import is_dataclass
from functools import cache
from typing import Any, NamedTuple

_SELECTORS = ("hybrid", "ensemble", "dynamic", "lookahead")
_STOPPING_RULES = ("tailing-off", "round-limit", "gain-per-work")


class Obstacle(NamedTuple):
    prefixes: str
    """The beginnings of the keys that do not apply, with spaces between them."""
    reason: str
    switch: str = ""
    """The key that causes it, and so does apply."""


def rule_obstacles(config: Any, families: Sequence[str] = ()) -> Iterator[Obstacle]:
    """From the choice of rules for the tree and the cut loop. `families` are sections with a schedule."""
    cuts, plugins = config.cuts, config.plugins
    for key in "branching", "node_order":
        if getattr(plugins, key):
            yield Obstacle(f"search.{key}", f"plugins.{key} takes its place")

    def of_families(*keys: str) -> str:
        return " ".join(f"{name}.{key}" for name in families for key in keys)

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
    for name in (own for own in _STOPPING_RULES if own not in (root, nodes)):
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


def by_reason(keys: Iterable[str], *alternatives: list[Obstacle]) -> dict[str, str]:
    """For each reason, the keys that it stands against. A key counts if no alternative lets it apply."""
    found: dict[str, list[str]] = {}
    for key in keys:
        reasons = [reason_against(key, known) or "" for known in alternatives]
        if reasons and all(reasons):
            found.setdefault(reasons[-1], []).append(key)
    return {reason: ", ".join(own) for reason, own in found.items()}


def departures(settings: object, usual: object, prefix: str = "") -> Iterator[str]:
    for name, value in vars(settings).items():
        if value != (default := getattr(usual, name)):
            key = prefix + name
            yield from departures(value, default, f"{key}.") if is_dataclass(value) else [key]


@cache
def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())

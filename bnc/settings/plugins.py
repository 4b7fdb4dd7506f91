"""Settings of users' own plug-ins."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from bnc.schedule import Schedule
from bnc.settings.targets import target_of

PLUGIN_ROLES = {
    "branching": "branching rule",
    "node_order": "node order",
    "heuristics": "heuristic",
    "observers": "observer",
    "selector": "selector",
    "stopping": "stopping rule",
    "removal": "removal rule",
    "constraints": "constraint",
    "reductions": "reduction rule",
}
"""The keys of `plugins`, and what messages call an entry of each. Only `cpds` has the last two."""


@dataclass(frozen=True, kw_only=True)
class UserPlugin:
    """A plug-in of your own. A bare string stands for its `target`."""

    target: str
    """`module:object` or `path/file.py:object`, relative to the file that says so; in Python, the object."""
    name: str | None = None
    """Its name in the statistics and the trace; by default that of the object."""
    options: dict[str, Any] = field(default_factory=dict, hash=False)
    """Keyword arguments for the object."""

    def __post_init__(self) -> None:
        if not re.fullmatch(r".+:[^\W\d][\w.]*", self.target):
            raise ValueError(f"target must be module:object or path/file.py:object, not {self.target!r}")
        try:
            json.dumps(self.options, allow_nan=False)
        except (TypeError, ValueError) as error:
            raise ValueError(f"options are stored with the result, so must be plain data: {error}") from None

    @property
    def title(self) -> str:
        return self.name or self.target.rpartition(":")[2]

    @staticmethod
    def expand(short: object) -> Mapping[str, object]:
        """The settings that a bare target stands for, or a pair of a target and its options."""
        if isinstance(short, tuple) and len(short) == 2:
            short = {"target": short[0], "options": short[1]}
        settings = short if isinstance(short, Mapping) else {"target": short}
        target = settings.get("target")
        is_plain = target is None or isinstance(target, str | int | float | list | tuple | Mapping)
        return settings if is_plain else {**settings, "target": target_of(target)}


@dataclass(frozen=True, kw_only=True)
class UserSeparator(UserPlugin, Schedule):
    """A separator of your own. A bare string stands for its `target`."""

    def __post_init__(self) -> None:
        Schedule.__post_init__(self)
        UserPlugin.__post_init__(self)


@dataclass(frozen=True, kw_only=True)
class UserHeuristic(UserPlugin):
    """A heuristic of your own. A bare string stands for its `target`."""

    every: int = field(default=1, metadata={"minimum": 0})
    """Run at the root and at every n-th node; 0 means at the root only."""
    max_depth: int | None = field(default=None, metadata={"minimum": 0})
    """Do not run below this depth."""


@dataclass(frozen=True)
class PluginSettings:
    """Your own plug-ins other than separators. [Separators](separators.md#other-plug-ins) describes them."""

    branching: tuple[UserPlugin, ...] = ()
    node_order: tuple[UserPlugin, ...] = ()
    heuristics: tuple[UserHeuristic, ...] = ()
    observers: tuple[UserPlugin, ...] = ()
    selector: tuple[UserPlugin, ...] = ()
    stopping: tuple[UserPlugin, ...] = ()
    removal: tuple[UserPlugin, ...] = ()

    def __post_init__(self) -> None:
        for key in "branching", "node_order", "selector", "stopping", "removal":
            if len(getattr(self, key)) > 1:
                raise ValueError(f"a search has only one {PLUGIN_ROLES[key]}")


def user_entries(settings: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """The role and entry of all users' code, separators first, in `to_dict(config)` or `vars(config)`."""
    yield from (("separator", entry) for entry in settings["separators"])
    plugins = settings.get("plugins", {})
    lists = plugins if isinstance(plugins, Mapping) else vars(plugins)
    for key, role in PLUGIN_ROLES.items():
        yield from ((role, entry) for entry in lists.get(key, ()))

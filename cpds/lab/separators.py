"""Separators by name, built in or one's own, apart from any search."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import bnc
from bnc.settings.loading import load_target, plugin_factory
from bnc.settings.targets import unwrapped
from cpds.config import make_config, parse_setting
from cpds.config.schema import Config
from cpds.config.switches import GENERIC_FAMILIES, GRID_FAMILIES, families, section_of_family
from cpds.errors import InputError
from cpds.io.text import quoted
from cpds.layout import Layout
from cpds.separation.registry import separator

BUILT_IN = (*GRID_FAMILIES, *GENERIC_FAMILIES)


def built_in(name: str, layout: Layout, **settings: Any) -> bnc.Separator:
    """The separator that a solve lists under this name, with the settings of its section.

    For instance `built_in("efps", layout, finder="short").separate(point)`.
    """
    config = _config_of(name, settings)
    if name in GRID_FAMILIES and (Layout.of(layout.instance).y >= 0).any() and not (layout.y >= 0).any():
        raise InputError(f"the model fort has no propagation columns, so it cannot take {name}")
    if name not in families(config):
        raise InputError(f"these settings switch {name} off")
    return separator(name, layout, config)


@dataclass(frozen=True)
class Contender:
    name: str
    make: Callable[[Any], bnc.Separator]
    is_built_in: bool = False


def contender(given: Any) -> Contender:
    """From `NAME` or `file.py:object`, then any `,key=value`; a class or function; or a pair with options."""
    target, options = given if isinstance(given, tuple) and len(given) == 2 else (given, {})
    if not isinstance(options, Mapping):
        raise InputError(f"a separator's options are a mapping, not {quoted(options)}")
    if not isinstance(target, str):
        title = getattr(unwrapped(target), "__name__", type(target).__name__)
        return Contender(_titled(title, options), plugin_factory(target, options, title))
    target, *pairs = re.split(r",(?=\s*[\w.-]+\s*=)", target)
    options = {key: value for pair in pairs for key, value in parse_setting(pair).items()} | dict(options)
    name = _titled(target.rpartition(":")[2], options)
    if ":" in target:
        return Contender(name, plugin_factory(load_target(target), options, target))
    _config_of(target, options)
    return Contender(name, partial(built_in, target, **options), is_built_in=True)


def _titled(name: str, options: Mapping[str, Any]) -> str:
    return ",".join([name, *(f"{key}={value}" for key, value in options.items())])


def _config_of(name: str, settings: Mapping[str, Any]) -> Config:
    if name not in BUILT_IN:
        raise InputError(
            f"no separator is called {quoted(name)}. Built in: {', '.join(BUILT_IN)}. "
            "Your own is named as module:object or path/file.py:object"
        )
    return make_config({section_of_family(name): {"enabled": True, **settings}})

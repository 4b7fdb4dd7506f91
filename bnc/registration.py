"""Plug-ins as Python users write them: an object with the method, its class, or a function in its place."""

import inspect
from functools import partial
from types import SimpleNamespace
from typing import Any


def plugin_name(plugin: Any) -> str:
    while isinstance(plugin, partial):
        plugin = plugin.func
    return getattr(plugin, "__name__", type(plugin).__name__)


def with_method(plugin: Any, method: str, name: str) -> Any:
    """A class, or a partial of one, is made without arguments."""
    if inspect.isclass(plugin.func if isinstance(plugin, partial) else plugin):
        plugin = plugin()
    if callable(getattr(plugin, method, None)):
        return plugin
    if not callable(plugin):
        raise TypeError(f"{name} has no method {method}()")
    declared = getattr(plugin.func if isinstance(plugin, partial) else plugin, "accepts_approximate", False)
    return SimpleNamespace(**{method: plugin}, accepts_approximate=declared)

"""Plug-ins that are objects of a running program, and the text by which a result names them."""

import inspect
import re
import reprlib
import sys
from collections.abc import Mapping
from functools import partial
from typing import Any, Self

_SHORT = reprlib.Repr()
_SHORT.maxother = _SHORT.maxstring = 300


class LiveTarget(str):
    """The text, which carries the object for as long as it stays in this process."""

    plugin: Any

    def __new__(cls, text: str, plugin: Any) -> Self:
        target = super().__new__(cls, text)
        target.plugin = plugin
        return target

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return str, (str.__str__(self),)


def target_of(plugin: Any) -> str:
    """`module:name` where that finds it again, and else `<what it is>:name`."""
    inner = unwrapped(plugin)
    owner = inner if hasattr(inner, "__qualname__") else type(inner)
    module, name = getattr(owner, "__module__", ""), owner.__qualname__
    if getattr(sys.modules.get(module), name, None) is plugin:
        return f"{module}:{name}"
    text = f"{module}.{name}"
    if owner is not inner:
        has_repr = type(inner).__repr__ is not object.__repr__
        text = _SHORT.repr(inner) if has_repr else text + _arguments(getattr(inner, "__dict__", {}))
    elif inspect.isfunction(inner) and inner.__closure__:
        text += _arguments(inspect.getclosurevars(inner).nonlocals)
    if isinstance(plugin, partial):
        text += _arguments(dict(enumerate(plugin.args)) | plugin.keywords)
    text = re.sub(r" at 0x\w+", "", " ".join(text.split()))
    return LiveTarget(f"<{text}>:{name.rpartition('.')[2].strip('<>')}", plugin)


def unwrapped(plugin: Any) -> Any:
    return unwrapped(plugin.func) if isinstance(plugin, partial) else plugin


def _arguments(values: Mapping[Any, Any]) -> str:
    shown = (f"{key}={reprlib.repr(value)}" for key, value in values.items() if not str(key).startswith("_"))
    return f"({', '.join(shown)})"

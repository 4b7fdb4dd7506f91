"""Exact solver for the capacitated power dominating set problem."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cpds.errors import InputError, Interrupted, InvalidCutError
    from cpds.instance import Instance
    from cpds.layout import Layout
    from cpds.monitoring import Placement
    from cpds.result import Result
    from cpds.solving.pipeline import solve

__all__ = [
    "InputError",
    "Instance",
    "Interrupted",
    "InvalidCutError",
    "Layout",
    "Placement",
    "Result",
    "solve",
]

# Loaded on first use, so that `cpds --help` does not wait for numba.
_MODULES = {
    "InputError": "errors",
    "Instance": "instance",
    "Interrupted": "errors",
    "InvalidCutError": "errors",
    "Layout": "layout",
    "Placement": "monitoring",
    "Result": "result",
    "solve": "solving.pipeline",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'cpds' has no attribute {name!r}")
    return getattr(import_module(f"cpds.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)

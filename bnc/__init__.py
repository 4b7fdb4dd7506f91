"""Branch and cut for mixed-integer programs, with an LP solver for the relaxations only."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bnc.public import *  # noqa: F403


def __getattr__(name: str) -> Any:
    """The names of `bnc.public` load on first use, so that a command's `--help` does not wait for numba."""
    public = import_module("bnc.public")
    globals().update({own: getattr(public, own) for own in ["__all__", *public.__all__]})
    if name not in globals():
        raise AttributeError(f"module 'bnc' has no attribute {name!r}")
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__getattr__("__all__"))

"""Networks in, placements out. Bus labels are translated here and nowhere else."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cpds.io.coordinates import read_positions
    from cpds.io.labels import indexed, labelled
    from cpds.io.loading import Loaded, load
    from cpds.io.results import read_result, write_result
    from cpds.io.text import InputWarning

__all__ = [
    "InputWarning",
    "Loaded",
    "indexed",
    "labelled",
    "load",
    "read_positions",
    "read_result",
    "write_result",
]

# Loaded on first use, so that the text and output helpers come without numpy.
_MODULES = {
    "InputWarning": "text",
    "Loaded": "loading",
    "indexed": "labels",
    "labelled": "labels",
    "load": "loading",
    "read_positions": "coordinates",
    "read_result": "results",
    "write_result": "results",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'cpds.io' has no attribute {name!r}")
    return getattr(import_module(f"cpds.io.{_MODULES[name]}"), name)

"""What each model name means in settings."""

from typing import Any

_PAPER = {
    "formulation.links": False,
    "efps.enabled": False,
    "entry.enabled": False,
    "reductions.enabled": False,
    "decomposition.enabled": False,
}


def preset(model: str) -> dict[str, Any]:
    """The settings in which `model` departs from the schema's defaults."""
    if model == "strong":
        return {}
    suffixes = model.split("-")[1:]
    return _PAPER | {f"formulation.{switch}": switch in suffixes for switch in ("inp", "outp", "init")}

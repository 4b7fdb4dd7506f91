"""What each model name means in settings."""

from typing import Any

_PAPER = {
    "formulation.links": False,
    "efps.enabled": False,
    "entry.enabled": False,
    "reductions.enabled": False,
    "decomposition.enabled": False,
}
_BIG_M = {"rounding.enabled": True}  # a big-M row needs multipliers near 1/M, which no small modulus gives


def preset(model: str) -> dict[str, Any]:
    """The settings in which `model` departs from the schema's defaults."""
    if model == "strong":
        return {}
    base, *suffixes = model.split("-")
    switches = {f"formulation.{switch}": switch in suffixes for switch in ("inp", "outp", "init")}
    return _PAPER | switches | (_BIG_M if base in ("bri", "jov") else {})

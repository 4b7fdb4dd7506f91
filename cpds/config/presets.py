"""What each model name and each usual set-up means in settings."""

from typing import Any

_PAPER = {
    "formulation.links": False,
    "efps.enabled": False,
    "entry.enabled": False,
    "reductions.enabled": False,
    "decomposition.enabled": False,
}
_BIG_M = {"rounding.enabled": True}  # a big-M row needs multipliers near 1/M, which no small modulus gives

_LAZY_ROWS_ONLY = {"model": "efps-outp-init", "efps": False, "entry": False, "lazy_rounding": False}
SETUPS: dict[str, dict[str, Any]] = {
    "default": {},
    "paper": _LAZY_ROWS_ONLY,
    "authors": _LAZY_ROWS_ONLY
    | {"efps": True, "efps.finder": "clamped", "efps.trim": False, "efps.max_cuts": 5}
    | {"efps.root_rounds": 10, "efps.every": 100, "efps.node_rounds": 1},
    "root": {"node_limit": 1}
    | dict.fromkeys(("entry", "face", "modular", "rounding", "heuristics"), False)
    | {"search": dict.fromkeys(("propagation", "reduced_cost_fixing", "restarts"), False)},
}


def preset(model: str) -> dict[str, Any]:
    """The settings in which `model` departs from the schema's defaults."""
    if model == "strong":
        return {}
    base, *suffixes = model.split("-")
    switches = {f"formulation.{switch}": switch in suffixes for switch in ("inp", "outp", "init")}
    return _PAPER | switches | (_BIG_M if base in ("bri", "jov") else {})

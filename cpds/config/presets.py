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
_SUPPORTED = {
    "strong": {"large parts", "lazy rows", "propagations", "certificates"},
    "fps": {"lazy rows", "propagations", "certificates"},
    "efps": {"lazy rows", "propagations", "certificates"},
    "fort": {"lazy rows", "certificates"},
    "bri": {"propagations", "big-M rows"},
    "jov": {"propagations", "big-M rows"},
}
_OF_YOUR_OWN = {"lazy rows", "propagations"}


def is_own(model: str) -> bool:
    return ":" in model


def supported(model: str) -> set[str]:
    """What a model has or allows. `large parts` stands for the techniques of the default model."""
    return _OF_YOUR_OWN if is_own(model) else _SUPPORTED[model.partition("-")[0]]


def preset(model: str) -> dict[str, Any]:
    """The settings in which `model` departs from the schema's defaults."""
    if "large parts" in supported(model):
        return {}
    suffixes = [] if is_own(model) else model.split("-")[1:]
    switches = {f"formulation.{switch}": switch in suffixes for switch in ("inp", "outp", "init")}
    return _PAPER | switches | (_BIG_M if "big-M rows" in supported(model) else {})

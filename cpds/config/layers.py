"""From layers of settings to one checked `Config`, and back."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import is_dataclass
from typing import Any

from bnc.settings.convert import convert, overlay
from bnc.settings.targets import target_of
from cpds.config.models import ModelName, SetupName
from cpds.config.presets import SETUPS, is_own, preset, supported
from cpds.config.schema import Config
from cpds.errors import InputError

Layer = Mapping[str, Any] | Config


def merge_layers(*layers: Layer) -> dict[str, Any]:
    """One nested dict of what the layers set, later ones winning. Keys are checked, values not yet."""
    settings: dict[str, Any] = {}
    for layer in layers:
        overlay(Config, settings, layer)
    if callable(settings.get("model")):
        settings["model"] = target_of(settings["model"])
    return settings


def make_config(*layers: Layer) -> Config:
    """The model's preset, overridden by the set-up and each layer in turn. Keys may be nested or dotted."""
    given = merge_layers(*layers)
    settings = merge_layers(SETUPS[convert(SetupName, given.get("setup", Config.setup), "setup")], given)
    model = settings.get("model", Config.model)
    if not (isinstance(model, str) and is_own(model)):
        model = convert(ModelName, model, "model")
    config: Config = convert(Config, merge_layers(preset(model), settings), "")
    if "propagations" not in supported(model):
        _refuse_propagation_rows(config)
    return config


def to_dict(config: Config) -> dict[str, Any]:
    """Every setting as JSON data, from which `make_config` builds the same configuration."""
    return {name: _plain(value) for name, value in vars(config).items()}


def _plain(value: Any) -> Any:
    """As `dataclasses.asdict`, whose deep copies of numbers would take a twentieth of a typical solve."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if is_dataclass(value):
        return {name: _plain(item) for name, item in vars(value).items()}
    return deepcopy(value)


def flattened(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested settings by their dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        flat |= flattened(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {prefix + key: value}
    return flat


def _refuse_propagation_rows(config: Config) -> None:
    switches = {
        "formulation.inp": config.formulation.inp,
        "formulation.outp": config.formulation.outp,
        "formulation.init": config.formulation.init,
        "efps.enabled": config.efps.enabled,
        "entry.enabled": config.entry.enabled,
        "joint.enabled": config.joint.enabled,
        "window_cuts.enabled": config.window_cuts.enabled,
    }
    if on := [key for key, value in switches.items() if value]:
        raise InputError(f"the model fort has no propagation columns, so it cannot take {', '.join(on)}")

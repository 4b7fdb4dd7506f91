"""The `configs` of a campaign file, with their grids expanded."""

import inspect
import json
import math
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from bnc.lp import backend
from bnc.settings.convert import convert
from bnc.settings.loading import load_target
from cpds.campaign.job import Setup
from cpds.campaign.source import Source, read_source
from cpds.campaign.values import listed, table
from cpds.config import anchor_paths, make_config, merge_layers, to_dict, user_entries
from cpds.config.presets import is_own
from cpds.config.switches import idle_settings, obstacles
from cpds.errors import InputError
from cpds.io.text import naming, warn
from cpds.separation import check_separators

MAX_GRID = 10_000
_OWN_KEYS = ("grid", "solver", "options", "label", "certify")
_CAMPAIGN_KEYS = ("networks", "k", "seeds", "shuffle", "zero_injection", "memory_limit", "grace")


def read_setups(configs: Any, shared: Mapping[str, Any], certify: bool, folder: Path) -> list[Setup]:
    """`shared` and `certify` are from the top of the file, and every configuration may override them."""
    setups, folder = [], folder.absolute()  # so that a path may be anchored twice
    for name, given in table(configs, "configs").items():
        own = table(given, f"configs.{name}")
        with naming(f"configs.{name}"):
            if misplaced := [key for key in own if key in _CAMPAIGN_KEYS]:
                raise InputError(f"{misplaced[0]} is for the whole campaign: move it above the first [table]")
            settings = {key: value for key, value in own.items() if key not in _OWN_KEYS}
            solver = read_source(own["solver"], folder, "solver") if "solver" in own else None
            template = convert(str, own.get("label", ""), "label")
            certifies = convert(bool, own.get("certify", certify), "certify")
            for point in _grid_points(table(own.get("grid", {}), "grid")):
                full_name, label = name + _suffix(point), _label(template, point)
                options = table(own.get("options", {}), "options")
                for key in [key for key in point if key.startswith("options.")]:
                    options[key.removeprefix("options.")] = point.pop(key)
                layer = anchor_paths(merge_layers(shared, settings, point), folder)
                setup = _setup(full_name, label, layer, solver, options, folder)
                setups.append(_certifying(setup) if certifies else setup)
    if not setups:
        raise InputError("configs is empty")
    for names in [setup.name for setup in setups], [setup.label or setup.name for setup in setups]:
        if len(set(names)) < len(names):
            raise InputError(f"two configurations are named {max(names, key=names.count)}")
    return setups


def _setup(
    name: str, label: str, layer: dict[str, Any], solver: Source | None, options: dict[str, Any], folder: Path
) -> Setup:
    if "seed" in layer:
        raise InputError("seeds are set for the whole campaign, with seeds = [...]")
    config = make_config(layer)
    settings = to_dict(config)
    plugins = []
    for role, entry in user_entries(settings):
        source = read_source(entry["target"], folder, role)
        entry["target"] = source.label
        plugins.append((role, source))
    if is_own(config.model):
        plugins.append(("formulation", read_source(config.model, folder, "formulation")))
        settings["model"] = plugins[-1][1].label
    check_separators(config)
    backend(config.lp)
    for message in idle_settings(config, list(obstacles(config))) if solver is None else ():
        warn(f"configuration {name}: {message}")
    if solver is not None:
        _check_solver(solver, options)
    elif options:
        raise InputError("options are the arguments of a solver, and none is named")
    return Setup(name, settings, solver, options, tuple(plugins), label)


def _certifying(setup: Setup) -> Setup:
    from cpds.certificate import refuse_uncertifiable

    if setup.solver is not None:
        raise InputError(f"{setup.solver.label} cannot write certificates: set certify = false here")
    refuse_uncertifiable(make_config(setup.settings))
    return replace(setup, certify=True)


def _check_solver(solver: Source, options: dict[str, Any]) -> None:
    function = load_target(solver.target(Path(tempfile.gettempdir())), "solver")
    try:
        json.dumps(options)
        inspect.signature(function).bind("instance", "config", **options)
    except (TypeError, ValueError) as error:
        raise InputError(f"{solver.label} must take (instance, config) and plain options: {error}") from None


def _grid_points(grid: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    axes = {key: listed(values, f"grid.{key}") for key, values in _dotted(grid)}
    if math.prod(map(len, axes.values())) > MAX_GRID:
        raise InputError(f"the grid has more than {MAX_GRID} points")
    for values in product(*axes.values()):
        yield dict(zip(axes, values, strict=True))


def _suffix(point: Mapping[str, Any]) -> str:
    values = ", ".join(f"{key}={_text(value)}" for key, value in point.items())
    return f"[{values}]" if values else ""


def _label(template: str, point: Mapping[str, Any]) -> str:
    """`{key}` stands for the grid's value of that key. The values that it leaves out are appended."""
    label = template
    for key, value in point.items():
        label = label.replace(f"{{{key}}}", _text(value))
    rest = {key: value for key, value in point.items() if f"{{{key}}}" not in template}
    return template and f"{label} {_suffix(rest)}".strip()


def _dotted(nested: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in nested.items():
        if isinstance(value, Mapping):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str)

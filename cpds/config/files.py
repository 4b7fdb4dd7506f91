"""Settings as users write them: TOML files and `key=value` arguments."""

import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from bnc.settings.convert import field_types, overlay, section_of
from cpds.config.layers import merge_layers
from cpds.config.plugins import PluginSettings, UserSeparator
from cpds.errors import InputError


def read_config(path: str | PathLike[str]) -> dict[str, Any]:
    """The layer of settings in a TOML file."""
    from cpds.io.text import read_text

    file = Path(path)
    text = read_text(file)
    try:
        return anchor_paths(tomllib.loads(text), file.parent)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{file} is not valid TOML: {error}") from None
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def anchor_paths(layer: Mapping[str, Any], folder: str | PathLike[str]) -> dict[str, Any]:
    """`layer`, nested, with the files of its plug-ins looked up from `folder`."""
    settings = merge_layers(layer)
    if "model" in settings:
        settings["model"] = _anchored_target(settings["model"], Path(folder))
    if "separators" in settings:
        settings["separators"] = _anchored(settings["separators"], UserSeparator, "separators", Path(folder))
    plugins = settings.get("plugins")
    for key in plugins if isinstance(plugins, dict) else ():
        kind = section_of(field_types(PluginSettings)[key])
        settings["plugins"][key] = _anchored(settings["plugins"][key], kind, f"plugins.{key}", Path(folder))
    return settings


def _anchored(given: object, section: Any, key: str, folder: Path) -> list[dict[str, Any]]:
    items = given if isinstance(given, list | tuple) else [given]
    entries = [overlay(section, {}, item, f"{key}.") for item in items]
    for entry in entries:
        if "target" in entry:
            entry["target"] = _anchored_target(entry["target"], folder)
    return entries


def _anchored_target(target: Any, folder: Path) -> Any:
    source, _, name = str(target).rpartition(":")
    if source.endswith(".py"):
        return f"{folder / Path(source).expanduser()}:{name}"
    return (
        f"{folder / source}.py:{name}"
        if source.isidentifier() and (folder / f"{source}.py").is_file()
        else target
    )

"""Settings as users write them: TOML files and `key=value` arguments."""

import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from cpds.config.convert import field_types, overlay, section_of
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
    if "separators" in settings:
        settings["separators"] = _anchored(settings["separators"], UserSeparator, "separators", Path(folder))
    plugins = settings.get("plugins")
    for key in plugins if isinstance(plugins, dict) else ():
        kind = section_of(field_types(PluginSettings)[key])
        settings["plugins"][key] = _anchored(settings["plugins"][key], kind, f"plugins.{key}", Path(folder))
    return settings


def parse_setting(text: str) -> dict[str, Any]:
    """The layer of one `dotted.key=value`. The value is TOML, but text needs no quotes."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError(f"a setting is written key=value, as in efps.finder=exact, not {text!r}")
    try:
        return {key: tomllib.loads(f"value = {value}")["value"]}
    except tomllib.TOMLDecodeError as error:
        if value[0] in "[{\"'":
            raise InputError(f"the value of {key} is not valid TOML: {error}") from None
    try:
        return {key: float(value)}  # TOML has no .5
    except ValueError:
        return {key: value}


def _anchored(given: object, section: Any, key: str, folder: Path) -> list[dict[str, Any]]:
    items = given if isinstance(given, list | tuple) else [given]
    entries = [overlay(section, {}, item, f"{key}.") for item in items]
    for entry in entries:
        source, _, name = str(entry.get("target")).rpartition(":")
        if source.endswith(".py"):
            entry["target"] = f"{folder / Path(source).expanduser()}:{name}"
        elif source.isidentifier() and (folder / f"{source}.py").is_file():
            entry["target"] = f"{folder / source}.py:{name}"
    return entries

"""Settings as users write them: TOML files and `key=value` arguments."""

import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from cpds.config.convert import overlay
from cpds.config.layers import merge_layers
from cpds.config.models import UserSeparator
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
    """`layer`, nested, with the files of its separators looked up from `folder`."""
    settings = merge_layers(layer)
    if "separators" in settings:
        given = settings["separators"]
        items = given if isinstance(given, list | tuple) else [given]
        settings["separators"] = [_anchored(item, Path(folder)) for item in items]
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


def _anchored(separator: object, folder: Path) -> dict[str, Any]:
    settings = overlay(UserSeparator, {}, separator, "separators.")
    source, _, name = str(settings.get("target")).rpartition(":")
    if source.endswith(".py"):
        settings["target"] = f"{folder / Path(source).expanduser()}:{name}"
    elif source.isidentifier() and (folder / f"{source}.py").is_file():
        settings["target"] = f"{folder / source}.py:{name}"
    return settings

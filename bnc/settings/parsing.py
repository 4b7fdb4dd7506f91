"""A setting as it is written on a command line."""

import tomllib
from typing import Any

from bnc.errors import InputError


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

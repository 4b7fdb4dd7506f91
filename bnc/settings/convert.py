"""Plain data to typed settings, for any tree of frozen dataclasses."""

import math
from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from dataclasses import MISSING, asdict, fields, is_dataclass
from difflib import get_close_matches
from functools import cache
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from bnc.errors import InputError

_SWITCH_WORDS = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}


@cache
def field_types(section: type) -> dict[str, Any]:
    hints = get_type_hints(section)
    return {entry.name: hints[entry.name] for entry in fields(section)}


def section_of(kind: Any) -> type | None:
    """The dataclass that a field holds one or a tuple of, if any."""
    inner = get_args(kind)[0] if get_origin(kind) is tuple else kind
    return inner if isinstance(inner, type) and is_dataclass(inner) else None


def without_none(kind: Any) -> Any:
    if get_origin(kind) not in (Union, UnionType):
        return kind
    (inner,) = (option for option in get_args(kind) if option is not NoneType)
    return inner


def overlay(section: type, settings: dict[str, Any], layer: object, prefix: str = "") -> dict[str, Any]:
    """Write `layer` into the nested dict `settings`, resolving dotted keys and refusing unknown ones."""
    types = field_types(section)
    for key, value in _as_table(section, layer, prefix).items():
        name, dot, rest = str(key).partition(".")
        name = name.replace("-", "_")
        inner = section_of(types.get(name))
        if name not in types or (dot and inner is None and get_origin(types[name]) is not dict):
            raise InputError(_unknown_key(section, prefix, str(key)))
        if dot:
            value = {rest: value}
        if hasattr(inner, "expand") and _is_pair_with_options(value):
            value = [value]
        if inner is not None and not isinstance(value, list | tuple):
            below = settings.get(name) or {}
            if not isinstance(below, dict):  # a list, whose only item may be amended
                below = overlay(inner, {}, below[0], f"{prefix}{name}.") if len(below) == 1 else {}
            settings[name] = overlay(inner, below, value, f"{prefix}{name}.")
        elif isinstance(value, Mapping) and isinstance(settings.get(name), Mapping):
            settings[name] = {**settings[name], **value}
        else:
            settings[name] = value
    return settings


def convert(kind: Any, value: Any, key: str) -> Any:
    """`value` as the type `kind`, or an error that names `key`."""
    plain = without_none(kind)
    if plain is not kind and (value is None or _word(value) == "none" or _is_infinite(value)):
        return None
    if isinstance(plain, type) and is_dataclass(plain):
        return _build(plain, value, f"{key}." if key else "")
    origin, arguments = get_origin(plain), get_args(plain)
    if origin is tuple:
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(convert(arguments[0], item, key) for item in items)
    if origin is Literal:
        if isinstance(value, str | int) and value in arguments:
            return value
        names = [str(option) for option in arguments]
        raise InputError(f"{key} cannot be {value!r}.{_hint(str(value), names)} Choices: {', '.join(names)}.")
    if origin is dict and isinstance(value, Mapping):
        return deepcopy(dict(value))
    if plain is str and isinstance(value, str):
        return value
    if plain is bool and _word(value) in _SWITCH_WORDS:
        return _SWITCH_WORDS[_word(value)]
    if plain is int and isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    if plain in (int, float) and _is_number(value) and (plain is float or value == int(value)):
        return plain(value)
    raise InputError(f"{key} must be {describe(kind)}, not {value!r}")


def describe(kind: Any) -> str:
    plain = without_none(kind)
    names = {bool: "true or false", int: "a whole number", float: "a number", str: "text", dict: "a table"}
    return names.get(get_origin(plain) or plain, "a list") + ("" if plain is kind else ' or "none"')


def _build(section: type, layer: object, prefix: str) -> Any:
    settings, values = overlay(section, {}, layer, prefix), {}
    for entry in fields(section):
        key = prefix + entry.name
        if entry.name in settings:
            values[entry.name] = convert(field_types(section)[entry.name], settings[entry.name], key)
            _check_range(values[entry.name], entry.metadata, key)
        elif entry.default is MISSING and entry.default_factory is MISSING:
            raise InputError(f"{key} is missing")
    try:
        return section(**values)
    except ValueError as error:
        raise InputError(f"{prefix[:-1]}: {error}" if prefix else str(error)) from None


def _check_range(value: Any, limits: Mapping[str, Any], key: str) -> None:
    for number in value if isinstance(value, tuple) else [value]:
        if number is not None and "minimum" in limits and number < limits["minimum"]:
            raise InputError(f"{key} must be at least {limits['minimum']}, not {number}")
        if number is not None and "maximum" in limits and number > limits["maximum"]:
            raise InputError(f"{key} must be at most {limits['maximum']}, not {number}")


def _as_table(section: type, layer: Any, prefix: str) -> Mapping[Any, Any]:
    """A section may be given as an instance, as its `enabled` alone, or as whatever it can `expand`."""
    if isinstance(layer, section):
        return asdict(layer)  # type: ignore[call-overload]
    if hasattr(section, "expand"):
        return section.expand(layer)
    if isinstance(layer, Mapping):
        return layer
    if "enabled" in field_types(section) and _word(layer) in _SWITCH_WORDS:
        return {"enabled": layer}
    keys = ", ".join(prefix + name for name in field_types(section))
    raise InputError(f"{prefix[:-1] or 'a configuration'} is a table of settings ({keys}), not {layer!r}")


def _is_pair_with_options(value: object) -> bool:
    return (
        isinstance(value, tuple)
        and len(value) == 2
        and isinstance(value[1], Mapping)
        and "target" not in value[1]
    )


def _unknown_key(section: type, prefix: str, key: str) -> str:
    keys = list(_keys(section))
    last = key.rpartition(".")[2]
    moved = [known for known in keys if known.rpartition(".")[2] == last]
    names = ", ".join(field_types(section))
    hint = _did_you_mean(prefix + known for known in moved) or _hint(key, keys, prefix)
    return f"unknown setting {prefix + key!r}.{hint} Keys{f' of {prefix[:-1]}' if prefix else ''}: {names}."


def _keys(section: type) -> Iterator[str]:
    for name, kind in field_types(section).items():
        yield name
        if inner := section_of(kind):
            yield from (f"{name}.{key}" for key in _keys(inner))


def _hint(wrong: str, names: list[str], prefix: str = "") -> str:
    return _did_you_mean(prefix + name for name in get_close_matches(wrong.lower(), names))


def _did_you_mean(names: Iterable[str]) -> str:
    listed = " or ".join(names)
    return f" Did you mean {listed}?" if listed else ""


def _word(value: object) -> str:
    return str(value).lower()


def _is_infinite(value: object) -> bool:
    return isinstance(value, float) and value == math.inf


def _is_number(value: Any) -> bool:
    """Finite, and small enough to become a float."""
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    return is_real and abs(value) < 1e300

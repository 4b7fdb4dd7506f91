"""Writes the parameter reference: `python -m cpds.config.reference docs/parameters.md`."""

import argparse
import ast
import inspect
import json
import sys
from collections.abc import Iterable, Iterator
from dataclasses import MISSING, Field, fields
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from bnc import Schedule
from cpds.config.convert import describe, field_types, section_of, without_none
from cpds.config.layers import flattened, make_config, to_dict
from cpds.config.models import ModelName
from cpds.config.schema import Config

_INTRODUCTION = """\
# Parameters

Generated from the code by `python -m cpds.config.reference docs/parameters.md`.

A setting has one name everywhere:

| where | example |
|---|---|
| command line | `cpds solve case300 -k 2 --set efps.enabled=true --set efps.finder=short` |
| TOML, read by `--config FILE` or `config=` | `efps = {enabled = true, finder = "short"}` |
| Python | `cpds.solve("case300", 2, efps={"enabled": True, "finder": "short"})` |

The model's [preset](#presets) is applied first, then the file, then options or keywords. Keys may be
nested or dotted. `efps = true` is short for `efps.enabled = true`, and so for every section with that key.
`"none"` unsets a limit. An unknown key or value is an error that names the nearest valid ones."""


def reference() -> str:
    blocks = [_INTRODUCTION, *_sections(Config, Config(), "")]
    blocks += ["## Schedule keys", "When a separator runs, and which of its cuts are taken."]
    blocks += [_settings(Schedule, Schedule(), fields(Schedule), "")]
    blocks += ["## Presets", "Where a model departs from the defaults above.", *_presets()]
    return "\n\n".join(blocks) + "\n"


def descriptions(section: type) -> dict[str, str]:
    """The docstring under each field, inherited ones included."""
    found = {}
    for base in reversed(section.__mro__[:-1]):
        definition = ast.parse(inspect.getsource(base)).body[0]
        for pair in pairwise(getattr(definition, "body", [])):
            match pair:
                case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                    found[name] = " ".join(text.split())
    return found


def _sections(section: type, defaults: object, prefix: str) -> Iterator[str]:
    inner = {name: section_of(kind) for name, kind in field_types(section).items()}
    inherited = fields(Schedule) if issubclass(section, Schedule) else ()
    shared = {key.name for key in inherited if _default(key, defaults) == key.default}
    own = [key for key in fields(section) if not inner[key.name] and key.name not in shared]
    own.sort(key=lambda key: key.name in field_types(Schedule) and bool(inherited))
    yield f"## {prefix[:-1] or 'General'}"
    if prefix and not str(section.__doc__).startswith(f"{section.__name__}("):  # dataclass's stand-in
        yield inspect.cleandoc(str(section.__doc__))
    if own:
        yield _settings(section, defaults, own, prefix)
    if inherited:
        yield "It also takes all [schedule keys](#schedule-keys)."
    for name, below in inner.items():
        if below:
            value = getattr(defaults, name)
            yield from _sections(below, below if isinstance(value, tuple) else value, f"{prefix}{name}.")


def _settings(section: type, defaults: object, keys: Iterable[Field], prefix: str) -> str:
    texts, types = descriptions(section), field_types(section)
    rows = [
        [
            f"`{prefix}{key.name}`",
            _literal(_default(key, defaults)),
            _values(types[key.name], key),
            texts.get(key.name, ""),
        ]
        for key in keys
    ]
    return _table(["key", "default", "values", "meaning"], rows)


def _presets() -> Iterator[str]:
    defaults = flattened(to_dict(Config()))
    models = {name: flattened(to_dict(make_config({"model": name}))) for name in get_args(ModelName)}
    del defaults["model"], models[Config.model]
    shared, rows = [], []
    for key, default in defaults.items():
        values = [settings[key] for settings in models.values()]
        if any(value != values[0] for value in values):
            rows.append([f"`{key}`", *map(_literal, values)])
        elif values[0] != default:
            shared.append(f"- `{key}` = {_literal(values[0])}")
    yield f"Every model but `{Config.model}` sets:"
    yield "\n".join(shared)
    yield _table(["key", *(f"`{name}`" for name in models)], rows)


def _default(key: Field, defaults: object) -> Any:
    return getattr(defaults, key.name, key.default_factory() if callable(key.default_factory) else MISSING)


def _values(kind: Any, key: Field) -> str:
    if get_origin(without_none(kind)) is Literal:
        return ", ".join(f"`{option}`" for option in get_args(without_none(kind)))
    limits = {"minimum": "at least", "maximum": "at most"}
    bounds = [f"{words} {key.metadata[limit]:g}" for limit, words in limits.items() if limit in key.metadata]
    return ", ".join([describe(kind), *bounds])


def _literal(value: Any) -> str:
    return "required" if value is MISSING else f"`{json.dumps('none' if value is None else value)}`"


def _table(header: list[str], rows: list[list[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in [header, *rows]]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, help="where to write it (default: standard output)")
    if file := parser.parse_args().file:
        file.write_text(reference(), encoding="utf-8")
    else:
        sys.stdout.write(reference())

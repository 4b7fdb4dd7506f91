"""Results on disk: JSON in full, or the placement alone as CSV."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields
from pathlib import Path
from types import NoneType
from typing import Any

from bnc.text import csv_text
from cpds.errors import InputError
from cpds.io.output import PICTURE_SUFFIXES, check_writable, json_text, write_atomically
from cpds.io.text import FilePath, decode, naming, parse_json, quoted, read_bytes, read_text
from cpds.result import COSTS_VERSION, FORMAT_VERSION, Result

_COUNT = ((int, NoneType), "a whole number or null")
_LIST, _OBJECT = ((list,), "a list"), ((dict,), "an object")
_KINDS = {
    "k": _COUNT,
    "objective": _COUNT,
    "lower_bound": _COUNT,
    "status": ((str,), "text"),
    "seconds": ((int, float), "a number"),
    "placement": ((dict, list), "an object"),
    "stats": _OBJECT,
    "config": _OBJECT,
    "network": _OBJECT,
    "unmonitorable": _LIST,
    "progress": _LIST,
    "trace": _LIST,
}
_COST = ((int, float, NoneType), "a number or null")
_KINDS_WITH_COSTS = _KINDS | {"objective": _COST, "lower_bound": _COST, "pmu_types": _OBJECT, "pmus": _COUNT}


def check_result_path(path: FilePath, inputs: Iterable[object] = ()) -> None:
    if Path(path).suffix.lower() in (*PICTURE_SUFFIXES, ".xlsx", ".xls", ".gz", ".html"):
        raise InputError(f"cannot write {path}: a result is saved as .json or .csv; `cpds plot` draws it")
    check_writable(path, inputs=inputs)


def write_result(result: Result, path: FilePath) -> None:
    """Save `result` as JSON or, under a name that ends in `.csv`, its placement with one channel a row."""
    if Path(path).suffix.lower() != ".csv":
        write_atomically(path, json_text(result.to_dict()) + "\n")
        return
    types = result.pmu_types
    rows = [
        {"pmu": bus, "watches": v} | ({} if types is None else {"type": types[bus]})
        for bus, watched in result.placement.items()
        for v in watched or [None]
    ]
    write_atomically(path, csv_text(("pmu", "watches", *["type"] * (types is not None)), rows))


def read_result(path: FilePath) -> Result:
    """A result saved as JSON by this release or an earlier one. Its labels are strings."""
    text = read_text(path)
    with naming(path):
        data = parse_json(text)
        if not isinstance(data, dict) or "format_version" not in data:
            raise InputError("not a stored result: it has no format_version")
        check_stored(data)
        for entry in fields(Result):
            if entry.name not in data and entry.default is MISSING and entry.default_factory is MISSING:
                raise InputError(f"not a stored result: it has no {entry.name}")
        return Result(**{entry.name: data[entry.name] for entry in fields(Result) if entry.name in data})


def check_stored(data: Mapping[str, Any]) -> None:
    """Check the version and the types of the keys that are there. Unknown keys are allowed."""
    version = data.get("format_version", FORMAT_VERSION)
    if type(version) is not int or version < 1:
        raise InputError(f"format_version must be a positive whole number, not {quoted(version)}")
    if version > COSTS_VERSION:
        raise InputError(f"format_version {version} needs a newer cpds; this one reads up to {COSTS_VERSION}")
    for name, (types, meaning) in (_KINDS_WITH_COSTS if version == COSTS_VERSION else _KINDS).items():
        if name in data and type(data[name]) not in types:
            raise InputError(f"{name} must be {meaning}, not {quoted(data[name])}")
    if version == COSTS_VERSION and any(
        type(c) not in (int, str) for c in data.get("pmu_types", {}).values()
    ):
        raise InputError("pmu_types must give each PMU a number of channels or 'unlimited'")
    if (data.get("k") or 0) < 0:
        raise InputError("k must not be negative")
    if not isinstance(data.get("network", {}).get("options", {}), dict):
        raise InputError("network.options must be an object")


def is_stored_result(path: FilePath) -> bool:
    if not os.path.isfile(path):
        return False
    try:
        text = decode(read_bytes(path))
    except InputError:
        return False
    return bool(re.match(r"\s*\{", text)) and '"placement"' in text and "pandapowerNet" not in text

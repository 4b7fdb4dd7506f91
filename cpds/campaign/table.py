"""`results.csv`, written and read back."""

import csv
import io
import math
from collections.abc import Callable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

from bnc.text import csv_text, csv_value
from cpds.campaign.run import STATUSES, Run, k_text
from cpds.errors import InputError
from cpds.io.text import naming, quoted, read_text
from cpds.io.values import is_fraction, is_missing, whole_number

Parsed = TypeVar("Parsed")

_TYPES = {field.name: str(field.type) for field in fields(Run) if field.name != "details"}
_REQUIRED = ("network", "k", "config", "seed", "status", "objective", "lower_bound", "seconds")


def to_csv(runs: Sequence[Run]) -> str:
    def cell(value: Any) -> Any:
        return round(value, 6) if isinstance(value, float) else value

    rows = ({name: cell(getattr(run, name)) for name in _TYPES} | {"k": k_text(run.k)} for run in runs)
    return csv_text(list(_TYPES), rows)


def from_csv(path: str | Path) -> list[Run]:
    runs = read_rows(path, _REQUIRED, _run)
    if len({(run.network, run.k, run.config, run.seed) for run in runs}) < len(runs):
        raise InputError(f"{path}: two rows have the same network, k, config and seed")
    return runs


def read_rows(
    path: str | Path, required: Sequence[str], parse: Callable[[dict[str, str]], Parsed]
) -> list[Parsed]:
    """The rows below the first one that names all `required` columns."""
    text = read_text(path)
    for delimiter in ",;\t":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, cells) for cells in reader if any(map(str.strip, cells))]
        except csv.Error:
            continue
        for position, (_, cells) in enumerate(rows[:20]):
            header = [cell.strip().lower() for cell in cells]
            if set(required) <= set(header):
                return [_parsed(f"{path}: line {n}", header, row, parse) for n, row in rows[position + 1 :]]
    raise InputError(f"{path}: expected a CSV file with the columns {', '.join(required)}")


def _parsed(
    place: str, header: list[str], cells: list[str], parse: Callable[[dict[str, str]], Parsed]
) -> Parsed:
    with naming(place):
        if any(map(str.strip, cells[len(header) :])):
            raise InputError(f"{len(cells)} cells under {len(header)} column names")
        texts = [csv_value(cell) if cell.startswith("'") else cell.strip() for cell in cells]
        return parse(dict.fromkeys(header, "") | dict(zip(header, texts, strict=False)))


def parse_k(text: str) -> int | None:
    return None if text.lower() == "unlimited" else _count(text, "k")


def parse_number(text: str) -> float | None:
    if is_missing(text):
        return None
    try:
        if math.isfinite(number := float(text.replace(",", "."))):
            return number
    except ValueError:
        pass
    raise InputError(f"{quoted(text)} is not a number")


def _count(text: str, name: str) -> int:
    number = whole_number(text)
    if number is None or number < 0:
        raise InputError(f"{name} must be a whole number, not {quoted(text)}")
    return number


def _run(row: dict[str, str]) -> Run:
    values: dict[str, Any] = {"k": parse_k(row["k"]), "status": row["status"].lower()}
    is_program = row.get("buses") == ""  # any model's objective may be negative
    for name, kind in _TYPES.items():
        if name not in row or name in values:
            continue
        if kind == "str":
            values[name] = row[name]
        elif kind.endswith("None") and is_missing(row[name]):
            values[name] = None
        elif kind.startswith("int | float") and (
            is_program or (is_fraction(row[name]) and row[name][0] != "-")
        ):
            values[name] = parse_number(row[name])
        else:
            values[name] = _count(row[name], name) if kind.startswith("int") else parse_number(row[name])
    if values["seconds"] is None or values["seconds"] < 0:
        raise InputError(f"seconds must be a time, not {quoted(row['seconds'])}")
    if values["status"] not in STATUSES:
        raise InputError(f"status must be one of {', '.join(STATUSES)}, not {quoted(row['status'])}")
    return Run(**values)

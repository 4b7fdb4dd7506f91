"""Checks of the plain values in a campaign file."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

from cpds.errors import InputError

MAX_RUNS = 1_000_000


def table(value: Any, key: str) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{key} must be a table, not {value!r}")
    return dict(value)


def listed(value: Any, key: str) -> list[Any]:
    """A single value stands for a list of one."""
    items = list(value) if isinstance(value, list | tuple | range) else [value]
    if not items:
        raise InputError(f"{key} is empty")
    return items


def refuse_unknown(keys: Iterable[str], known: Collection[str]) -> None:
    for key in keys:
        if str(key).partition(".")[0].replace("-", "_") not in known:
            near = " or ".join(get_close_matches(str(key).lower(), known))
            hint = f"Did you mean {near}?" if near else f"Keys: {', '.join(known)}."
            raise InputError(f"unknown key {key!r}. {hint}")


def positive(value: Any, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{key} must be a positive number, not {value!r}")
    return float(value)


def seconds(value: Any, key: str) -> float:
    return 0.0 if value == 0 else positive(value, key)


def counts(value: Any, key: str, unlimited: bool = False) -> list[Any]:
    """Distinct whole numbers, from a list in which "2..5" stands for 2, 3, 4, 5."""
    found: list[int | None] = []
    for item in listed(value, key):
        ends = re.fullmatch(r"(\d{1,9}) *\.\. *(\d{1,9})", item) if isinstance(item, str) else None
        if ends and 0 <= int(ends[2]) - int(ends[1]) < MAX_RUNS:
            found += range(int(ends[1]), int(ends[2]) + 1)
        elif isinstance(item, Integral) and not isinstance(item, bool) and int(item) >= 0:
            found.append(int(item))
        elif unlimited and item in (None, "unlimited", math.inf):
            found.append(None)
        else:
            words = ', "unlimited", or "all" alone' if unlimited else ""
            raise InputError(f'{key} takes whole numbers from 0, ranges such as "0..4"{words}; not {item!r}')
    if len(set(found)) < len(found):
        raise InputError(f"{key} lists a value twice")
    return found

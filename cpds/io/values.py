"""Flags, counts and column names in the spellings that people and programs use."""

import math
import re
from fractions import Fraction

from cpds.errors import InputError
from cpds.io.limits import MAX_BUSES
from cpds.io.text import quoted

UNLIMITED = MAX_BUSES
"""More channels than any bus has neighbours."""

BUS_COLUMNS = ("bus", "busi", "busid", "busnumber", "busno", "buses", "pmu", "node", "nodeid", "label", "id")

# The words after the English ones are what spreadsheets write in other languages.
_TRUE = {"true", "t", "yes", "y", "on", "x", "wahr", "vrai", "verdadero", "vero", "verdadeiro", "waar"}
_FALSE = {"false", "f", "no", "n", "off", "falsch", "faux", "falso", "onwaar"}
_MISSING = {"", "nan", "na", "n/a", "<na>", "none", "null"}
_WHOLE = re.compile(r"([-+]?\d{1,18})(?:[.,]0{0,2}|\.0{4,})?")  # not 1.000, which may be a thousand
_DECIMAL = re.compile(r"[-+]?(\d*[.,]\d+([eE][-+]?\d+)?|\d+[eE]-\d+)")
_SCIENTIFIC = re.compile(r"[-+]?\d(\.\d*)?[eE]\+0?\d")


def key(name: object) -> str:
    """A column or attribute name without case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", str(name)).casefold()


def is_missing(value: object) -> bool:
    return str(value).strip().lower() in _MISSING


def whole_number(value: object) -> int | None:
    """The integer that `value` spells, as in `7`, `007`, `7.0` or `7.0e+00`."""
    text = str(value).strip()
    if match := _WHOLE.fullmatch(text):
        return int(match[1])
    return int(float(text)) if _SCIENTIFIC.fullmatch(text) and float(text).is_integer() else None


def plain_label(label: str) -> str:
    """numpy and pandas write bus 7 as 7.0 or 7.0e+00."""
    number = None if label.isdigit() else whole_number(label)
    return label if number is None else str(number)


def is_fraction(cell: str) -> bool:
    """Whether a cell is a number, but not a whole one."""
    return not cell.isdigit() and bool(_DECIMAL.fullmatch(cell)) and whole_number(cell) is None


def is_number(cell: str) -> bool:
    return whole_number(cell) is not None or is_fraction(cell)


def flag(value: object, name: str) -> bool:
    word = str(value).strip().lower()
    if word in _TRUE or word in _FALSE:
        return word in _TRUE
    if number := re.fullmatch(r"([01])([.,]0*)?(e\+?0+)?", word):
        return number[1] == "1"
    raise InputError(f"{name} must be true or false (or 1 or 0), not {quoted(value)}")


def channels(value: object) -> int:
    if str(value).strip().lower() in ("unlimited", "inf"):
        return UNLIMITED
    count = whole_number(value)
    if count is None or count < 0:
        raise InputError(f"a capacity is a whole number of channels or 'unlimited', not {quoted(value)}")
    return min(count, UNLIMITED)


def cost(value: object) -> Fraction:
    """As the decimal of 15 digits that it stands for, so that 0.1 + 0.2 is 0.3."""
    text = str(value).strip()
    if is_missing(text):
        raise InputError("the cost is missing")
    if re.fullmatch(r"\d+,(\d\d?|\d{4,})", text):  # not 1,000, which may be a thousand
        text = text.replace(",", ".")
    try:
        number = float(value if isinstance(value, Fraction) else text)
    except (ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        example = "1200 or 1.5, without separators of thousands"
        raise InputError(f"a cost is a finite number such as {example}, not {quoted(value)}")
    if number < 0:
        raise InputError(f"a cost must not be negative, as {quoted(value)} is")
    return Fraction(f"{number:.15g}")

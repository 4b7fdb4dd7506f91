"""The IEEE Common Data Format, in which the classic test systems were published."""

import re
from collections.abc import Iterator

from cpds.errors import InputError
from cpds.io.grid import Grid, fail
from cpds.io.power.switching import GridBuilder
from cpds.io.text import naming, quoted

_GENERATOR, _SLACK = 2, 3
_NUMBER = r"(-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
# The type, the voltage and its angle, the load and the generation. A minus sign may touch the number before.
_VALUES = r"([0-3])\s+(?:[01]?\.\d+|[01]\.)" + rf"(?:\s+|(?=-)){_NUMBER}" * 5 + r"(?![\d.])"
_IN_PLACE = re.compile(rf".{{24}} {_VALUES}")
_AFTER_ANY_NAME = re.compile(rf".*?\s\d+\s+\d+\s+{_VALUES}")
_FIXED_COLUMNS = (40, 49), (49, 58), (58, 67), (67, 75)


def read_cdf(text: str) -> Grid:
    builder, lines = GridBuilder(), enumerate(text.split("\n"), 1)
    for number, line in _section(lines, "BUS"):
        with naming(f"line {number}"):
            bus, kind, powers = _bus(line)
            builder.add_bus(bus, True)
            builder.add_load(bus, any(powers[:2]))
            if kind >= _GENERATOR or any(powers[2:]):
                builder.add_generator(bus)
            if kind == _SLACK:
                builder.mark_slack(bus)
    for number, line in _section(lines, "BRANCH"):
        if not (ends := re.match(r"\s*(\d{1,9})\s+(\d{1,9})(\s|$)", line)):
            raise fail(number, f"a branch starts with its two buses, not {quoted(line.strip())}")
        with naming(f"line {number}"):
            builder.add_branch(int(ends[1]), int(ends[2]), True)
    return builder.build()


def _section(lines: Iterator[tuple[int, str]], name: str) -> Iterator[tuple[int, str]]:
    """The count of items in a section's first line is ignored: it is wrong in the published files."""
    if not any(line.strip().upper().startswith(f"{name} DATA FOLLOW") for _, line in lines):
        raise InputError(f"the Common Data Format needs a line {name} DATA FOLLOWS")
    for number, line in lines:
        if line.strip().startswith("-999"):
            return
        if line.strip(" \t-"):
            yield number, line
    raise InputError(f"the {name.lower()} data does not end with -999; is the file cut short?")


def _bus(line: str) -> tuple[int, int, list[float]]:
    """Its number, type, and active and reactive load and generation. Few files keep to the columns."""
    number, line = re.match(r"\s*(\d{1,9})\s", line), line[:200]
    try:
        if number and len(cells := line.split("\t")) > 10 and not _AFTER_ANY_NAME.match(line):  # from a sheet
            return int(number[1]), int(cells[4]), [float(cell or 0) for cell in cells[7:11]]
        if number and (found := _IN_PLACE.match(line) or _AFTER_ANY_NAME.match(line)):
            powers = [*map(float, found.groups()[2:])]
            # Blank fields are zeros, which only the columns reveal.
            if found.re is _AFTER_ANY_NAME or all(line[start:end].strip() for start, end in _FIXED_COLUMNS):
                return int(number[1]), int(found[1]), powers
        if number and line[24:26].strip() in ("", "0", "1", "2", "3") and float(line[27:33]) < 2:
            powers = [float(line[start:end].strip() or 0) for start, end in _FIXED_COLUMNS]
            return int(number[1]), int(line[24:26].strip() or 0), powers
    except ValueError:
        pass
    raise InputError(
        "expected a bus: its number, name, area, zone, type, voltage, angle, load and generation"
    )

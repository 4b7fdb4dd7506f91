"""Delimited text as people and spreadsheets save it."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from cpds.io.grid import fail
from cpds.io.limits import check_size

_DELIMITERS = "\t;,|"
_BLANK = _DELIMITERS + ' "'
_COMMENT = re.compile(r"\s*(#(?!N/?[AV]\b|[A-Z/0]+[!?])|%|//)")  # not #N/A or #REF!, which are broken cells
_TRAILING_COMMENT = re.compile(r"\s[#%](\s.*)?$")
_OPEN_QUOTE = re.compile(r'(^|[\s;,|])"([^"]|"")*+$')
_CLOSING_QUOTE = re.compile(r'([^"]|"")*+"($|[\s;,|])')
_QUOTED = re.compile(r'"[^"]*"')


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Trimmed, and without empty cells at the end."""

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def read_rows(text: str, spaces_split: bool = True) -> list[Row]:
    """The rows that hold anything. In a file with no other delimiter, spaces split if `spaces_split`."""
    check_size(lines=text.count("\n"))
    lines = [(number, line) for number, line in _records(text) if line.strip().strip(_BLANK)]
    delimiter = None
    if lines and (hint := re.fullmatch(r'"?sep=(.)"?\W*', lines[0][1].lstrip(), re.I)):  # Excel's own
        delimiter, lines = hint[1], lines[1:]
    commented = [(number, line) for number, line in lines if _COMMENT.match(line)]
    lines = [(number, line) for number, line in lines if not _COMMENT.match(line)]
    delimiter = delimiter or _delimiter([line for _, line in lines[:200]]) or (" " if spaces_split else "\t")
    # "#,from,to" is a header whose first column counts the rows, and no comment.
    headers = [row for row in commented[:20] if delimiter != " " and row[1].lstrip()[1:2] == delimiter]
    if headers and lines and headers[-1][0] < lines[0][0] and delimiter in headers[-1][1].strip()[2:]:
        lines.insert(0, headers[-1])
    rows = [row for number, line in lines if (row := _split(number, line, delimiter)).cells]
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [Row(line, cells[margin:]) for line, cells in rows] if margin else rows


def is_units(row: Row) -> bool:
    """Whether a row under a header holds units, as in `-, -, (MW)`."""
    return bool(re.fullmatch(r"[-–]|\[\D*\]|\(\D*\)", row.cells[0])) and not any(map(str.isdigit, row.cells))


def _records(text: str) -> Iterator[tuple[int, str]]:
    """Lines, joined where a quoted cell holds a line break."""
    lines = enumerate(unicodedata.normalize("NFC", text).split("\n"), 1)
    for number, line in lines:
        if line.count('"') % 2 and _OPEN_QUOTE.search(line) and not _COMMENT.match(line):
            pieces = [line]
            for _, following in islice(lines, 50):
                pieces.append(following)
                if following.count('"') % 2:
                    break
            if len(pieces) == 1 or not _CLOSING_QUOTE.match(pieces[-1]):
                raise fail(number, "a quote is never closed")
            line = " ".join(pieces)
        yield number, line


def _delimiter(lines: list[str]) -> str | None:
    """The delimiter on most lines. Ties go against the comma, which may be a decimal mark."""
    bare = [_TRAILING_COMMENT.sub("", _QUOTED.sub("q", line)).strip(" ") for line in lines]
    bare = [
        line.partition("{")[0] if line.endswith("}") else line for line in bare
    ]  # the edge data that networkx writes
    votes = Counter(mark for line in bare for mark in _DELIMITERS if mark in line.strip().rstrip(";"))
    best = max(_DELIMITERS, key=lambda mark: votes[mark])
    spaced = sum(len(line.split()) > 1 and best not in line for line in bare)
    if votes[best] > spaced and best != "\t":
        return best
    # Tabs mixed with spaces are just white space.
    if votes[best] and best == "\t" and all("\t" in line for line in bare[1:] if len(line.split()) > 1):
        return best
    return "\t" if best == "\t" and votes[best] > 4 * spaced else None


def _split(number: int, line: str, delimiter: str) -> Row:
    if '"' in line:
        line = line.replace("\t", " ").strip() if delimiter == " " else line
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise fail(number, str(error)) from None
    else:
        line = _TRAILING_COMMENT.sub("", line) if "#" in line or "%" in line else line
        line = line if delimiter == ";" else line.rstrip().removesuffix(";")
        cells = line.split(None if delimiter == " " else delimiter)
    cells = [cell.strip().strip("\u200b") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return Row(number, cells)

"""Delimited text as people and spreadsheets save it."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, takewhile
from typing import NamedTuple

from cpds.io.grid import fail
from cpds.io.limits import check_size

_DELIMITERS = "\t;,|"
_BLANK = _DELIMITERS + ' "'
_COMMENT = re.compile(r"\s*(#(?!N/?[AV]\b|[A-Z/0]+[!?])|%|//)")  # not #N/A or #REF!, which are broken cells
# Not the sign in "Bus #", "Line #2" or "5%". After two numbers, a comment needs no space to set it off.
_TRAILING_COMMENT = re.compile(
    r"(?<!\b[Bb]us|\bBUS|\bCkt)(?<!\b[Ll]ine|\b[Nn]ode)(?<!\b[Bb]ranch)\s([#%]|//)(\s.*)?$"
)
_AFTER_NUMBERS = re.compile(
    r"(\s*\d[\d.]*+[\s,|]++[-+\d.eE\s,|]*\d)(?:\s*;\s*(?:[%#]|//)|\s+(?:%|//)|\s*#(?!\d|N/?A|[A-Z/0]+[!?]))"
)
_RULE = re.compile(r"[\s|+:]*[-=_]{3}[-=_\s|+:]*")
_IMAGINARY_PART = re.compile(r"(?<=\d) +([-+]) +(?=[\d.]+(?:e[-+]?\d+)?[ij]\b)")
_OPEN_QUOTE = re.compile(r'(^|[\s;,|])"([^"]|"")*+$')
_CLOSING_QUOTE = re.compile(r'([^"]|"")*+"($|[\s;,|])')
_QUOTED = re.compile(r'"[^"]*"')


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Trimmed, and without empty cells at the end."""
    text: str = ""
    """Kept where spaces split."""

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def at_gaps(self) -> "Row":
        """Split only at tabs and at several spaces, so that a cell may hold single ones."""
        return Row(self.line, re.split(r"\s{2,}|\t", self.text.strip()), self.text) if self.text else self


class Table(NamedTuple):
    rows: list[Row]
    comments: Sequence[Row] = ()
    """The last ones above the first row, without their marks."""
    delimiter: str = ","

    @property
    def is_spaced(self) -> bool:
        return self.delimiter == " "


def read_rows(text: str, spaces_split: bool = True) -> list[Row]:
    check_size(lines=text.count("\n"))
    return split_table(text, spaces_split).rows


def split_table(text: str, spaces_split: bool = True) -> Table:
    """The rows that hold anything. In a file with no other delimiter, spaces split if `spaces_split`."""
    lines = [
        (n, line) for n, line in _records(text) if line.strip().strip(_BLANK) and not _RULE.fullmatch(line)
    ]
    delimiter = None
    if lines and (hint := re.fullmatch(r'"?sep=(.)"?\W*', lines[0][1].lstrip(), re.I)):  # Excel's own
        delimiter, lines = hint[1], lines[1:]
    above = list(takewhile(lambda line: _COMMENT.match(line[1]), lines))
    lines = [(number, _without_comment(line)) for number, line in lines if not _COMMENT.match(line)]
    delimiter = delimiter or _delimiter([line for _, line in lines[:200]]) or (" " if spaces_split else "\t")
    # "#,from,to" is a header whose first column counts the rows, and no comment.
    headers = [row for row in above[:20] if delimiter not in " \t" and row[1].lstrip()[1:2] == delimiter]
    headers += [
        row
        for row in above[:20]
        if delimiter == "\t"
        and lines
        and row[1].startswith("#\t")
        and row[1].count("\t") == lines[0][1].strip().count("\t")
    ]
    if headers and lines and delimiter in headers[-1][1].strip()[2:]:
        lines.insert(0, headers[-1])
    rows = [row for number, line in lines if (row := _split(number, line, delimiter)).cells]
    bare = [(number, re.sub(r'^[\s#%/]*(column_names%)?\s*|"', "", line)) for number, line in above[-5:]]
    comments = [row for number, line in bare if (row := _split(number, line, delimiter)).cells]
    return Table(_without_margin(rows), comments, delimiter)


def from_cells(rows: Iterable[tuple[int, Iterable[object]]]) -> Table:
    """The table of numbered rows of values, from a sheet or an array."""

    def text(value: object) -> str:
        is_whole = isinstance(value, float) and value.is_integer()
        return "" if value is None else f"{value:.0f}" if is_whole else " ".join(str(value).split())

    found = (Row(line, _trimmed([*map(text, values)])) for line, values in rows)
    return Table(
        _without_margin(
            [row for row in found if row.cells and not (len(row.cells) == 1 and _COMMENT.match(row.cells[0]))]
        )
    )


def _without_margin(rows: list[Row]) -> list[Row]:
    if any(row.cells[0] for row in rows):
        return rows
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [Row(row.line, row.cells[margin:]) for row in rows]


def _without_comment(line: str) -> str:
    if "#" not in line and "%" not in line and "//" not in line:
        return line
    if numbers := _AFTER_NUMBERS.match(line):
        return numbers[1]
    comment = _TRAILING_COMMENT.search(line)
    while comment and line.count('"', 0, comment.start()) % 2:  # inside quotes
        comment = _TRAILING_COMMENT.search(line, comment.start() + 1)
    return line[: comment.start()] if comment else line


def is_units(row: Row) -> bool:
    """Whether a row under a header holds units, as in `-, -, (MW)`."""
    first = next(cell for cell in row.cells if cell)
    return bool(re.fullmatch(r"[-–]|\[\D*\]|\(\D*\)", first)) and not any(map(str.isdigit, row.cells))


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
    bare = [_QUOTED.sub("q", line).strip(" ") for line in lines]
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
    line = line if delimiter == ";" else line.rstrip().removesuffix(";")
    if '"' in line:
        spaced = line.replace("\t", " ").strip() if delimiter == " " else line
        try:
            cells = next(csv.reader([spaced], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise fail(number, str(error)) from None
    elif delimiter == " ":
        cells = (_IMAGINARY_PART.sub(r"\1", line) if "i" in line or "j" in line else line).split()
    else:
        cells = line.split(delimiter)
    return Row(number, _trimmed(cells), line if delimiter == " " else "")


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip().strip("\u200b") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells

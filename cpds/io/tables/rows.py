"""Delimited text as people and spreadsheets save it."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice, takewhile
from typing import NamedTuple

from cpds.io.grid import fail
from cpds.io.limits import check_size
from cpds.io.tables.comments import COMMENT, Doubt, Marks, with_percent_joined, without_comment

_DELIMITERS = "\t;,|"
_BLANK = _DELIMITERS + ' "'
_RULE = re.compile(r"[\s|+:]*[-=_]{3}[-=_\s|+:]*")
_IMAGINARY_PART = re.compile(r"(?<=\d) +([-+]) +(?=[\d.]+(?:e[-+]?\d+)?[ij]\b)")
_OPEN_QUOTE = re.compile(r'(^|[\s;,|])"([^"]|"")*+$')
_CLOSING_QUOTE = re.compile(r'([^"]|"")*+"($|[\s;,|])')
_QUOTED = re.compile(r'"[^"]*"')
_GROUP = re.compile(
    r'"[^"]*"|(\((?:[^()\t]|\([^()\t]*+\))*+\)|\{(?:[^{}\t]|\{[^{}\t]*+\})*+\}|\[[^\[\]\t]*+\])'
)
_MASK = {ord(mark): 0xD800 + ord(mark) for mark in ' ,;|"#%/'}  # surrogates, which no decoded text holds
_UNMASK = {code: mark for mark, code in _MASK.items()}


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
    doubts: Sequence[Doubt] = ()

    @property
    def is_spaced(self) -> bool:
        return self.delimiter == " "


def _no_label(cell: str) -> bool:
    return False


def read_rows(text: str, spaces_split: bool = True, is_label: Callable[[str], bool] = _no_label) -> list[Row]:
    check_size(lines=text.count("\n"))
    return split_table(text, spaces_split, is_label).rows


def split_table(text: str, spaces_split: bool = True, is_label: Callable[[str], bool] = _no_label) -> Table:
    """The rows that hold anything. In a file with no other delimiter, spaces split if `spaces_split`."""
    lines = [
        (n, masked(line))
        for n, line in _records(text)
        if line.strip().strip(_BLANK) and not _RULE.fullmatch(line)
    ]
    delimiter = None
    if lines and (hint := re.fullmatch(r'"?sep=(.)"?\W*', lines[0][1].lstrip(), re.I)):  # Excel's own
        delimiter, lines = hint[1], lines[1:]
    above = list(takewhile(lambda line: COMMENT.match(line[1]), lines))
    sample = [*islice((line for line in lines if not COMMENT.match(line[1])), 200)] or lines[:200]
    delimiter = delimiter or _delimiter([without_comment(line) for _, line in sample])
    delimiter = delimiter or (" " if spaces_split else "\t")
    rows, doubts = _without_comments(lines, len(above), delimiter, is_label)
    bare = [(number, re.sub(r'^[\s#%/]*(column_names%)?\s*|"', "", line)) for number, line in above[-5:]]
    comments = [row for number, line in bare if (row := _split(number, line, delimiter)).cells]
    return Table(_without_margin([row for row in rows if row.cells]), comments, delimiter, doubts)


def _without_comments(
    lines: list[tuple[int, str]], start: int, delimiter: str, is_label: Callable[[str], bool]
) -> tuple[list[Row], list[Doubt]]:
    """`start` is the first of the lines that does not begin with a mark."""
    is_spaced, rows, marked, cuts = delimiter == " ", [], set(), {}
    for i, (number, line) in enumerate(lines):
        rows.append(_split(number, with_percent_joined(line) if is_spaced else line, delimiter))
        if COMMENT.match(line):
            marked.add(i)
        if (cut := without_comment(line)) != line:
            cuts[i] = _split(number, cut, delimiter)
    if not marked and not cuts:
        return rows, []
    doubtful = marked | {i for i, cut in cuts.items() if len(cut.cells) != len(rows[i].cells)}
    plain = [row.cells for i, row in enumerate(rows) if i not in doubtful]
    marks = Marks(plain, [row.cells for row in rows], is_spaced, is_label)
    headers = [i for i in range(min(start, 20)) if _counts_rows(rows[i], rows[start : start + 1], delimiter)]
    marked.difference_update(headers[-1:])
    for i, row in enumerate(rows):
        if i in marked and not marks.starts_row(row.line, row.cells, i > start):
            rows[i] = Row(row.line, [])
        elif i in cuts and not (cuts[i].cells and marks.is_cell(row.line, row.cells, cuts[i].cells)):
            rows[i] = cuts[i]
    return rows, marks.doubts


def _counts_rows(header: Row, first: list[Row], delimiter: str) -> bool:
    """`#,from,to` is a header whose first column counts the rows, and no comment."""
    if delimiter == " " or not first or len(header.cells) < 3 or header.cells[0] not in ("#", "%"):
        return False
    return delimiter != "\t" or len(header.cells) == len(first[0].cells)


def masked(line: str) -> str:
    """With the delimiters and comment marks in brackets hidden, so that `(0, 1)` stays one cell."""
    if "(" not in line and "{" not in line and "[" not in line:
        return line
    return _GROUP.sub(lambda found: found[1].translate(_MASK) if found[1] else found[0], line)


def unmasked(text: str) -> str:
    return text if text.isascii() else text.translate(_UNMASK)


def from_cells(rows: Iterable[tuple[int, Iterable[object]]]) -> Table:
    """The table of numbered rows of values, from a sheet or an array."""

    def text(value: object) -> str:
        is_whole = isinstance(value, float) and value.is_integer()
        return "" if value is None else f"{value:.0f}" if is_whole else " ".join(str(value).split())

    found = (Row(line, _trimmed([*map(text, values)])) for line, values in rows)
    return Table(
        _without_margin(
            [row for row in found if row.cells and not (len(row.cells) == 1 and COMMENT.match(row.cells[0]))]
        )
    )


def _without_margin(rows: list[Row]) -> list[Row]:
    if any(row.cells[0] for row in rows):
        return rows
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [Row(row.line, row.cells[margin:]) for row in rows]


def is_units(row: Row) -> bool:
    """Whether a row under a header holds units, as in `-, -, (MW)`."""
    first = next(cell for cell in row.cells if cell)
    return bool(re.fullmatch(r"[-–]|\[\D*\]|\([^\d,]*\)", first)) and not any(map(str.isdigit, row.cells))


def _records(text: str) -> Iterator[tuple[int, str]]:
    """Lines, joined where a quoted cell holds a line break."""
    lines = enumerate(unicodedata.normalize("NFC", text).split("\n"), 1)
    for number, line in lines:
        if line.count('"') % 2 and _OPEN_QUOTE.search(line) and not COMMENT.match(line):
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
    if not line.isascii():
        line, cells = unmasked(line), [*map(unmasked, cells)]
    return Row(number, _trimmed(cells), line if delimiter == " " else "")


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip().strip("\u200b") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells

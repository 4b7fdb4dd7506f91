"""Telling comments from cells that hold `#`, `%` or `//`."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from cpds.io.text import quoted
from cpds.io.values import is_number

COMMENT = re.compile(r"\s*(#(?!N/?[AV]\b|[A-Z/0]+[!?])|%|//)")  # not #N/A or #REF!, which are broken cells
# Not the sign in "Bus #", "Line #2", "5%" or "5 %,". After two numbers, a comment needs no space before it.
_TRAILING = re.compile(
    r'"[^"]*"|(?<!\b[Bb]us|\bBUS|\bCkt)(?<!\b[Ll]ine|\b[Nn]ode)(?<!\b[Bb]ranch)'
    r"\s(#|//|%(?! *[\t,;|]))(?=\s|$)"
)
_AFTER_NUMBERS = re.compile(
    r"(\s*\d[\d.]*+[\s,|]++[-+\d.eE\s,|]*\d)"
    r"(?:\s*;\s*(?:[%#]|//)|\s+(?:%(?! *[\t,;|])|//)|\s*#(?!\d|N/?A|[A-Z/0]+[!?]))"
)
_LIKE_LABEL = re.compile(r"[#%]\w")

Cells = Sequence[str]


class Doubt(NamedTuple):
    """A reading that could be wrong, and that matters if one of `cells`, if any, turns out to be a bus."""

    cells: Cells
    warning: str


def with_percent_joined(line: str) -> str:
    """So that `45 %` stays one cell where spaces split."""
    return re.sub(r"(?<=\d) %(?=\s)", "%", line) if "%" in line else line


def without_comment(line: str) -> str:
    """Up to the comment that follows the cells, if any."""
    if "#" not in line and "%" not in line and "//" not in line:
        return line
    if numbers := _AFTER_NUMBERS.match(line):
        return numbers[1]
    marks = _TRAILING.finditer(line, len(line) - len(line.lstrip()))
    return line[: next((found.start() for found in marks if found[1]), None)]


class Marks:
    """Decides for each line with a mark, by the rest of its table, whether that starts a comment."""

    def __init__(
        self,
        plain: Sequence[Cells],
        whole: Sequence[Cells],
        is_spaced: bool,
        is_label: Callable[[str], bool],
    ) -> None:
        """`plain` are the rows whose width is beyond doubt, and `whole` all rows with their marks."""
        self.doubts: list[Doubt] = []
        self._is_spaced, self._is_label = is_spaced, is_label
        widths = Counter(map(len, plain))
        self._width = max(widths, key=lambda width: (widths[width], width), default=2)
        # Cells in the middle of a row that start with a mark. The comment `#from #to` has none.
        inner = {
            (i, cell)
            for cells in whole
            for i, cell in enumerate(cells if len(cells) >= self._width else ())
            if re.match(r"[#%] ?\d" if COMMENT.match(cells[0]) else r"[#%] ?\w", cell) and any(cells[:i])
        }
        self._cells = {cell for _, cell in inner}
        self._columns = {(i, cell[0]) for i, cell in inner if _LIKE_LABEL.match(cell)}

    def starts_row(self, line: int, cells: Cells, is_among_rows: bool) -> bool:
        """Whether a line that starts with a mark is data."""
        column, first = next(((i, cell) for i, cell in enumerate(cells) if cell), (0, ""))
        if self._is_label(first):
            return True
        if len(cells) < max(self._width, 2) or not (first in self._cells or _LIKE_LABEL.match(first)):
            return False
        if first in self._cells or self._columns & {(column, first[0]), (column + 1, first[0])}:
            return True
        advice = f"if {quoted(first)} is a name, put it in quotes, and if not, a space after the mark"
        buses = () if is_among_rows and not self._is_spaced else cells[1:]
        if len(cells) == self._width or not self._is_spaced:
            self.doubts.append(Doubt(buses, f"line {line} was skipped as a comment; {advice}"))
        return False

    def is_cell(self, line: int, whole: Cells, cut: Cells) -> bool:
        """Whether a later mark is part of a cell. `cut` is what a comment would leave of `whole`."""
        before, cell = cut[-1], whole[len(cut) - 1]
        if any(self._is_label(other) for other in whole[len(cut) - 1 :] if re.search("[#%/]", other)):
            return True
        is_percent = is_number(before) and cell.removeprefix(before).lstrip().startswith("%")
        if self._is_spaced:  # where spaces split, a comment may fill the row by chance
            fits = is_percent and len(cut) < len(whole) == self._width
            if fits and not all(map(is_number, whole[len(cut) :])):
                self.doubts.append(Doubt((), f"line {line}: % was read as the start of a comment"))
                return False
            return fits
        if is_number(before) and not is_percent:
            return False
        if len(cut) < len(whole) and (len(whole) == self._width or cell.endswith("#")):
            return True
        is_name = bool(re.search(r" # \d+$", cell))  # as in "Pump # 2"
        if not all(map(is_number, cut)) and cell != before:
            reading = "a name" if is_name else f"{quoted(before)} and a comment"
            warning = f"line {line}: {quoted(cell)} was read as {reading}; put names with # or % in quotes"
            self.doubts.append(Doubt([before], warning))
        return is_name

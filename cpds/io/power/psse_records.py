"""The records and sections of a PSS/E RAW file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from cpds.errors import InputError
from cpds.io.text import quoted

_TOKEN = re.compile(
    r"""
    '[^',]*+'[^',/]*+'(?=\s*(?:,|$))              # one apostrophe, anywhere: 'ST JOHNS' BAY'
    | '(?:[^']|''|'(?=[^\W\d]))*+'(?=[\s,/]|$)    # doubled ones, or before letters: 'KING''S', 'L'ILE D'OR'
    | '[^']*' | "[^"]*" | , | /.* | [^\s,/]+
    """,
    re.X,
)


@dataclass(frozen=True)
class Record:
    fields: list[str]
    comment: str
    stray_quote: int | None = None
    """The first field that is the rest of a name. The positions of later fields are in doubt."""

    def number(self, position: int, default: float | None = None) -> float:
        """Fields left empty or left off take PSS/E's default."""
        if self.stray_quote is not None and position > self.stray_quote:
            raise InputError(
                f"cannot tell where the name ends: {quoted(self.fields[self.stray_quote])} has a stray quote"
            )
        text = self.fields[position].strip("'\" ") if position < len(self.fields) else ""
        if not text and default is not None:
            return default
        try:
            return float(text.upper().replace("D", "E"))
        except ValueError:
            raise InputError(f"field {position + 1} must be a number, not {quoted(text)}") from None

    def integer(self, position: int, default: int | None = None, most: float = 1e15) -> int:
        value = abs(self.number(position, default))  # a minus sign on a bus marks the metered end
        if not value <= most or value != int(value):
            expected = "a whole number" if most == 1e15 else f"a code from 0 to {most}"
            raise InputError(f"field {position + 1} must be {expected}, not {quoted(self.fields[position])}")
        return int(value)

    def is_on(self, position: int) -> bool:
        return self.integer(position, 1, most=1) == 1


def _parse(line: str) -> Record:
    """Commas or blanks separate fields, and a slash outside quotes starts a comment."""
    fields: list[str] = []
    comment, after_comma = "", True
    for token in _TOKEN.findall(line):
        if token[0] == "/":
            comment = token
        elif token != "," or after_comma:
            fields.append("" if token == "," else token)
        after_comma = token == ","
    strays = (
        i for i, field in enumerate(fields) if field[-1:] == "'" and (field[0] != "'" or len(field) == 1)
    )
    return Record(fields, comment, next(strays, None))


class Records:
    def __init__(self, text: str) -> None:
        lines = [
            (n, line) for n, line in enumerate(text.split("\n"), 1) if not line.lstrip().startswith("@!")
        ]
        start = next((i for i, (_, line) in enumerate(lines) if line.strip()), None)
        if start is None:
            raise InputError("the file holds only comments")
        self.line, self.header = lines[start][0], _parse(lines[start][1])
        # Two lines of free text follow the header. Tools that drop blank lines drop these too.
        body = start + 1
        while body < min(start + 3, len(lines)) and not _starts_data(lines[body][1]):
            body += 1
        self._lines = iter(lines[body:])
        self._pending: Record | None = None
        self.version = 0
        self.finished = self.ended_early = False
        self.last_comment = ""

    def peek(self) -> Record | None:
        while self._pending is None and (entry := next(self._lines, None)):
            self.line, record = entry[0], _parse(entry[1])
            self._pending = record if record.fields else None
        return self._pending

    def take(self) -> Record:
        record, self._pending = self.peek(), None
        if record is None:
            raise InputError("the file ends in the middle of a section; is it cut short?")
        return record

    def section(self, name: str, optional: bool = False) -> Iterator[Record]:
        """The first record of each element, up to the 0 that ends a section or the Q that ends the file."""
        if optional and not self.finished and self.peek() is None:
            self.finished = self.ended_early = True
        while not self.finished:
            record = self.take()
            if record.fields[0].upper() == "Q":
                self.finished = True
            elif record.fields[0] == "0":
                self.last_comment = record.comment.upper()
                ended = re.search(r"END OF (.{1,40}?) DATA", self.last_comment)
                if ended and not optional and name not in ended[1]:
                    raise InputError(f"version {self.version} has {name} data here, not {ended[1]} data")
                return
            else:
                yield record


def _starts_data(line: str) -> bool:
    return bool(
        re.match(r"\s*(\d+\s*,\s*['\"].*['\"]\s*,\s*[\d.]+\s*,|0\s*/\s*END OF|GENERAL\s*,)", line, re.I)
    )

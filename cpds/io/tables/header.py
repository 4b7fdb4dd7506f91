"""The names of a table's columns: finding the row that holds them, and what they mean."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from cpds.io.grid import fail
from cpds.io.tables.rows import Row, Table, is_units
from cpds.io.text import quoted
from cpds.io.values import is_number, key, whole_number

MOST_TITLE_ROWS = 10
NAME_THEM = "name the columns with --columns FROM,TO"

_SIDES = "from/to source/target f/t src/dst start/end tail/head u/v i/j 1/2 a/b 0/1 hv/lv origin/destination"
_SIDES += " fr/to source/destination sending/receiving sendingend/receivingend send/receive first/second"
_SIDES += " fb/tb nl/nr de/para von/nach"
_NUMBERS = "{}bus bus{} {}busnumber {}busid {}node node{} {}id vertex{} {} {}busno {}busnum {}busnr {}busi"
_NUMBERS += (
    " {}busindex {}busidx {}nodeid {}nodeno {}nodenumber {}vertex {}number {}num {}no busno{} busnumber{}"
)
_NAMES = "{}busname {}nodename {}name {}substation {}station"
_FRAME_OF_PAIRS = ["", "0", "1"]  # as pandas writes it
_PROSE = re.compile(r"\bfrom +\w+ +to\b(?! *(bus|node|num|no))", re.I)  # "from a to b"
_PLAIN = ("from/to", "source/target", "src/dst")


class _Pair(NamedTuple):
    rank: int
    """0 surely names the ends; 1 may mean other things, as `start` and `end` do; 2 may not be unique."""
    names: list[str]


_PAIRS = sorted(
    (
        _Pair(rank or int(form == "{}" and sides not in _PLAIN), [*map(form.format, sides.split("/"))])
        for rank, forms in ((0, _NUMBERS), (2, _NAMES))
        for form in forms.split()
        for sides in _SIDES.split()
        if form != "{}" or sides not in ("1/2", "0/1", "a/b")
    ),
    key=lambda pair: pair.rank,
)
_WORDS = {name for pair in _PAIRS for name in pair.names} | {"bus", "node"}
# Where two words of a header that spaces split are one name.
_ONE_NAME = re.compile(
    r"(from|to|f|t|start|end|source|target|sending|receiving|hv|lv) (bus|node|end)|(bus|node|rate) [12abcij]"
    r"|(line|branch|br) (status|length)|in service|\S+ (no\.?|nr\.?|num|number|#|[(\[].*)",
    re.I,
)
_ONE_LABEL = re.compile(r"(bus|node|line|branch) (id|name)", re.I)


class Headed(NamedTuple):
    names: list[str]
    """As far as they are known."""
    rows: list[Row]
    ends: list[tuple[int, int]]
    """The pairs of columns that may hold the ends of the lines, best first."""
    unplaced: Sequence[str] = ()
    """Names that could not be fitted to columns."""


def usual_width(rows: Sequence[Row]) -> int:
    return Counter(len(row.cells) for row in rows).most_common(1)[0][0] if rows else 0


def find_header(table: Table, wanted: Sequence[str] = ()) -> Headed | None:
    """The table under the first row that names the two ends: as `wanted`, or else in a usual way."""
    rows = table.rows
    for position, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if not any(_ends(names, wanted) for names in _spellings(row, table.is_spaced)):
            continue
        data = [other for other in rows[position + 1 :] if other.cells != row.cells]  # pages repeat it
        data = data[1:] if data and _continues_header(data[0]) else data
        if headed := _aligned(row, data, table.is_spaced, wanted):
            first, second = headed.ends[0]
            buses = {other.cell(end) for other in data for end in (first, second)} - {""}
            others = buses | {other.cell(end) for other in rows[:position] for end in (first, second)}
            is_certain = wanted or headed.names == _FRAME_OF_PAIRS or names_numbers([row, *data])
            if not is_certain and others & {headed.names[first], headed.names[second]}:
                return None  # "u v" is a line between two buses of these names
            for title in rows[:position]:
                are_buses = all(title.cell(end) in buses for end in (first, second))
                if (are_buses or is_numbered(title, (first, second))) and len(title.cells) > max(
                    first, second
                ):
                    raise fail(
                        title.line, f"this looks like a line, but the header follows on line {row.line}"
                    )
            return headed
    return _commented_header(table, wanted)


def is_numbered(row: Row, columns: Sequence[int] = (0, 1)) -> bool:
    return all(whole_number(row.cells[column]) is not None for column in columns if column < len(row.cells))


def reads_like_header(row: Row, is_spaced: bool = False) -> bool:
    """Not `Bus 1,Bus 2`, which is how lists of such labels start."""
    if re.search(r"\d", row.cells[0]) or not any(key(cell) in _WORDS for cell in row.cells):
        return False
    return any(_ends(names, ()) for names in _spellings(row, is_spaced))


def names_numbers(rows: Sequence[Row]) -> bool:
    """Whether the first row is all words, and one of them stands above a column of numbers."""
    if len(rows) < 2 or any(map(is_number, rows[0].cells)):
        return False
    return any(all(is_number(row.cell(i)) for row in rows[1:]) for i in range(2, len(rows[0].cells)))


def _continues_header(row: Row) -> bool:
    return is_units(row) or sum(key(cell) in ("bus", "node", "no", "number") for cell in row.cells) > 1


def _ends(names: list[str], wanted: Sequence[str]) -> list[tuple[int, int]]:
    if wanted:
        first, second = (columns_named(names, name) for name in wanted[:2])
        return list(zip(first, second, strict=False))
    if names == _FRAME_OF_PAIRS:
        return [(1, 2)]
    places: dict[str, list[int]] = {}
    for column, name in enumerate(names):
        places.setdefault(
            key(re.sub(r"(?<=\w)\s*[(\[]\D{2,}[)\]]$|(?<=[sS])\s*\([a-z]\)$", "", name)), []
        ).append(column)
    found = [pair for pair in _PAIRS if pair.names[0] in places and pair.names[1] in places]
    best = [pair.names for pair in found if pair.rank == found[0].rank]
    return [ends for first, second in best for ends in zip(places[first], places[second], strict=False)]


def columns_named(names: Sequence[str], wanted: str) -> list[int]:
    exact = [column for column, name in enumerate(names) if name == wanted]
    return exact or [column for column, name in enumerate(names) if name and key(name) == key(wanted)]


def _spellings(row: Row, is_spaced: bool) -> list[list[str]]:
    """The ways to cut a header into names."""
    if not is_spaced and len(row.cells) > 1:
        return [row.cells]
    words = row.cells if is_spaced else row.cells[0].split()
    return [row.at_gaps().cells, _joined(words, _ONE_NAME, _ONE_LABEL), _joined(words, _ONE_NAME), words]


def _joined(words: list[str], *pairs: re.Pattern[str]) -> list[str]:
    names: list[str] = []
    for before, word in zip(["", *words], words, strict=False):
        if any(pair.fullmatch(f"{before} {word}") for pair in pairs):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _aligned(header: Row, data: list[Row], is_spaced: bool, wanted: Sequence[str]) -> Headed | None:
    """Fit the names to the rows. Spaces do not mark where a cell ends, so their numbers must agree."""
    spellings = [names for names in _spellings(header, is_spaced) if _ends(names, wanted)]
    if not is_spaced or not data:
        return Headed(spellings[0], data, _ends(spellings[0], wanted))
    for names in spellings:
        rows = [row if len(row.cells) <= len(names) else row.at_gaps() for row in data]
        if all(len(row.cells) in (1, len(names)) for row in rows) and usual_width(rows) == len(names):
            return Headed(names, rows, _ends(names, wanted))
    names = min(spellings, key=len)
    ends, widths = _ends(names, wanted), {len(row.cells) for row in data}
    if widths == {len(names) + 1}:  # a column without a name: the first or the last
        return Headed(names, data, ends)
    leading = max(ends[0]) + 1
    if leading == 2 and (max(widths) <= len(names) or all(map(is_numbered, data))):
        fitted = len(names) if usual_width(data) == len(names) else leading
        return Headed(names[:fitted], data, ends[:1], names[fitted:])
    if max(widths) == len(names):  # the last cells may be empty
        return Headed(names, data, ends)
    if max(widths) == 2:
        return None  # a title: "lines from north to south"
    odd = next(row for row in data if len(row.cells) != len(names))
    raise fail(
        odd.line,
        f"this row has {len(odd.cells)} cells, but the header {quoted(' '.join(names))} has {len(names)}; "
        "separate the cells with commas or tabs",
    )


def _commented_header(table: Table, wanted: Sequence[str]) -> Headed | None:
    """MATLAB and numpy write the header as a comment. Prose is told from it by the number of its words."""
    width = usual_width(table.rows)
    # With two columns a header adds nothing, and the first row may still be a count.
    if width < 3 or any(len(row.cells) != width for row in table.rows) or names_numbers(table.rows):
        return None
    for comment in reversed(table.comments):
        for names in _spellings(comment, table.is_spaced):
            ends = _ends(names, wanted)
            if not ends or _PROSE.search(comment.text or comment.cells[0]):
                continue
            if len(names) == width or (len(names) < width and max(ends[0]) == 1):
                return Headed(names, table.rows, ends)
    return None

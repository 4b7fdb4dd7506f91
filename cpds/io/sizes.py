"""Counting buses and lines in a file's bytes, to refuse one beyond the limits before it is parsed."""

import io
import re
from collections.abc import Callable, Sequence

import numpy as np

from cpds.errors import InputError
from cpds.io import limits
from cpds.io.graphs import graph6
from cpds.io.graphs.matrices import check_entries
from cpds.io.grid import Choice
from cpds.io.limits import check_size
from cpds.io.text import decode, decode_start

_SMALL = 2**21
"""Bytes that are parsed about as soon as they are counted."""
_NUMBERED_ROW = rb"\n(?=[ \t]*\d)"
_ROW = re.compile(rb"\n(?=[ \t,;|]*+[^\s#%/,;|])")
"""Not a blank one, and no comment."""


def check_counts(kind: str, data: bytes, choice: Choice) -> None:
    if len(data) > _SMALL and kind in _COUNTERS:
        if b"\0" in data[:400] or re.match(rb"[^\r\n]*\r[^\r\n]", data):
            data = decode(data).encode()  # UTF-16, or the line ends of old Macs
        _COUNTERS[kind](data, choice)


def _rows_between(data: bytes, start: bytes, end: bytes, row: bytes = _NUMBERED_ROW) -> int:
    if not (first := re.search(start, data)):
        return 0
    last = re.compile(end).search(data, first.end())
    return len(re.compile(row).findall(data, first.start(), last.start() if last else len(data)))


def _graphml(data: bytes, _: Choice) -> None:
    check_size(data.count(b"<node "), data.count(b"<edge "))


def _matlab(data: bytes, _: Choice) -> None:
    tables = rb"=\s*\[(?=[^\]]{99999})", rb"branch\s*=\s*\["
    lines = max(_rows_between(data, start, rb"\]") for start in tables)
    check_size(_rows_between(data, rb"bus\s*=\s*\[", rb"\]"), lines)


def _raw(data: bytes, _: Choice) -> None:
    starts = rb"\n *[1-9]\d*[ ,]+['\"]", rb"BEGIN BRANCH"
    check_size(*(_rows_between(data, start, rb"\n *0\b") for start in starts))


def _cdf(data: bytes, _: Choice) -> None:
    check_size(*(_rows_between(data, name + b" DATA FOLLOW", rb"\n-999") for name in (b"BUS", b"BRANCH")))


def _pandapower(data: bytes, _: Choice) -> None:
    def rows(table: bytes) -> int:
        index = re.search(rb'"%b": *\{.{0,5000}?\\"index\\": *\[([^\]]*)' % table, data, re.S)
        return data.count(b",", *index.span(1)) + 1 if index else 0

    check_size(rows(b"bus"), rows(b"line"))


def _dimacs(data: bytes, _: Choice) -> None:
    check_size(lines=len(re.findall(rb"\n(?=[ \t]*[ea\d])", data)))


def _matrix_market(data: bytes, _: Choice) -> None:
    if shape := re.search(r"^[ \t]*(\d{1,18})[ \t]+\d+[ \t]+(\d{1,18})", decode_start(data), re.M):
        check_entries(int(shape[1]), int(shape[2]))


def _graph6(data: bytes, _: Choice) -> None:
    if data.count(b"\n") > limits.MAX_GRAPHS + 1:
        raise InputError(f"more than the limit of {limits.MAX_GRAPHS:,} graphs")
    if first := re.match(rb"(?:>>\w+6<<)?(:?)([?-~]{8})[?-~]*+", data):
        size, start = graph6.read_size(first[2].decode())
        codes = np.frombuffer(data, np.uint8)[first.start(2) + start : first.end()]
        check_size(size)
        if first[1]:
            graph6.check_sparse(len(codes), size)
        else:
            graph6.check_dense(codes)


def _table(data: bytes, choice: Choice) -> None:
    from cpds.io.tables.edgelist import first_rows

    rows = data.count(b"\n") + 1
    if rows > limits.MAX_BUSES // 2:
        line, delimiter, ends = first_rows(decode_start(data), choice)
        body = data.split(b"\n", line - 1)[-1]
        check_size(lines=1 + len(_ROW.findall(body)))
        check_size(buses=_count_buses(body, delimiter, ends))
    elif len(data) > rows * rows:  # wide enough for a matrix
        spaces, entries = bytes.maketrans(b",;|", b"   "), 0
        for text in io.BytesIO(data):
            entries += len(text[: 2**24].translate(spaces, b"0.eEij()+-").split(None, rows + 1))
            check_entries(rows, entries - 2 * rows)


def _count_buses(data: bytes, delimiter: str, ends: Sequence[int]) -> int:
    file, mark = io.BytesIO(data), None if delimiter == " " else delimiter.encode()
    padding = b'\r" ;'.replace(delimiter.encode(), b"")
    hashes = [np.empty(0, np.int64)]  # far quicker to count than a set of millions
    while lines := [line for line in file.readlines(2**16) if line[:1] not in b"#%/\r\n"]:
        width = len(lines[-1].split(mark))
        cells = b"".join(lines).translate(None, padding).rstrip().replace(b"\n", mark or b" ").split(mark)
        if len(cells) == width * len(lines):  # a piece with odd rows is left to the reader
            hashes += [np.fromiter(map(hash, cells[end::width]), np.int64) for end in ends]
    return 1 + int(np.count_nonzero(np.diff(np.sort(np.concatenate(hashes)))))


_COUNTERS: dict[str, Callable[[bytes, Choice], None]] = {
    "graphml": _graphml,
    "matpower": _matlab,
    "psse": _raw,
    "IEEE CDF": _cdf,
    "pandapower": _pandapower,
    "graph6": _graph6,
    "edge list": _table,
    "DIMACS": _dimacs,
    "Matrix Market": _matrix_market,
}

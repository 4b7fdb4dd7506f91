"""Counting buses and lines in a file's bytes, to refuse one beyond the limits before it is parsed."""

import io
import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from cpds.errors import InputError
from cpds.io import limits
from cpds.io.grid import Choice
from cpds.io.limits import check_size
from cpds.io.text import decode_start

_SMALL = 2**21
"""Bytes that are parsed about as soon as they are counted."""
_HEADINGS = 100
"""Lines allowed for titles and comments."""


def check_counts(kind: str, data: bytes, choice: Choice) -> None:
    if len(data) > _SMALL and kind in _COUNTERS:
        _COUNTERS[kind](data, choice)


def _lines_between(data: bytes, start: bytes, end: bytes) -> int:
    first = re.search(start, data)
    last = first and re.compile(end).search(data, first.end())
    return data.count(b"\n", first.end(), last.start() if last else None) - _HEADINGS if first else 0


def _graphml(data: bytes, _: Choice) -> None:
    check_size(data.count(b"<node "), data.count(b"<edge "))


def _matlab(data: bytes, _: Choice) -> None:
    check_size(
        _lines_between(data, rb"bus\s*=\s*\[", rb"\]"),
        _lines_between(data, rb"=\s*\[(?=[^\]]{99999})", rb"\]"),
    )
    check_size(lines=_lines_between(data, rb"branch\s*=\s*\[", rb"\]"))


def _raw(data: bytes, _: Choice) -> None:
    buses = _lines_between(data, rb"\n *[1-9]\d*[ ,]+['\"]", rb"\n *0\b")
    check_size(buses, _lines_between(data, rb"BEGIN BRANCH", rb"\n *0\b"))


def _cdf(data: bytes, _: Choice) -> None:
    check_size(*(_lines_between(data, name + b" DATA FOLLOW", rb"\n-999") for name in (b"BUS", b"BRANCH")))


def _pandapower(data: bytes, _: Choice) -> None:
    def rows(table: bytes) -> int:
        index = re.search(rb'"%b": *\{.{0,5000}?\\"index\\": *\[([^\]]*)' % table, data, re.S)
        return data.count(b",", *index.span(1)) + 1 if index else 0

    check_size(rows(b"bus"), rows(b"line"))


def _announced(data: bytes, _: Choice) -> None:
    """DIMACS, METIS and Matrix Market state their size first."""
    if counts := re.search(
        r"^[ \t]*(?:p[ \t]+[a-z]\w*[ \t]+)?(\d{1,18})((?:[ \t]+\d{1,18})+)", decode_start(data), re.M
    ):
        check_size(int(counts[1]), max(map(int, counts[2].split())) // 2 - int(counts[1]))
    check_size(lines=data.count(b"\n") // 2 - limits.MAX_BUSES)


def _graph6(data: bytes, _: Choice) -> None:
    from cpds.io.graphs import graph6

    if data.count(b"\n") > limits.MAX_GRAPHS + 1:
        raise InputError(f"more than the limit of {limits.MAX_GRAPHS:,} graphs")
    if first := re.match(rb"(?:>>\w+6<<)?(:?)([?-~]{8})[?-~]*+", data):
        size, start = graph6.read_size(first[2].decode())
        codes = np.frombuffer(data, np.uint8)[first.start(2) + start : first.end()]
        check_size(size)
        graph6.check_sparse(len(codes), size) if first[1] else graph6.check_dense(codes)


def _table(data: bytes, choice: Choice) -> None:
    from cpds.io.graphs.matrices import check_entries
    from cpds.io.tables.edgelist import end_columns

    rows = max(data.count(b"\n"), data.count(b"\r"))
    check_size(lines=rows - _HEADINGS)
    if rows > limits.MAX_BUSES // 2:
        with suppress(LookupError):
            delimiter, (first, second) = end_columns(decode_start(data), choice)
            mark, labels, file = delimiter.strip(" ").encode() or None, set(), io.BytesIO(data)
            while lines := file.readlines(2**20):
                cells = (line.rstrip().split(mark) for line in lines)
                labels.update(
                    [row[end] for row in cells if len(row) > max(first, second) for end in (first, second)]
                )
                check_size(len(labels) - _HEADINGS)
    elif len(data) > rows * rows:  # wide enough for a matrix
        spaces, entries = bytes.maketrans(b",;|", b"   "), 0
        for line in io.BytesIO(data):
            entries += len(line[: 2**24].translate(spaces, b"0.eEij()+-").split(None, rows + 1))
            check_entries(rows, entries - 2 * rows)


_COUNTERS: dict[str, Callable[[bytes, Choice], None]] = {
    "graphml": _graphml,
    "matpower": _matlab,
    "psse": _raw,
    "IEEE CDF": _cdf,
    "pandapower": _pandapower,
    "graph6": _graph6,
    "edge list": _table,
} | dict.fromkeys(["DIMACS", "METIS", "Matrix Market"], _announced)

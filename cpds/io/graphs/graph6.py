"""graph6 and sparse6, the formats of nauty. Buses are labelled 0, 1, 2, ..."""

import re

import numpy as np

from cpds.errors import InputError
from cpds.io.grid import Grid, fail
from cpds.io.limits import check_size
from cpds.io.text import quoted


def read_graph6(text: str) -> Grid:
    import networkx as nx

    lines = (re.sub(r"^>>(graph|sparse)6<<", "", line.strip()) for line in text.split("\n"))
    graphs = [(number, line) for number, line in enumerate(lines, 1) if line and not line.startswith("#")]
    for number, line in graphs[:2]:
        if line.startswith(("&", ";", ">>")):
            raise fail(number, "digraph6 and incremental sparse6 are not supported")
        if stray := re.search(r"[^?-~]", line.removeprefix(":")):
            raise fail(number, f"{quoted(stray[0])} is no character of graph6 or sparse6")
    if len(graphs) != 1:
        raise InputError(f"the file holds {len(graphs)} graphs, one a line; it must hold one network")
    number, line = graphs[0]
    sparse = line.startswith(":")
    size = _size(line.removeprefix(":"))
    # A few bytes can announce billions of vertices, so the limits come before the decoder.
    check_size(size, len(line) // 8 if sparse else len(line))
    try:
        graph = (nx.from_sparse6_bytes if sparse else nx.from_graph6_bytes)(line.encode())
    except (nx.NetworkXError, ValueError, IndexError):
        raise fail(number, f"the line has the wrong length for a graph of {size} vertices") from None
    return Grid(list(range(size)), np.array(list(graph.edges())))


def _size(line: str) -> int:
    digits = line[2:8] if line.startswith("~~") else line[1:4] if line.startswith("~") else line[:1]
    return sum((ord(digit) - 63) << 6 * place for place, digit in enumerate(reversed(digits)))

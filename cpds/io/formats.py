"""Telling the formats apart, by content where it is unmistakable and by extension otherwise."""

import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from cpds.errors import InputError
from cpds.io.graphs import graph6
from cpds.io.graphs.metis import read_if_metis
from cpds.io.grid import Choice, Grid
from cpds.io.sizes import check_counts
from cpds.io.text import FilePath, decode, decode_start, naming, read_bytes
from cpds.io.unread import refuse_unread

_READERS = {
    "graphml": ("graphs.graphml", "read_graphml"),
    "graph6": ("graphs.graph6", "read_graph6"),
    "DIMACS": ("graphs.dimacs", "read_dimacs"),
    "METIS": ("graphs.metis", "read_metis"),
    "Matrix Market": ("graphs.matrices", "read_matrix_market"),
    "matpower": ("power.matpower", "read_m"),
    "Octave": ("power.matfile", "read_octave"),
    "psse": ("power.psse", "read_raw"),
    "pandapower": ("power.pandapower", "read_json"),
    "IEEE CDF": ("power.cdf", "read_cdf"),
    "edge list": ("tables.edgelist", "read_text_table"),
}
_WITH_PARTS = ("graph6", "matpower", "Octave")
_EXTENSIONS = {".graphml": "graphml", ".m": "matpower", ".raw": "psse", ".json": "pandapower"}
_EXTENSIONS |= {".mtx": "Matrix Market", ".cdf": "IEEE CDF", ".metis": "METIS"}
_EXTENSIONS |= dict.fromkeys([".g6", ".s6", ".graph6", ".sparse6"], "graph6")
_SIGNATURES = {
    "graphml": re.compile(r"\A\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml)", re.I),
    "pandapower": re.compile(r'\A\s*\{\s*"'),
    "Matrix Market": re.compile(r"\A\s*%+\s*MatrixMarket\s", re.I),
    "Octave": re.compile(r"^# name: \w+\n# type: ", re.M),
    "IEEE CDF": re.compile(r"^[ \t]*BUS DATA FOLLOW", re.M | re.I),
    "matpower": re.compile(
        r"^[ \t]*(function\b.*=|(\w+\.)?(bus|baseMVA)[ \t]*=|[A-Za-z][\w.]*[ \t]*=[ \t]*\[)", re.M
    ),
    "psse": re.compile(
        r"\A\s*(@!|0\s*,\s*100\.0+\s*,\s*[23]\d\b)|^[ \t]*0[ \t]*/[ \t]*END OF [\w-]+ DATA", re.M | re.I
    ),
    "DIMACS": re.compile(r"\A(?:[ \t]*(?:[c%#].*)?\n)*+[ \t]*p[ \t]+[A-Za-z]\w*[ \t]+\d+[ \t]+\d+"),
    "graph6": re.compile(r"\A\s*(>>(graph|sparse)6<<|(:?[?-~]++ *(\n\s*|\Z))++\Z)"),
}


def read_file(path: Path, name: FilePath, choice: Choice) -> Grid:
    """The grid in a file. Messages call the file `name`."""
    data, extension = read_bytes(path), _extension(path)
    with naming(name):
        if (extension == ".mat" and b"\0" in data[:128]) or re.match(rb"MATLAB \d\.\d MAT-file", data):
            from cpds.io.power.matfile import read_mat

            return _as(read_mat(data, choice), "matpower")
        refuse_unread(extension)
        if data.startswith(b"PK\x03\x04"):
            from cpds.io.tables.excel import read_workbook

            return read_workbook(data, choice)
        kind = _kind(extension, decode_start(data))
        check_counts(kind, data, choice)
        # The labels of these are numbers, so a wrong guess of the code page does no harm.
        text = decode(data, None if kind in ("matpower", "psse", "IEEE CDF", "DIMACS") else name)
        del data
        if not text.strip():
            raise InputError("the file is empty")
        if choice.part is not None and kind not in _WITH_PARTS:
            raise InputError("only workbooks, MATLAB files and graph6 files have parts to choose with #")
        if kind == "edge list" and not choice.columns and (grid := read_if_metis(text, extension)):
            return grid
        module, function = _READERS[kind]
        reader = getattr(import_module(f"cpds.io.{module}"), function)
        grid = _as(reader(text, choice) if kind in (*_WITH_PARTS, "edge list") else reader(text), kind)
        if path.name == "lines.csv" and path.with_name("transformers.csv").exists():  # as PyPSA saves them
            grid.warnings.append("transformers.csv beside it was not read; put all branches in one table")
        return grid


def read_collection(path: Path) -> Iterator[Grid] | None:
    """The graphs of a graph6 or sparse6 file that holds several; `None` for any other file."""
    extension = _extension(path)
    if _EXTENSIONS.get(extension, "graph6") != "graph6":
        return None
    data = read_bytes(path)
    with naming(path):
        if _kind(extension, decode_start(data)) != "graph6":
            return None
        check_counts("graph6", data, Choice())
        lines = graph6.graph_lines(decode(data))

    def grids() -> Iterator[Grid]:
        for line in lines:
            with naming(path):
                grid = graph6.decode(*line)
            yield _as(grid, "graph6")

    return grids() if len(lines) > 1 else None


def _extension(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _as(grid: Grid, kind: str) -> Grid:
    grid.format = grid.format or kind
    return grid


def _kind(extension: str, start: str) -> str:
    if extension in _EXTENSIONS:
        return _EXTENSIONS[extension]
    kind = next((kind for kind, signature in _SIGNATURES.items() if signature.search(start)), "edge list")
    if kind in ("edge list", "matpower", "graphml") and "<graphml" not in start:
        refuse_unread(extension, start)
    return kind

"""Telling the formats apart, by content where it is unmistakable and by extension otherwise."""

import re
from importlib import import_module
from pathlib import Path

from cpds.errors import InputError
from cpds.io.grid import Grid
from cpds.io.text import FilePath, decode, naming, read_bytes

_READERS = {
    "graphml": ("graphs.graphml", "read_graphml"),
    "matpower": ("power.matpower", "read_m"),
    "psse": ("power.psse", "read_raw"),
    "pandapower": ("power.pandapower", "read_json"),
    "graph6": ("graphs.graph6", "read_graph6"),
    "edge list": ("tables.edgelist", "read_edge_list"),
}
_EXTENSIONS = {
    ".graphml": "graphml",
    ".m": "matpower",
    ".raw": "psse",
    ".json": "pandapower",
    ".g6": "graph6",
    ".s6": "graph6",
    ".graph6": "graph6",
    ".sparse6": "graph6",
}
_SIGNATURES = {
    "graphml": re.compile(r"\A\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml)", re.I),
    "pandapower": re.compile(r'\A\s*\{\s*"'),
    "matpower": re.compile(r"^[ \t]*(function\b.*=|(\w+\.)?(bus|baseMVA)[ \t]*=)", re.M),
    "psse": re.compile(r"\A\s*@!|^[ \t]*0[ \t]*/[ \t]*END OF \w+ DATA", re.M | re.I),
    "graph6": re.compile(r"\A\s*(>>(graph|sparse)6<<|(:?[?-~]++ *(\n\s*|\Z))++\Z)"),
}
_UNSUPPORTED = {".gml", ".gexf", ".dot", ".gv", ".mtx", ".net", ".dgs", ".epc", ".dss", ".rawx", ".sav", ".p"}
_UNSUPPORTED |= {".pkl", ".pickle", ".py", ".toml", ".adjlist", ".cdf"}
SUPPORTED = "MATPOWER, PSS/E RAW, pandapower JSON, GraphML, edge lists, graph6 and sparse6"


def read_file(path: Path, name: FilePath) -> tuple[str, Grid]:
    """The format of a file and the grid in it. Messages call the file `name`."""
    data = read_bytes(path)
    extension = Path(path.name.lower().removesuffix(".gz")).suffix
    with naming(name):
        if extension == ".mat" or re.match(rb"MATLAB \d\.\d MAT-file", data):
            from cpds.io.power.matpower import read_mat

            return "matpower", read_mat(data)
        if extension in _UNSUPPORTED:
            raise InputError(f"{extension} files are not supported; the formats are {SUPPORTED}")
        # The labels of these two are numbers, so a wrong guess of the code page does no harm.
        text = decode(data, None if extension in (".m", ".raw") else name)
        if not text.strip():
            raise InputError("the file is empty")
        found = (kind for kind, signature in _SIGNATURES.items() if signature.search(text[:200_000]))
        kind = _EXTENSIONS.get(extension) or next(found, "edge list")
        module, reader = _READERS[kind]
        return kind, getattr(import_module(f"cpds.io.{module}"), reader)(text)

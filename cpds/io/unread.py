"""Formats that are known and not read. They are refused by name, with a way out."""

import re
from collections.abc import Callable, Iterable
from pathlib import PurePosixPath

from cpds.errors import InputError

# Their extensions, and what shows them under any other.
_FORMATS = {
    "GML": (".gml", r"graph\s*\["),
    "GEXF": (".gexf", None),
    "Graphviz DOT": (".dot .gv", r"(strict\s+)?(di)?graph\b[^{\n]*\n?\{"),
    "Pajek": (".net", r"\*vertices\s+\d"),
    "SteinLib": (".stp", r"section\s+graph\b"),
    "adjacency list": (".adjlist", None),
    "PowerFactory": (".dgs .pfd", r"\$\$general;"),
    "PSLF": (".epc", r"bus data\s+\[\s*\d+\]"),
    "PowerWorld": (".pwb .aux", r"data\s*\(\s*bus\s*,"),
    "OpenDSS": (".dss", r"new\s+(object=)?\"?(circuit|line)\."),
    "UCTE": (".uct .ucte", r"##C \d{4}\.\d\d"),
    "CGMES (CIM)": ("", r".*\bxmlns:cim\s*="),
    "PSS/E RAWX": (".rawx", None),
    "PSS/E saved case": (".sav", None),
    "Python": (".py", r"def \w+\(.*\):"),
    "pickle": (".p .pkl .pickle", None),
    "NumPy": (".npy .npz", None),
    "HDF5 and netCDF": (".h5 .hdf5 .nc", None),
    "OpenDocument and binary Excel": (".ods .xlsb", None),
    "TOML": (".toml", None),
    "LP and MPS": (".lp .mps", None),
}
_SUPPORTED = (
    "the formats are MATPOWER, PSS/E RAW, IEEE CDF, pandapower, GraphML, DIMACS, PACE, METIS, Matrix Market, "
    "graph6, sparse6, and lists of lines or matrices as text, .xlsx, .m or .mat"
)
_FROM_PYPSA = (
    "save the columns bus0 and bus1 of its lines and transformers as one CSV table, "
    "and give that with --zero-injection"
)
_WAYS_OUT = {
    "CGMES (CIM)": "convert them with pandapower's cim2pp, and save the net with pandapower.to_json",
    "HDF5 and netCDF": f"{_SUPPORTED}. For a network of PyPSA, {_FROM_PYPSA}",
}


def refuse_unread(extension: str, start: str = "") -> None:
    for name, (extensions, mark) in _FORMATS.items():
        if extension in extensions.split() or (mark and re.search(rf"^[ \t]*{mark}", start, re.M | re.I)):
            raise InputError(f"{name} files are not supported; {_WAYS_OUT.get(name, _SUPPORTED)}")


def refuse_bundle(names: Iterable[str], start_of: Callable[[str], bytes]) -> None:
    """Name the format of a folder or a zip archive by the files in it."""
    files = {PurePosixPath(name).name.lower(): name for name in names}
    if "buses.csv" in files and files.keys() & {"network.csv", "lines.csv", "links.csv"}:
        raise InputError(f"a network in PyPSA's folder of CSV files is not supported; {_FROM_PYPSA}")
    for file in [file for file in files if file.endswith((".xml", ".rdf"))][:10]:
        refuse_unread("", start_of(files[file]).decode(errors="replace"))

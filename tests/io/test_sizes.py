"""Files beyond the limits are refused before they are parsed."""

import io
import json

import networkx as nx
import numpy as np
import pytest
from scipy.io import savemat

from cpds import InputError
from cpds.io import formats, limits, load, sizes
from tests.io.graph_writers import workbook
from tests.io.writers import cdf_text, matpower_text, random_case, raw_text

CASE, DENSE = random_case(0, size=450), nx.complete_graph(90)
BUS_TABLE = json.dumps({"columns": [], "index": list(range(450))})
TOO_LARGE = {
    "a.m": matpower_text(CASE),
    "a.raw": raw_text(CASE),
    "a.cdf": cdf_text(CASE),
    "a.graphml": "".join(nx.generate_graphml(CASE.graph)),
    "a.json": json.dumps({"_object": {"bus": {"_object": BUS_TABLE}}}),
    "buses.csv": "x,from,to\n" + "".join(f"0.5,{bus},{bus + 1}\n" for bus in range(450)),
    "lines.txt": "1 2\n" * 2000,
    "matrix.txt": ("1 " * 90 + "\n") * 90,
    "a.gr": "p ds 2 1\n" + "1 2\n" * 2000,
    "a.mtx": "%%MatrixMarket matrix coordinate pattern general\n9 9 9000\n",
    "a.g6": nx.to_graph6_bytes(DENSE),
    "a.s6": nx.to_sparse6_bytes(DENSE),
}


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BUSES", 200)
    monkeypatch.setattr(limits, "MAX_LINES", 1000)
    monkeypatch.setattr(sizes, "_SMALL", 0)


@pytest.mark.parametrize("name", TOO_LARGE)
def test_text_is_counted_before_it_is_decoded(file, monkeypatch, name):
    monkeypatch.delattr(formats, "decode")
    with pytest.raises(InputError, match="limit of"):
        load(file(name, TOO_LARGE[name]), "none")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", lambda extra: "Title\nfrom,to\n" + "1,2\n\n# note\n" * 20 + "2,3\n" * (980 + extra)),
        ("a.csv", lambda extra: ("from,to\r" + "1,2\r" * (1000 + extra)).encode("utf-16")),
        ("a.csv", lambda extra: "from,to\n" + "".join(f"{bus},{bus + 1}\n" for bus in range(199 + extra))),
        ("a.gr", lambda extra: "c note\np ds 2 1000\n" + "1 2\n" * (1000 + extra)),
        *(
            (name, lambda extra, write=write: write(random_case(1, size=200 + extra)))
            for name, write in [("a.m", matpower_text), ("a.raw", raw_text), ("a.cdf", cdf_text)]
        ),
    ],
)
def test_the_count_is_exact(file, monkeypatch, name, text):
    assert load(file(name, text(0)), "none").instance.num_lines
    monkeypatch.delattr(formats, "decode")
    with pytest.raises(InputError, match="limit of"):
        load(file(name, text(1)), "none")


def test_graph6_is_limited_by_its_edges_and_not_by_its_length(file):
    graph = nx.empty_graph(200)
    graph.add_edge(7, 199)
    assert load(file("a.g6", nx.to_graph6_bytes(graph)), "none").instance.neighbours(199).tolist() == [7]


def test_a_mat_file_is_limited_by_what_it_unpacks_to(file, monkeypatch):
    packed = io.BytesIO()
    savemat(packed, {"A": np.zeros((150, 150))}, do_compression=True)
    monkeypatch.setattr(limits, "MAX_BYTES", 100_000)
    monkeypatch.setattr("scipy.io.loadmat", None)
    with pytest.raises(InputError, match="unpacks to more"):
        load(file("a.mat", packed.getvalue()), "none")


@pytest.mark.parametrize("limit", ["MAX_WORKBOOK_BYTES", "MAX_SHEET_ROWS", "MAX_SHEET_CELLS"])
def test_the_limits_of_workbooks(file, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(InputError, match="limit of"):
        load(file("a.xlsx", workbook(Lines=[[1, 2]] * 9)), "none")

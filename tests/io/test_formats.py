"""Matrices, graph collections, workbooks and the Common Data Format."""

import os
import random
import warnings

import networkx as nx
import numpy as np
import pytest
from scipy.io import savemat

from cpds import InputError
from cpds.campaign.spec import read_campaign
from cpds.io import InputWarning, load
from tests.io.graph_writers import GRAPH_FILES, numbered_graph, workbook
from tests.io.writers import cdf_text, content, expected, random_case
from tests.oracle import SHARED, needs_shared

pytestmark = pytest.mark.filterwarnings("error::cpds.io.InputWarning")
SEEDS = int(os.environ.get("CPDS_TEST_SEEDS", "40"))
PATH = expected(nx.path_graph([1, 2, 3, 4]))


def read(network, **options):
    return content(load(network, "none", **options).instance)


@pytest.mark.parametrize("name", GRAPH_FILES)
def test_one_graph_in_every_format(file, name):
    for seed in range(SEEDS // 4 if name == "a.xlsx" else SEEDS):
        graph = numbered_graph(seed, isolated=seed % 3)
        assert read(file(name, GRAPH_FILES[name](graph, random.Random(seed)))) == expected(graph), seed


@pytest.mark.parametrize("gap", [" ", "\t", "   "])
def test_the_common_data_format(file, gap):
    for seed in range(SEEDS):
        case = random_case(seed)
        assert content(load(file("a.txt", cdf_text(case, gap))).instance) == expected(case.graph), seed


def test_blank_fields_of_the_common_data_format_are_zeros(file):
    case = random_case(0)
    assert content(load(file("a.cdf", cdf_text(case).replace("  0.0", "     "))).instance) == expected(
        case.graph
    )
    with pytest.raises(InputError, match="cut short"):
        load(file("a.cdf", cdf_text(case).rpartition("-999")[0]))


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,,1,\nb,1,,1\nc,,1,",
        '"a" "b" "c"\n"a" 0 1 0\n"b" 1 0 1\n"c" 0 1 0',
        "a,b,c\n0,1,0\n1,0,1\n0,1,0",
    ],
)
def test_matrices_with_names(file, text):
    assert read(file("a.csv", text)) == expected(nx.path_graph("abc"))


def test_a_zero_in_the_corner_of_the_labels(file):
    assert read(file("a.txt", "0 7 30 9\n7 0 1 0\n30 1 0 1\n9 0 1 0")) == expected(nx.path_graph([7, 30, 9]))


def test_labels_of_a_matrix_that_read_like_a_header(file):
    text = "bus1,bus2,bus3\n0,1,0\n1,0,1\n0,1,0"
    assert read(file("a.csv", text)) == expected(nx.path_graph(["bus1", "bus2", "bus3"]))


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.txt", "1 2 3\n2 3 4\n3 4 6", "a symmetric matrix or a list of lines"),
        ("a.txt", "1 -1 0\n0 1 -1\n-1 0 1\n1 0 -1", "incidence"),
        ("a.csv", ",a,b\na,0,?\nb,1,0", "line 2: an entry"),
        ("a.mtx", "%%MatrixMarket matrix coordinate pattern general\n3 4 1\n1 2", "must be square"),
        ("a.mtx", "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2", "not a valid"),
        ("a.gr", "p ds 3 2\n1 2\n2 4", "line 3: vertex 4 is beyond"),
        ("a.gr", "p hs 3 1\n1 2 3", "hitting set"),
        ("a.graph", "3 2\n2\n1 3\n1", "vertex 2 lists 3, which does not list it"),
        ("a.metis", "3 3\n2\n1 3\n2", "3 edges are announced"),
        ("a.txt", "5 5\n2 5\n1 3\n2 4\n3 5\n1 4", "METIS graph or a list of lines"),
        ("a.m", "x = 3;", "no MATPOWER case, table of branches or square matrix"),
    ],
)
def test_faults_are_named(file, name, text, cause):
    with pytest.raises(InputError, match=cause):
        read(file(name, text))


@pytest.mark.parametrize(
    ("name", "text", "doubt"),
    [
        ("a.txt", "0 1 0 0\n1 0 1 0\n0 0 0 1\n0 0 1 0", "not symmetric.*row '2' and column '3'"),
        ("a.gr", "p ds 4 9\n1 2\n2 3\n3 4", "9 edges are announced"),
        (
            "a.m",
            "from_to = [1 2 1; 2 3 1; 3 4 1; 3 4 1];\nfrom_to(2, :) = [];",
            "line 2 is not run|first two",
        ),
    ],
)
def test_doubts_are_announced(file, name, text, doubt):
    with pytest.warns(InputWarning, match=doubt):
        assert read(file(name, text)) == PATH


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("graph [\n node [ id 1 ]\n]", "GML"),
        ("graph G {\n1 -- 2\n}", "DOT"),
        ("*Vertices 2\n*Edges\n1 2", "Pajek"),
        ("Clear\nNew Circuit.a basekv=12", "OpenDSS"),
        ("def case():\n    ppc = {}", "Python"),
        ("1 2 3 4\n2 1\n3 1 4 5 6\n4 1 3\n5 3\n6 3 7\n7 6", "list of neighbours"),
    ],
)
def test_an_unread_format_is_named_without_advice_on_headers(file, text, name):
    with pytest.raises(InputError, match=name) as caught:
        read(file("a.txt", text))
    assert not {"header", "--columns"} & set(str(caught.value).split())


def test_a_variable_is_chosen_by_name(file, tmp_path):
    script = file("a.m", "A = [0 1 1; 1 0 1; 1 1 0];\nbusdata = [1 2; 3 4];\nlinedata = [1 2\n2 3\n3 4];")
    savemat(tmp_path / "a.mat", {"A": np.ones((3, 3)), "linedata": [[1, 2], [2, 3], [3, 4]]})
    for path in script, tmp_path / "a.mat":
        with pytest.raises(InputError, match=r"several tables.*\(A, linedata\)"):
            read(path)
        assert read(f"{path}#linedata") == PATH
        assert read(f"{path}#A") == expected(nx.cycle_graph([1, 2, 3]))


def test_sheets_are_chosen_and_joined(file):
    buses = [["bus", "load"], [1, 0.5], [2, 0]]
    lines = [
        ["Lines of 2024"],
        [],
        [None, "From Bus", "To Bus"],
        [None, 1, 2.0],
        [None, "2", 3],
        ["Source: us"],
    ]
    path = file("a.xlsx", workbook(Buses=buses, Lines=lines))
    assert read(path) == expected(nx.path_graph([1, 2, 3]))
    path = file("a.xlsx", workbook(Buses=buses, Lines=lines, Trafos=[["hv_bus", "lv_bus"], [3, 4]]))
    with pytest.raises(InputError, match=r"several sheets.*'Lines', 'Trafos'"):
        read(path)
    assert read(f"{path}#lines+Trafos") == PATH
    for network, cause in (
        (f"{path}#Cables", "no sheet 'Cables'"),
        (file("b.xlsx", b"PK\3\4.."), "not a readable"),
    ):
        with pytest.raises(InputError, match=cause):
            read(network)


def test_a_graph6_file_of_many_graphs(file):
    graphs = [nx.path_graph(3), nx.cycle_graph(5), nx.star_graph(4)]
    path = file("small.g6", b"".join(nx.to_graph6_bytes(graph, header=False) for graph in graphs))
    campaign = read_campaign(
        {"networks": [str(path), {"network": f"{path}#2", "name": "ring"}], "k": 1, "zero_injection": "none"}
    )
    networks = [entry.network for entry in campaign.networks]
    assert [network.name for network in networks] == ["small#1", "small#2", "small#3", "ring"]
    for network, graph in zip(networks, [*graphs, graphs[1]], strict=True):
        assert content(network.instance) == read(network.record["source"]) == expected(graph)
    with pytest.raises(InputError, match="FILE#1 to FILE#3"):
        read(f"{path}#4")


@needs_shared
@pytest.mark.parametrize(
    ("names", "counts"),
    [
        ("spaced_header.txt count_line_off.edg matrix_number_header.csv from_bus_no.csv", (6, 6)),
        ("dimacs.col graph.mtx matrix.txt matrix.mat", (6, 6)),
        ("line_status.csv pasted_branch.txt", (6, 5)),
        ("lone_vertex.gr", (7, 6)),
        ("converters.m", (4, 3, 0)),
        ("apostrophe_branch.raw apostrophe_bus.raw version30.raw version32.raw", (4, 3, 1)),
        ("system_wide_in_33.raw bus_type_zero.m common_format.txt", (4, 3, 1)),
    ],
)
def test_files_that_were_once_misread(names, counts):
    for name in names.split():
        with warnings.catch_warnings(action="ignore"):
            record = load(SHARED / "faults/input" / name, "auto" if len(counts) > 2 else "none").record
        assert (record["buses"], record["lines"], record["zero_injection_buses"])[: len(counts)] == counts
        assert bool(record["warnings"]) == (name in ("count_line_off.edg", "bus_type_zero.m"))

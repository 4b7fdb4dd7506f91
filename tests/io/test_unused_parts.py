"""Whatever part of a file is not used is harmless, or a warning names it."""

import io
import json
import random
import warnings
import zipfile
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from cpds import InputError
from cpds.io import load
from cpds.verify import verify
from tests.io.graph_writers import numbered_graph, workbook
from tests.io.writers import content, expected

PATH = expected(nx.path_graph([1, 2, 3, 4]))
NAMED = expected(nx.path_graph(["Bay", "Cove", "Dune", "Fen"]))


def read(network, **options):
    """The content, and all warnings as one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        loaded = load(network, **{"zero_injection": "none"} | options)
    return content(loaded.instance), "\n".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("delimiter", [" ", ",", "\t", ";"])
@pytest.mark.parametrize("data", [False, True])
def test_tuples_as_labels(file, delimiter, data):
    lattice = nx.grid_2d_graph(3, 4)
    for graph in lattice, nx.grid_graph([2, 2, 2]), nx.relabel_nodes(lattice, lambda v: ("a b", v)):
        text = "\n".join(nx.generate_edgelist(graph, delimiter, data))
        for top in "", "# a lattice\n":
            assert read(file("a.txt", top + text)) == (expected(graph), "")


def test_tuples_in_a_printed_list_and_in_options(file):
    graph = nx.grid_2d_graph(2, 3)
    path = file("a.txt", str(list(graph.edges)))
    assert read(path) == (expected(graph), "")
    for buses in "(0, 1),(1, 2)", file("zi.txt", "(0, 1)\n(1, 2)"):
        assert read(path, zero_injection=buses)[0][2] == {"(0, 1)", "(1, 2)"}
    assert load(path, "none", capacities="(0, 1)=3").record["options"]["capacities"] == {"(0, 1)": 3}
    assert read(file("b.txt", "(1, 2), (2, 3),\n(2, 3), (3, 4)")) == (PATH, "")
    assert read(file("c.txt", "from to\n(a, b) (a, c)\n(a, c) (b, c)"))[0][0] == {
        "(a, b)",
        "(a, c)",
        "(b, c)",
    }


@pytest.mark.parametrize(
    "comment", ["#from #to", "%fbus %tbus", "#Nodes: 4 #Edges: 3", "# 1 4", "#exported today"]
)
def test_comments_stay_comments(file, comment):
    assert read(file("a.txt", f"{comment}\n1 2\n2 3\n{comment}\n3 4")) == (PATH, "")


@pytest.mark.parametrize("delimiter", [",", ", ", ";", "\t", " | "])
@pytest.mark.parametrize(
    "names", ["#1,#2,#3,#4", "Unit # 1,Unit # 2,#7 Pit,Yard", "50% tap,tap 5%,%x,Yard", "A#1,B #2,C//3,Yard"]
)
def test_comment_marks_in_names(file, delimiter, names):
    graph = nx.cycle_graph(names.split(","))
    lines = [f"{u}{delimiter}{v}" for u, v in nx.find_cycle(graph)]
    found, _ = read(file("a.csv", "\n".join(["# a note", f"from{delimiter}to", *lines])))
    assert found == expected(graph)


def test_comment_marks_in_lists_of_buses(file):
    graph = nx.path_graph(["#1 Pit", "Unit # 2", "Unit", "Yard"])
    assert read(graph, zero_injection=file("zi.txt", "# a note\n#1 Pit\nUnit # 2"))[0][2] == {
        "#1 Pit",
        "Unit # 2",
    }
    costs = load(graph, "none", site_costs=file("c.csv", "bus,cost\n#1 Pit,2\nYard,3 # dear"))
    assert costs.record["options"]["site_costs"] == {"#1 Pit": 2, "Yard": 3}
    assert verify(graph, file("p.txt", "#1 Pit: Unit # 2\nUnit: Yard"), zero_injection="none").valid


@pytest.mark.parametrize("delimiter", [",", ", ", ";", "\t", " | "])
@pytest.mark.parametrize("cell", ["45 %", "45%", "4 % max", "feeder # A"])
def test_a_mark_in_another_cell_hides_no_status(file, delimiter, cell):
    rows = [("from", "to", "Load %", "status"), *((u, u % 4 + 1, cell, int(u < 4)) for u in (1, 2, 3, 4))]
    assert read(file("a.csv", "\n".join(delimiter.join(map(str, row)) for row in rows))) == (PATH, "")


def test_percentages_and_comments_where_spaces_split(file):
    rows = "".join(f"{u}  {u % 4 + 1}  4{u} %  {int(u < 4)}\n" for u in (1, 2, 3, 4))
    assert read(file("a.txt", f"from to load status\n{rows}")) == (PATH, "")
    assert read(file("a.txt", "From Bus To Bus\n1 2 % line 1\n2 3 % line 2\n3 4 % line 3"))[0] == PATH


def test_the_last_rows_of_a_list_are_no_matrix_under_a_title(file):
    lines = [("Bay", "Cove"), ("Bay", "Dune"), ("Cove", "1"), ("Dune", "0"), ("Fen", "1")]
    text = "".join(f"{u},{v},1,0\n" for u, v in lines)
    assert read(file("a.csv", text))[0] == expected(nx.Graph(lines))


def test_buses_named_like_columns_start_no_table(file):
    lines = [
        ("Gen", "Mill"),
        ("Mill", "Load"),
        ("Load", "Pit"),
        ("Gen", "Start"),
        ("Start", "End"),
        ("Name", "End"),
    ]
    for gap in "\n", "\n\n":
        text = gap.join(["from,to", *map(",".join, lines)])
        assert read(file("a.csv", text)) == (expected(nx.Graph(lines)), "")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("from,to\nBay,Cove\nCove,Dune # east\nDune,Fen", "'Dune # east' was read as 'Dune' and a comment"),
        ("from,to\nBay,Cove\nCove,5 % tap", "'5 % tap' was read as '5' and a comment"),
        ("from,to\nBay,Cove\nCove,Dune\n#Weir,Fen\nDune,Fen", "line 4 was skipped as a comment"),
        ("from,to\nBay,Cove\nCove,Dune\nDune,Fen\nOrt,Art", "'Ort, Art' meet no other bus"),
        ("from,to\nBay,Cove\nCove,Upper,Dune\nDune,Fen", "line 3 has more cells"),
        ("from to load status\n1 2 0.5 % on\n2 3 0.7 % off", "'load, status' was not read"),
        ("from to status\n1 2\n2 3\n3 4 0", "line 4 has more cells"),
        ("from,to,note\n1,2,new\n2,3,out of service\n3,4,", "'note' looks like a status"),
        ("from,to,state\n1,2,1\n2,3,0\n3,4,", "'state' looks like a status"),
        ("lon,lat\n3,50\n4,50\n4,51", "the header 'lon, lat' names no ends"),
        ("bus,load\n1,2\n2,3\n3,2", "the header 'bus, load' names no ends"),
        ("10 200\n35 250\n70 110", "coordinates"),
    ],
)
def test_doubts_are_named(file, text, warning):
    assert warning in read(file("a.csv", text))[1]


@pytest.mark.parametrize("gap", [[], [[]], [[], ["Buses"]]])
@pytest.mark.parametrize("header", [["bus", "x", "y"], ["Node", "Status"], ["name", "kind"]])
@pytest.mark.parametrize("labels", [[1, 2, 3, 4], ["Bay", "Cove", "Dune", "Fen"]])
def test_tables_one_below_another(file, gap, header, labels):
    lines = [["from", "to"], *pairwise(labels)]
    buses = [header, *([bus, 0, 7][: len(header)] for bus in labels * 4)]
    for rows in [*lines, *gap, *buses], [*buses, *gap, *lines]:
        text = "\n".join(",".join(map(str, row)) for row in rows)
        for path in file("a.csv", text), file("a.txt", text.replace(",", " ")):
            found, warning = read(path)
            assert found in (PATH, NAMED) and "another table" in warning, text


def test_a_second_table_of_lines_is_refused(file):
    for second in "from,to,ratio\n3,4,1.02", "\nTransformers\nhv_bus,lv_bus\n3,4":
        with pytest.raises(InputError, match="a second table of lines"):
            read(file("a.csv", f"from,to\n1,2\n2,3\n{second}"))


def test_tables_side_by_side(file):
    for seed in range(40):
        rng, graph = random.Random(seed), numbered_graph(seed)
        lines = [["From", "To", "X"], *([u, v, 0.5] for u, v in graph.edges)]
        buses = [["Bus", "Pd", "Status"], *([bus, 1.5, bus % 2] for bus in list(graph)[: rng.randint(2, 99)])]
        left, right = rng.sample([lines, buses], 2)
        gap, blank = [None] * rng.randrange(3), [[None] * 3] * (len(lines) + len(buses))
        rows = [a + gap + b for a, b in zip(left + blank, right + blank, strict=False)]
        text = "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in rows)
        found, warning = read(file("a.csv", text) if seed % 10 else file("a.xlsx", workbook(Grid=rows)))
        assert found == expected(graph) and "'Bus, Pd, Status' were taken for another table" in warning


def test_an_empty_column_within_one_table(file):
    for middle, cells in ("", ""), ("r,x,", "0.1,0.2,"):
        rows = "".join(f"{u},{u % 4 + 1},,{cells}{int(u < 4)}\n" for u in (1, 2, 3, 4))
        assert read(file("a.csv", f"from,to,,{middle}status\n{rows}")) == (PATH, "")


def test_sheets_and_variables_that_may_hold_lines_are_named(file):
    lines = [["from", "to"], [1, 2], [2, 3], [3, 4]]
    book = file("a.xlsx", workbook(Lines=lines, Trafos=[["primary", "secondary"], [4, 5]]))
    script = file("a.m", "linedata = [1 2; 2 3; 3 4];\ntrafo = [4 5; 5 6];")
    for path, part, other in (book, "Lines", "Trafos"), (script, "linedata", "trafo"):
        found, warning = read(path)
        assert found == PATH and other in warning
        assert read(f"{path}#{part}") == (PATH, "")


@pytest.mark.parametrize(
    ("name", "on", "off"),
    [
        ("status", 1, 0),
        ("In Service", "true", "false"),
        ("state", "closed", "open"),
        ("outage", False, True),
        ("active", np.True_, np.False_),
        ("br_status", np.float64(1), np.float64(0)),
        ("is_open", None, "yes"),
    ],
)
def test_a_status_as_an_attribute_of_edges(file, name, on, off):
    graph = nx.Graph()
    for u in 1, 2, 3, 4:
        state = on if u < 4 else off
        graph.add_edge(u, u % 4 + 1, length=0.5 * u, **({} if state is None else {name: state}))
    networks = [
        graph,
        *(file(f"{ord(mark)}.txt", "\n".join(nx.generate_edgelist(graph, mark))) for mark in " ,"),
    ]
    if not isinstance(on, np.generic):
        networks.append(file("a.graphml", "".join(nx.generate_graphml(graph))))
    for network in networks:
        assert read(network) == (PATH, "")


def test_attributes_that_are_not_read_as_a_status_are_named():
    graph = nx.path_graph([1, 2, 3, 4])
    nx.set_edge_attributes(graph, {(1, 2): "built", (2, 3): "planned"}, "status")
    nx.set_edge_attributes(graph, {(1, 2): True, (2, 3): None}, "in_service")
    nx.set_node_attributes(graph, {1: 1, 2: 0}, "active")
    found, warning = read(graph)
    assert found == PATH
    for part in "'status' of the edges", "in_service is missing for 2", "'active' of the nodes":
        assert part in warning


def pandapower_json(**tables):
    def frame(rows):
        data = {"columns": list(rows[0]), "index": list(range(1, len(rows) + 1))}
        return {
            "_class": "DataFrame",
            "_object": json.dumps(data | {"data": [list(r.values()) for r in rows]}),
        }

    return json.dumps({"_class": "pandapowerNet", "_object": {name: frame(t) for name, t in tables.items()}})


def test_flags_of_pandapower_as_text_or_null(file):
    def net(states, closed="False"):
        text = pandapower_json(
            bus=[{"in_service": "True"}] * 4 + [{"in_service": "0"}],
            line=[{"from_bus": u, "to_bus": u % 4 + 1, "in_service": s} for u, s in enumerate(states, 1)],
            switch=[{"bus": 1, "element": 3, "et": "b", "closed": closed}],
            load=[
                {"bus": bus, "p_mw": p, "q_mvar": 0.0} for bus, p in enumerate(["0", "2.5", 1e-9, None], 1)
            ],
        )
        return read(file("a.json", text), zero_injection="auto")

    assert net(["true", 1, "TRUE", "false"]) == ((*PATH[:2], {"1"}), "")
    found, warning = net([True, None, True, False])
    assert found[:2] == PATH[:2] and "in_service is missing for 1 of the rows of line" in warning
    with pytest.raises(InputError, match=r"closed of the rows of switch must be true or false.*'ajar'"):
        net([True] * 4, "ajar")


@pytest.mark.parametrize("size", ["% 4 4 3", "%3 4 4", "% 9 9 9\n4 4 3"])
@pytest.mark.parametrize(("field", "value"), [("pattern", ""), ("integer", " 2"), ("real", " 0.5")])
def test_the_size_of_a_matrix_in_a_comment(file, size, field, value):
    entries = "".join(f"{u + 1} {u}{value}\n" for u in (1, 2, 3))
    assert (
        read(file("a.mtx", f"%%MatrixMarket matrix coordinate {field} symmetric\n{size}\n{entries}"))[0]
        == PATH
    )


def test_a_point_that_may_separate_thousands(file):
    for option, given in (
        ("types", "1=900,2=1.250"),
        ("site_costs", file("c.csv", "bus;cost\n1;900\n2;1.250")),
    ):
        assert "write 1250, and if not, 1.2500" in read("case9", **{option: given})[1]
    for given in "1=0.5,2=1.250", "1=1.2500", {1: 1.125}:
        assert not read("case9", types=given)[1]
    for cell in "1,250", "1.250,50", "1 250":
        with pytest.raises(InputError, match="separators of thousands"):
            read("case9", types=file("t.csv", f"channels;cost\n1;{cell}"))


CIM = '<?xml version="1.0"?>\n<rdf:RDF xmlns:rdf="r" xmlns:cim="http://iec.ch/TC57/CIM100#"></rdf:RDF>'


@pytest.mark.parametrize(
    ("files", "refusal"),
    [
        ({"buses.csv": "name\na\nb", "lines.csv": "name,bus0,bus1\n0,a,b"}, "PyPSA.*bus0 and bus1"),
        ({"grid_EQ.xml": CIM, "grid_TP.xml": CIM}, "CGMES.*pandapower"),
    ],
)
def test_folders_and_archives_of_other_programs_are_refused_by_name(file, tmp_path, files, refusal):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in files.items():
            archive.writestr(f"grid/{name}", text)
            path = file(name, text)
    for network in tmp_path, file("a.zip", packed.getvalue()), *[path] * (path.suffix == ".xml"):
        with pytest.raises(InputError, match=refusal):
            read(network)


def test_the_lines_of_a_pypsa_folder_are_not_its_whole_network(file):
    path = file("lines.csv", "name,bus0,bus1\n0,1,2\n1,2,3\n2,3,4")
    assert read(path) == (PATH, "")
    file("transformers.csv", "name,bus0,bus1\n0,4,5")
    assert "transformers.csv" in read(path)[1]

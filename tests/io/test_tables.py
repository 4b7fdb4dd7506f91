"""Edge lists, and lists of buses."""

import random

import networkx as nx
import numpy as np
import pytest

from cpds import InputError
from cpds.io import InputWarning, load
from cpds.io.values import UNLIMITED
from tests.io.writers import content, expected, random_case

pytestmark = pytest.mark.filterwarnings("error::cpds.io.InputWarning")


def saved(rng, header, rows):
    """A table in a random one of the ways in which people save it."""
    delimiter, quote, pad = rng.choice(",;\t|"), rng.choice(["", "", '"']), rng.choice(["", "", " "])
    header = [rng.choice([str.upper, str.title, str])(name) for name in header]
    lines = [delimiter.join(f"{pad}{quote}{cell}{quote}" for cell in row) for row in [header, *rows] if row]
    lines.insert(rng.randrange(len(lines) + 1), rng.choice(["", delimiter * 2, "# a note, too", "  "]))
    title = rng.choice([[], [], ["Export of the grid, 2024", ""]]) if header else []
    return rng.choice(["\n", "\r\n"]).join(title + lines).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


def test_tables_as_people_save_them(file):
    for seed in range(200):
        rng, graph = random.Random(seed), random_case(seed).graph
        graph.remove_nodes_from(list(nx.isolates(graph)))
        if seed % 2:
            graph = nx.relabel_nodes(graph, lambda bus: f"Süd {bus}")
        flags = dict(graph.nodes(data="zero_injection"))
        header, rows = rng.choice(
            [
                ([], list(graph.edges)),
                (["from", "to"], list(graph.edges)),
                (["id", "to_bus", "x", "from_bus"], [(i, u, 0.5, v) for i, (u, v) in enumerate(graph.edges)]),
                (
                    ["fbus", "tbus", "status"],
                    [(u, v, int(graph.has_edge(u, v))) for u in graph for v in graph],
                ),
            ][seed % 2 :]
        )
        listing = rng.choice(
            [
                (rng.choice([[], ["bus"]]), [[bus] for bus in graph if flags[bus]]),
                (["zero injection", "bus"], [(flag, bus) for bus, flag in flags.items()]),
            ]
        )
        loaded = load(file("lines.csv", saved(rng, header, rows)), file("zi.csv", saved(rng, *listing)))
        assert content(loaded.instance) == expected(graph), seed


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2\t3\n3   4 # last\n",
        "1 2 {}\n2 3 {'a': 1, 'b': 2}\n3 4 {}",
        "1.0e+00 2.0e+00\n2.0e+00 3.0e+00\n3.0e+00 4.0e+00",
        "```csv\n1,2\n2,3\n3,4\n```",
        'from,to,note\n-,-,(text)\n1,2,"two\nlines"\n2,3,5"\n3,4',
        "sep=;\n1;2\n2;3\n3;4",
        ",from,to\n0,1,2\n1,2,3\n2,3,4",
        "#,from,to\n0,1,2\n1,2,3\n2,3,4",
        ",,\n,1,2\n,2,3\n,3,4",
        "from,to\n1,2\nfrom,to\n2,3\n3,4",
        "from;to;x\n1;2;0,5\n2;3;0,25\n3;4;1,5",
    ],
)
def test_forms_of_one_path(file, text):
    assert content(load(file("a.txt", text), "none").instance) == expected(nx.path_graph("1234"))


def test_buses_named_like_a_header(file):
    assert load(file("a.txt", "u v\nv w\nw u"), "none").instance.num_lines == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2\n2,\n2,3", "line 2: '2' stands alone"),
        ("from,to\n1,2\n,3", "line 3: a line needs a bus at each end"),
        ("1,2\n2 3\n3,4\n4,1", "line 2"),
        ("1,2\n2.0,3", "line 2: '2.0' and '2' .* are one number"),
        ("1,2\n2,3\n3,4\nTotal,3", "line 4: 'Total' looks like a footer"),
        ("id,from,to\n1,1,2\n2,2,3\nTotal,3,5", "line 4: 'Total' looks like a footer"),
        ("1,2\n2,3\n3,NaN", "missing bus"),
        ("#N/A,2\n2,3\n3,4\n4,5", "line 1: '#N/A' stands for a missing bus"),
        ("Van,Naar\na,b\nb,c", "line 1: cannot tell whether"),
        ("1,5,6\n2,6,7\n3,7,5", "which two columns"),
        ("1 2 3 4\n2 3\n3 4", "line 1: this row has 4 columns"),
        ("0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n0 0 1 1", "adjacency matrix is square"),
        ("from,to,status\n1,2,soon", "line 2: the status"),
        ('from,to\n"a,b\nb,c', "line 2: a quote is never closed"),
        ("from,to\n", "no row"),
        (" \n", "empty"),
    ],
)
def test_doubtful_edge_lists_are_refused(file, text, cause):
    with pytest.raises(InputError, match=cause):
        load(file("a.csv", text), "none")


@pytest.mark.parametrize(
    ("text", "doubt", "lines"),
    [
        ("3 3\n0 1\n1 2\n2 0", "skipped as a count", 3),
        ("Van Naar\n1 2\n2 3\n3 4", "names no ends", 3),
        ("1 2 0.5\n2 3 0.5", "first two columns", 2),
        ("1 2\n2 3\n7", "bus without lines", 2),
        ("a b\nb c\nC a", "read as two buses", 3),
        ("1 2\n2 3\n3 1O\n1 4", "most are numbers", 4),
    ],
)
def test_guesses_are_announced(file, text, doubt, lines):
    with pytest.warns(InputWarning, match=doubt):
        assert load(file("a.txt", text), "none").instance.num_lines == lines


def test_zero_injection_is_never_guessed(file):
    for rule in None, "auto", "benchmark":
        with pytest.raises(InputError, match="--zero-injection"):
            load(file("a.txt", "1 2"), rule)


@pytest.mark.parametrize(
    "text",
    ["4\n7\n", "4, 7", "4 7", "7.0;04", "[4 7]", '["4", 7]', "IEEE 14 bus case\n4\n7", "bus,name\n4,a\n7,b"],
)
def test_forms_of_a_bus_list(file, text):
    assert content(load("case14", file("zi.txt", text)).instance)[2] == {"4", "7"}


@pytest.mark.parametrize("buses", ["4,7", [7, "4"], {4: True, 5: False, 7: 1}, np.array([4, 7]), {4.0, 7.0}])
def test_bus_lists_in_python(buses):
    assert load("case14", installed=buses).record["options"]["installed"] == ["4", "7"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("4\n15", "line 2: the network has no bus '15'"),
        ("bus\nNaN\n4", "line 2: the network has no bus 'NaN'"),
        ("bus\nfour\n7", "line 2: the network has no bus 'four'"),
        ("#REF!\n4", "line 1: the network has no bus '#REF!'"),
        ("15\n4", "line 1: the network has no bus '15'"),
        ("1\n1\n1\n0", "one flag for each bus"),
        ("4,1\n7,1", "second column looks like flags"),
        ("bus,passive\n4,1\n7,0", "no column zero_injection"),
    ],
)
def test_bad_bus_lists(file, text, cause):
    with pytest.raises(InputError, match=cause):
        load("case14", file("zi.txt", text))


def test_bad_options():
    for options, cause in [
        ({"zero_injection": "atuo"}, "auto, all, none, benchmark"),
        ({"zero_injection": "zi.txt"}, "no such file"),
        ({"installed": [True, False]}, "no bus 'True'"),
        ({"installed": 4}, "expected a list"),
        ({"installed": [4], "forbidden": [4]}, "both installed and forbidden"),
        ({"capacities": {4: -1}}, "whole number"),
        ({"capacities": "4=1,4=2"}, "two different"),
    ]:
        with pytest.raises(InputError, match=cause):
            load("case14", **options)


def test_forms_of_capacities(file):
    texts = ["4 2\n7 unlimited", "4=2\n7=inf", "Capacity;Bus\n2;4\n;5\nunlimited;7", '{"4": 2, "7": null}']
    for given in {4: 2, 7: None}, "4=2,7=unlimited", *(file(str(i), text) for i, text in enumerate(texts)):
        assert load("case14", capacities=given).record["options"]["capacities"] == {"4": 2, "7": UNLIMITED}


def test_an_empty_list_is_announced(file):
    with pytest.warns(InputWarning, match="lists no bus"):
        assert not load("case14", file("zi.txt", "")).instance.zero_injection.any()


def test_a_skipped_first_row_of_names_is_announced(file):
    with pytest.warns(InputWarning, match="line 1 names no bus"):
        load(nx.path_graph("abc"), file("zi.txt", "aa\nb"))

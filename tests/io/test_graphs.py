"""GraphML, networkx graphs, graph6 and sparse6."""

import networkx as nx
import numpy as np
import pytest

from cpds import InputError
from cpds.io import load
from tests.io.writers import content, expected, random_case

KEY = '<key id="z" for="node" attr.name="zero_injection"/>'


def graphml(body, keys=KEY):
    return (
        f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}\n<graph>\n{body}\n</graph></graphml>'
    )


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_graphs_and_their_graphml(file, kind):
    for seed in range(15):
        graph = random_case(seed).graph
        text = "\n".join(nx.generate_graphml(kind(graph), named_key_ids=seed % 2, prettyprint=seed % 3))
        assert content(load(kind(graph)).instance) == expected(graph)
        assert content(load(file("grid.xml", text)).instance) == expected(graph)


def test_booleans_and_defaults(file):
    values = ["1", "True", " TRUE ", "yes", "1.0", "", "0", "false", "No", "0.0"]
    nodes = "".join(f'<node id="{i}"><data key="z">{value}</data></node>' for i, value in enumerate(values))
    keys = '<key id="z" for="all" attr.name="Zero-Injection"><default>true</default></key>'
    instance = load(file("a.graphml", graphml(nodes + '<node id="x"/>', keys))).instance
    assert content(instance)[2] == set("012345x")


def test_yed_labels_positions_and_groups(file):
    def node(name, label, x):
        return (
            f'<node id="{name}"><data key="g"><y:ShapeNode><y:Geometry x="{x}" y="5"/>'
            f"<y:NodeLabel>{label}<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node>"
        )

    group = f'<node id="n1"><graph>{node("n1::n0", "South", 30)}</graph></node>'
    body = node("n0", "North", 0) + group + '<edge source="n0" target="n1::n0"/>'
    loaded = load(file("a.graphml", graphml(body, '<key id="g" yfiles.type="nodegraphics"/>')), "none")
    assert loaded.instance.labels == ["North", "South"] and loaded.instance.num_lines == 1
    assert loaded.positions.tolist() == [[0, -5], [30, -5]]


def test_igraph_names_and_missing_values(file):
    keys = KEY + '<key id="v_name" for="node" attr.name="name"/>'
    rows = [("n0", "A", "NaN"), ("n1", "B", "1")]
    body = "".join(
        f'<node id="{i}"><data key="v_name">{n}</data><data key="z">{z}</data></node>' for i, n, z in rows
    )
    assert content(load(file("a.graphml", graphml(body, keys))).instance) == (set("AB"), set(), {"B"})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (graphml('<node id="a"/>'), "does not say which buses have zero injection"),
        (graphml('<node id="a"><data key="z">maybe</data></node>'), "line 3: bus 'a'.*'maybe'"),
        (graphml('<node id="a"/>\n<node id="a"/>'), "line 4: node 'a' is declared twice"),
        (graphml('<node id="a"/><edge source="a" target="b"/>'), "line 3: an edge ends at 'b'"),
        (graphml("<node/>"), "line 3: <node> has no id"),
        (graphml("</graph><graph>"), "second graph"),
        (graphml("<hyperedge/>"), "hyperedges"),
        (graphml('<node id="a">'), "line 4: not well-formed"),
        (graphml(""), "no nodes"),
        ("<html/>", "not GraphML"),
        ('<!DOCTYPE g [<!ENTITY a "x">]>' + graphml('<node id="&a;"/>'), "entity declarations are refused"),
        ('<!DOCTYPE g [<!ENTITY a SYSTEM "other.txt">]>' + graphml("&a;"), "entity declarations are refused"),
    ],
    ids=lambda value: "" if "<" in value[:1] else value,
)
def test_faults_are_named(file, text, cause):
    with pytest.raises(InputError, match=cause):
        load(file("a.graphml", text))


def test_attributes_of_the_extended_problem(file):
    graph = nx.path_graph("abcde")
    graph.add_node("a", capacity=0, zero_injection=np.int64(1), installed=True)
    graph.add_node("b", forbidden=1, monitored="yes")
    graph.add_node("e", in_service=False)
    graph.add_edge("c", "d", in_service=False)
    for network in graph, file("a.graphml", "".join(nx.generate_graphml(graph))):
        instance = load(network).instance
        assert instance.labels == list("abcd") and instance.num_lines == 2
        assert instance.capacity.tolist() == [0, -1, -1, -1]
        flagged = instance.installed, instance.forbidden, instance.monitored
        assert [np.flatnonzero(flags).tolist() for flags in flagged] == [[0], [1], [1]]


def test_labels_that_json_could_not_tell_apart():
    with pytest.raises(InputError, match="both read '1'"):
        load(nx.Graph([(1, "1")]), "none")


@pytest.mark.parametrize("encode", [nx.to_graph6_bytes, nx.to_sparse6_bytes])
def test_graph6_and_sparse6(file, encode):
    for seed, size in enumerate([1, 2, 8, 16, 28, 60, 61, 62, 63, 70]):
        graph = nx.gnp_random_graph(size, 0.2, seed)
        for name in "a.g6", "a":
            assert content(load(file(name, encode(graph, header=seed % 2)), "none").instance) == expected(
                graph
            )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Bw\nBw\n", "2 graphs"),
        ("Dw", "wrong length"),
        ("B!", "'!'"),
        (":~~~~~~~~", "limit"),
        ("&B?", "digraph6"),
    ],
)
def test_bad_graph6(file, text, cause):
    with pytest.raises(InputError, match=cause):
        load(file("a.g6", text), "none")

import networkx as nx
import numpy as np
import pytest

from cpds import InputError
from cpds.io import InputWarning, load, read_positions

PATH = load(nx.path_graph([1, 2, 3]), "none")


@pytest.mark.parametrize(
    "text",
    [
        "1 0 0\n2 1.5 0\n3 2 4",
        "name;lat;lon;bus\na;0;0;1\nc;4;2;3\nb;0;1,5;2",
        ",x,y\n1,0,0\n2,1.5,0\n3,2,4",
        '{"1": [0, 0], "2": [1.5, 0], "3": [2, 4]}',
    ],
)
def test_forms_of_a_file_of_coordinates(file, text):
    assert read_positions(file("xy", text), PATH).tolist() == [[0, 0], [1.5, 0], [2, 4]]


def test_a_bus_without_coordinates_lies_between_its_neighbours():
    with pytest.warns(InputWarning, match=r"without coordinates \(1\)"):
        assert np.allclose(read_positions({1: (0, 0), 3: (2, 4)}, PATH)[1], (1, 2), atol=0.3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 0 0\n9 1 1", "no bus '9'"),
        ("1 0 x", "two numbers"),
        ("1 0 0", "half"),
        ("1 0 0\n1 0 1", "two diff"),
    ],
)
def test_bad_coordinates(file, text, cause):
    with pytest.raises(InputError, match=cause):
        read_positions(file("xy", text), PATH)


def test_pandapowers_coordinates(file):
    pp = pytest.importorskip("pandapower")
    net = pp.create_empty_network()
    for point in (0, 0), (6, 0), (0, 3):
        pp.create_bus(net, 110, geodata=point)
    pp.create_transformer3w(net, 0, 1, 2, "63/25/38 MVA 110/20/10 kV")
    for network in net, file("net.json", pp.to_json(net)):
        positions = load(network).positions
        assert positions[:3].tolist() == [[0, 0], [6, 0], [0, 3]]
        assert np.allclose(positions[3], (2, 1), atol=0.4)

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import cpds
from cpds.cli import main
from cpds.io import load
from cpds.lab import built_in, record
from cpds.plot import draw_grid, draw_point, draw_tree
from cpds.plot.canvas import Canvas
from cpds.plot.supports import cycle_of, entry_set_of
from cpds.plot.view import View
from cpds.precedence import Precedences
from cpds.separation.entry import entry_cuts
from tests.oracle import random_instance
from tests.plot.test_pictures import texts


def test_no_line_of_case118_touches_an_unrelated_bus():
    grid = load("case118").instance
    canvas = Canvas.of(View.of(grid, None, 0, None), labelled=True)
    arcs = np.arange(len(grid.indices))
    course = canvas.course(arcs, np.linspace(0, 1, 200))
    distance = np.linalg.norm(course[:, :, None] - canvas.points, axis=-1).min(axis=1)
    distance[arcs, grid.tails] = distance[arcs, grid.indices] = np.inf
    assert distance.min() > 0.62 * canvas.diameter  # the marker's radius, half an arrow's width and a gap


def test_a_zoom_shows_the_buses_nearby(tmp_path):
    network = load(nx.path_graph("abcdefg"), "none")
    shown = texts(draw_grid(network, around="c", radius=1), tmp_path)
    assert {text for text in shown if len(text) == 1} == set("bcd") and "beyond the zoom" in shown
    with pytest.raises(cpds.InputError, match="no bus 'z'"):
        draw_grid(network, around=["z"])


def test_given_positions_are_kept_but_cover_nothing():
    positions = {0: (0, 0), 1: (0, 0), 2: (10, 0), 3: (20, 0), 4: (90, 0)}
    figure = draw_grid(load(nx.path_graph(5), "none"), positions=positions)
    points = np.array([text.get_position() for text in figure.axes[0].texts])
    assert np.hypot(*(points[0] - points[1])) > 20 and points[4, 0] - points[3, 0] > 3 * (
        points[3, 0] - points[2, 0]
    )
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("seed", range(40))
def test_the_set_of_an_entry_cut_is_recovered(seed):
    layout, rng = (
        cpds.Layout.of(random_instance(seed, extended=seed % 2).with_k(seed % 3)),
        np.random.default_rng(seed),
    )
    buses = rng.permutation(np.flatnonzero(~layout.instance.monitored))[:3]
    cut = entry_cuts(layout, rng.random(layout.num_columns), np.array([0, len(buses)]), buses)
    found = entry_set_of(layout, cut)
    assert set(buses) <= set(found) <= set(cut.indices) and cycle_of(layout, cut) is None


def test_a_point_is_drawn_with_its_cut_and_cycle(tmp_path):
    point = record("case57", 1, model="efps", efps=True, limit=3)[-1]
    layout, cuts = point.layout, built_in("efps", point.layout).separate(point.point())
    digraph = Precedences.of(layout)
    for row in range(len(cuts)):
        cycle = cycle_of(layout, cut := cuts.take(np.array([row])))
        arcs = [
            np.flatnonzero((digraph.tails == t) & (digraph.heads == v))[0]
            for t, v in zip(cycle, np.roll(cycle, -1), strict=True)
        ]
        assert {column for arc in arcs for column in digraph.phi(arc)} == set(cut.indices)
    shown = texts(draw_point(point, cut), tmp_path)
    assert "cycle of precedences" in shown and any(layout.name(cut.indices[0]) in text for text in shown)


def test_a_tree_has_every_node(tmp_path):
    result = cpds.solve("case30", 1, model="efps", face=False, modular=False, heuristics=False, trace=True)
    figure = draw_tree(result)
    assert sum(len(line.get_xdata()) for line in figure.axes[0].lines) == len(result.tree) > 1
    assert any(text.startswith(result.tree[-1]["branch"]) for text in texts(figure, tmp_path))
    for tree, message in ([], "holds no tree"), ([{"part": 0}], "damaged"):
        with pytest.raises(cpds.InputError, match=message):
            draw_tree(replace(result, tree=tree))


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["record", "case300", "-k", "2", "-o", "p.npz"]) == 0
    (tmp_path / "xy.csv").write_text(
        "bus,x,y\n"
        + "".join(f"{bus},{i % 20},{i // 20}\n" for i, bus in enumerate(load("case300").instance.labels))
    )
    assert main(["plot", "p.npz", "--around", "15", "--positions", "xy.csv"]) == 0
    for wrong in (
        ["p.npz", "--point", "9"],
        ["p.npz", "--cut", "face", "--rank", "999"],
        ["case14", "--cut", "efps"],
    ):
        assert main(["plot", *wrong]) == 2

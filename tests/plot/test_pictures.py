from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from scipy.spatial import KDTree

import cpds
from cpds.io import load
from cpds.plot import draw_grid, draw_progress, draw_sweep, save
from cpds.plot.positions import CLEARANCE, compute_positions
from cpds.sweep import sweep
from cpds.verify import verify


def texts(figure, tmp_path):
    save(figure, tmp_path / "a.svg")
    return [element.text for element in ElementTree.parse(tmp_path / "a.svg").iterfind(".//{*}text")]


@pytest.mark.parametrize(("case", "share_covered"), [("case300", 0), ("case1354pegase", 0.1)])
def test_lines_are_short_and_buses_apart(case, share_covered):
    instance = load(case).instance
    points = compute_positions(instance)
    assert np.median(np.hypot(*(points[instance.tails] - points[instance.indices]).T)) < 1.5
    assert (KDTree(points).query(points, [2])[0] < 0.72 * CLEARANCE).mean() <= share_covered


def test_components_do_not_overlap():
    parts = [nx.path_graph(size) for size in (1, 1, 2, 3, 9)] + [nx.star_graph(12), nx.complete_graph(5)]
    points = compute_positions(load(nx.disjoint_union_all(parts), "none").instance)
    assert KDTree(points).query(points, [2])[0].min() > 0.72 * CLEARANCE


def test_the_legend_counts_what_is_drawn(tmp_path):
    verdict = verify("case14", {2: [1, 3, 4, 5], 9: [7, 10, 14]})
    shown = texts(draw_grid(verdict), tmp_path)
    legend = {"PMU (2)", "watched by a channel (7)", "reached by propagation (1)", "not monitored (4)"}
    assert legend | {str(bus) for bus in range(1, 15)} <= set(shown)


def test_labels_stay_text(tmp_path):
    labels = ["<script>x</script>", r"$\frac{$", "a&b", "東京"]
    graph = nx.path_graph([*labels, "bell\a"])
    graph.name = "$x^$"
    shown = texts(draw_grid(load(graph, "none")), tmp_path)
    assert {*labels, r"bell\x07"} <= set(shown) and any(text.startswith("$x^$") for text in shown)


def test_the_networks_own_positions_are_used():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: (0, 0), 1: (0, 10), 2: (0, 30)}, "pos")
    x, y = np.array([text.get_position() for text in draw_grid(load(graph, "none")).axes[0].texts]).T
    assert np.ptp(x) == 0 and y[2] - y[1] == pytest.approx(2 * (y[1] - y[0]))


def test_curves_show_the_results():
    curve = sweep("case14")
    assert draw_sweep(curve).axes[0].lines[0].get_ydata().tolist() == [r.objective for r in curve.results]
    result = cpds.solve("case57", 2)
    assert [line.get_ydata()[-1] for line in draw_progress(result).axes[0].lines] == [result.objective] * 2

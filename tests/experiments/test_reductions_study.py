import networkx as nx

from cpds.io import load
from experiments import reductions


def test_the_script_rewrites_only_the_tables_asked_for(tmp_path, monkeypatch):
    wheel = nx.wheel_graph(8)
    nx.set_node_attributes(wheel, 0, "zero_injection")
    nx.write_graphml(wheel, tmp_path / "wheel.graphml")
    page = tmp_path / "page.md"
    page.write_text("<!-- table: times -->\nstale\n<!-- end -->\n<!-- table: sizes -->\nkept\n<!-- end -->\n")
    monkeypatch.setattr(reductions, "SAMPLE", [("wheel", 2)])
    reductions.main([str(tmp_path), "--tables", "times", "--page", str(page)])
    text = page.read_text()
    assert "| wheel | 2 |" in text and "kept" in text and "stale" not in text


def test_the_sizes_cover_the_networks_of_the_paper():
    asked, wheel = set(), load(nx.wheel_graph(8), "all").instance
    assert len(reductions.sizes(lambda name: asked.add(name) or wheel)) == 28
    assert len(asked) == 26 and "case300" in asked

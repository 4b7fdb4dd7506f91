"""What a notebook shows, and the tutorial in a real kernel."""

import runpy
import signal
from pathlib import Path

import networkx as nx
import pytest

import bnc
import cpds
from cpds.lab import record, replay
from cpds.report import write_report
from cpds.verify import verify
from tests.report.runs import run, saved

DOCS = Path(__file__).parents[2] / "docs"
HOSTILE = "<script>alert(1)</script>"
CAMPAIGN_CELLS = [
    "from cpds.campaign import run_campaign\nimport pathlib\n"
    "def stored():\n"
    "    spec = dict(networks=['case57'], k=2, model='efps', plugins=dict(selector=Mine))\n"
    "    assert run_campaign(spec, 'runs')[0].solved\n"
    "    return len(list(pathlib.Path('runs/runs').iterdir()))",
    *(
        f"class Mine:\n    def select(self, store):\n        return range(len(store))[:{count}]\n"
        f"assert stored() == {runs}"
        for count, runs in [(50, 1), (50, 1), (60, 2)]
    ),
]


def test_the_tutorial_and_a_campaign_run_in_a_kernel(tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    script = runpy.run_path(str(DOCS / "make_notebook.py"))
    is_current = script["NOTEBOOK"].read_text(encoding="utf-8") == script["notebook"]()
    assert is_current, "run python docs/make_notebook.py"
    notebook = nbformat.read(script["NOTEBOOK"], 4)
    notebook.cells += map(nbformat.v4.new_code_cell, CAMPAIGN_CELLS)
    nbclient.NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    said = "".join(output.get("text", "") for cell in notebook.cells for output in cell.get("outputs", []))
    assert "36.75 passed" in said and "runs:   0%|" in said


def test_views_are_short_and_keep_text_as_text(tmp_path):
    graph = nx.relabel_nodes(nx.star_graph(3), {0: HOSTILE})
    nx.set_node_attributes(graph, False, "zero_injection")
    result = cpds.solve(graph, None)
    report = write_report(saved(tmp_path / "results.csv", [run("a", 1, 1), run(HOSTILE, 1, 2)]))
    comparison = replay(record("case57", 2, model="efps", limit=1), {HOSTILE: "efps"})
    for shown in result, verify(graph, {HOSTILE: [HOSTILE]}), comparison, report, report.tables["summary"]:
        assert "&lt;script&gt;" in shown._repr_html_() and "<script" not in shown._repr_html_()
        assert len(repr(shown)) < 250
    assert "optimal" in bnc.Solver(bnc.Model([1])).solve()._repr_html_()


def test_traces_and_statistics_are_data_frames():
    pytest.importorskip("pandas")
    result = cpds.solve("case57", 2, model="efps", efps=True, trace=True)
    assert (
        result.to_frame()["cuts.efps"].sum() == result.to_frame("plugins").set_index("name").kept["efps"] > 0
    )
    assert len(result.to_frame("placement")) == result.objective
    with pytest.raises(cpds.InputError, match="solve with trace=True"):
        cpds.solve("case14", 2).to_frame()


def test_an_interrupt_can_end_the_whole_script():
    own = {
        "model": "fort",
        "plugins": {
            "observers": [
                lambda event: event.nodes == 3 and event.kind == "node" and signal.raise_signal(signal.SIGINT)
            ]
        },
    }
    own |= {"face": False, "modular": False}
    assert cpds.solve("case57", 2, **own).status == "interrupted"
    with pytest.raises(KeyboardInterrupt) as caught:
        cpds.solve("case57", 2, raise_on_interrupt=True, **own)
    assert caught.value.result.status == "interrupted" and caught.value.result.placement

import networkx as nx
import numpy as np
import pytest

import cpds
from cpds.cli import main
from cpds.config import make_config
from cpds.io import load, write_result
from cpds.models import build
from cpds.models.size import precedence_entries
from cpds.precedence import imposed
from tests.lab import mistakes
from tests.oracle import random_instance

BRANCHING = {"model": "efps", "face": False, "modular": False, "heuristics": False}
SOURCE = """
def last(layout, candidates):
    return len(candidates) - 1

def oldest(layout, nodes):
    return next(iter(nodes))

def known(layout, point, placement):
    return placement

class Diary:
    def __init__(self, layout, path):
        self.layout, self.path = layout, path

    def notify(self, event):
        if event.column is not None:
            with open(self.path, "a") as file:
                print(self.layout.name(event.column), file=file)
"""


def test_every_kind_of_plugin_takes_part(tmp_path):
    (tmp_path / "own.py").write_text(SOURCE)
    (tmp_path / "own.toml").write_text('plugins = {branching = "own.py:last", node_order = "own:oldest"}')
    best, diary = cpds.solve("case57", 1), tmp_path / "diary"
    plugins = {
        "heuristics": {
            "target": f"{tmp_path}/own.py:known",
            "options": {"placement": best.to_dict()["placement"]},
        },
        "observers": {"target": f"{tmp_path}/own.py:Diary", "options": {"path": str(diary)}},
    }
    result = cpds.solve("case57", 1, config=tmp_path / "own.toml", plugins=plugins, trace=True, **BRANCHING)
    assert (result.status, result.objective) == ("optimal", best.objective)
    assert all(result.stats["plugins"][name]["calls"] for name in ("last", "oldest", "known"))
    assert diary.read_text().split() == [node["branch"] for node in result.tree if node["branch"]]


@pytest.mark.parametrize(
    ("key", "role"),
    [("branching", "branching rule"), ("node_order", "node order"), ("heuristics", "heuristic")],
)
def test_a_wrong_answer_names_its_plugin(key, role):
    plugin = {"target": f"{mistakes.__file__}:answers", "options": {"value": -1}}
    with pytest.raises(cpds.InputError, match=f"{role} answers"):
        cpds.solve("case57", 1, plugins={key: plugin}, **BRANCHING)


def test_a_stored_start_reaches_the_reduced_parts(tmp_path):
    best = cpds.solve("case300", 2)
    write_result(best, tmp_path / "best.json")
    seen = []

    class Spy:
        def attach(self, solver, formulation, part):
            solver.add_observer(self)

        def notify(self, event):
            seen.extend([event.source] if event.kind == "incumbent" else [])

    cpds.solving.pipeline.run(
        load("case300"), 2, make_config(), start=tmp_path / "best.json", attachments=[Spy()]
    )
    assert seen and set(seen) == {"start"}
    assert main(["solve", "case300", "-k", "1", "-q", "--start", str(tmp_path / "best.json")]) == 2


@pytest.mark.parametrize("seed", range(20))
def test_the_size_is_known_before_a_model_is_built(seed):
    instance = random_instance(seed, extended=True).with_k(1)
    plain = build(instance, make_config({"model": "fps"}))
    assert precedence_entries(instance, make_config({"model": "fps"})) >= len(imposed(plain.layout)[0])
    config = make_config({"model": "fps", "formulation.init": True})
    assert precedence_entries(instance, config) >= 2 * build(instance, config).families["init"]


def test_a_large_model_is_refused_or_left_for_lack_of_time():
    star = load(nx.star_graph(5000), "all")
    with pytest.raises(cpds.InputError, match=r"25,005,000 entries \(about 2.5 GB\).*bus 0 has 5,000"):
        cpds.solve(star, 2, model="efps")
    late = cpds.solve(star, 2, model="efps", max_model_size=None, time_limit=3)
    assert (late.status, late.stats["variables"]) == ("time_limit", 0)
    assert np.isfinite(late.objective) and late.objective >= cpds.solve(star, 2).objective

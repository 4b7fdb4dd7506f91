import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import cpds
from cpds.config import make_config
from cpds.separation import check_separators, optional_separators
from tests.separation.points import point_at, random_layout

SOURCE = """
from dataclasses import dataclass

@dataclass
class Echo:
    layout: object
    size: int = 1

    def separate(self, point):
        return self.layout, point, self.size

def echo(layout, point, size=1):
    return layout, point, size

def broken(layout, point):
    raise ZeroDivisionError("mine")

number = 3
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "my_cuts.py").write_text(SOURCE)
    (tmp_path / "unfinished.py").write_text("import math\nundefined_name\n")
    monkeypatch.chdir(tmp_path)


def separators_of(*separators, layout=None):
    return optional_separators(layout or random_layout(0), make_config({"separators": separators}))


@pytest.mark.parametrize("target", ["my_cuts:Echo", "my_cuts:echo", "my_cuts.py:Echo", "./my_cuts.py:echo"])
def test_a_separator_gets_layout_point_options_and_schedule(target):
    layout, point = random_layout(0), point_at(np.zeros(1))
    *_, (name, separator, schedule) = separators_of(
        {"target": target, "every": 7, "options": {"size": 4}}, layout=layout
    )
    assert (name, schedule.every) == (target[-4:], 7)
    assert separator.separate(point) == (layout, point, 4)


def test_a_function_of_a_script_can_be_passed_itself():
    Path("script.py").write_text(
        "from cpds.config import make_config\n"
        "from cpds.separation import check_separators\n"
        "def mine(layout, point): pass\n"
        "config = make_config({'separators': [mine]})\n"
        "check_separators(config)\n"
    )
    assert runpy.run_path("script.py", run_name="script")["config"].separators[0].target == "script:mine"


def test_an_edited_file_is_read_again():
    check_separators(make_config({"separators": "my_cuts.py:echo"}))
    Path("my_cuts.py").write_text("def echo(layout, point): return 'edited'")
    assert separators_of("my_cuts.py:echo")[-1][1].separate(None) == "edited"


@pytest.mark.parametrize(
    ("separator", "message"),
    [
        ("absent.py:f", "absent.py does not exist"),
        ("absent:f", "No module named 'absent'"),
        ("unfinished.py:f", "NameError.*unfinished.py, line 2"),
        ("my_cuts:Ecko", "Did you mean Echo"),
        ("my_cuts:number", "must be a function"),
        ({"target": "my_cuts:echo", "options": {"sise": 1}}, "cannot be called.*sise"),
    ],
)
def test_a_bad_separator_is_refused_before_the_solve(separator, message):
    with pytest.raises(cpds.InputError, match=message):
        cpds.solve(cpds.Instance.from_edges(1, []), 1, separators=[separator])


def test_an_exception_in_a_separator_reaches_the_caller():
    with pytest.raises(ZeroDivisionError, match="mine"):
        cpds.solve("case57", 2, model="efps", separators="my_cuts:broken")


def test_the_tutorial_runs(capsys):
    page = (Path(__file__).parents[2] / "docs" / "separators.md").read_text(encoding="utf-8")
    files = dict(re.findall(r"```(?:python|toml)\n# (\w+\.\w+)\n(.*?)```", page, re.DOTALL))
    assert len(files["forks.py"].splitlines()) < 30
    for name, text in files.items():
        Path(name).write_text(text, encoding="utf-8")
    results = runpy.run_path("compare.py")["results"]
    bounds = {name: result.stats["root_bound"] for name, result in results.items()}
    assert bounds["none"] < min(bounds["efps"], bounds["forks"])
    plugins = results["forks"].stats["plugins"]
    assert {name for name in plugins if plugins[name]["kind"] == "separator"} <= {"forks", "pool"}
    assert plugins["forks"]["kept"] > 0
    assert "forks" in capsys.readouterr().out
    settings = {"model": "efps", "face": False, "modular": False, "plugins.branching": "rules.py:busiest"}
    assert cpds.solve("case30", 1, heuristics=False, **settings).stats["plugins"]["busiest"]["calls"] > 0
    configured = cpds.solve("case57", 1, config="forks.toml")
    assert configured.stats["plugins"]["forks"]["calls"] > 0
    assert configured.objective == cpds.solve("case57", 1).objective

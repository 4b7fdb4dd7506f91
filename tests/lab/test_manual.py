import re
import runpy
import shlex
from pathlib import Path

from cpds.cli import main

DOCS = Path(__file__).parents[2] / "docs"


def run_page(name):
    """Blocks that start with a file's name are appended to that file; the others are run."""
    names = {}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", (DOCS / name).read_text(encoding="utf-8"), re.S):
        if file := re.match(r"# (\w+\.py)", code):
            with open(file[1], "a") as target:
                print(code, file=target)
        elif language == "python":
            exec(code, names)
        elif language == "sh":
            for line in code.splitlines():
                assert main(shlex.split(line)[1:]) == 0, line
    return names


def test_the_tutorial_tells_its_story(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = run_page("tutorial.md")
    assert capsys.readouterr().out.count("separator all_channels gave an invalid cut") == 2
    assert names["verdict"].passed and names["mended"].cut_check == "passed"
    assert names["comparison"].summary()["each_channel"]["mean_gain"] > 0
    assert names["without"].stats["root_bound"] < names["mended"].stats["root_bound"] <= 37
    assert names["cut"].endswith(">= 2")
    assert "the set W" in Path("cut.svg").read_text() and "5 of 118 buses" in Path("point.svg").read_text()


def test_the_laboratory_page_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len(run_page("laboratory.md")["cuts"]) > 0


def test_the_page_on_facets_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert run_page("polyhedra.md")["found"].shapes
    assert (
        re.findall(r"```text\n(.*?)```", (DOCS / "polyhedra.md").read_text("utf-8"), re.S)[0]
        in capsys.readouterr().out
    )


def test_the_reference_is_current():
    script = runpy.run_path(str(DOCS / "make_reference.py"))
    is_current = script["PAGE"].read_text(encoding="utf-8") == script["reference"]()
    assert is_current, "run python docs/make_reference.py"


def test_the_cut_loop_page_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = run_page("cut-loop.md")
    assert names["lean"].stats["plugins"]["keep_what_binds"]["found"]
    assert names["local"].stats["plugins"]["round_up_the_bound"]["kept"]


def test_the_learned_selector_beats_its_opposite_on_another_network():
    example = runpy.run_path(str(DOCS.parent / "examples" / "learned_selector.py"))
    learned = example["fit"]([("case57", 1), ("case57", 2)])
    opposite = example["Learned"](-learned.weights)
    assert example["gain"](learned, "case118", 2) > example["gain"](opposite, "case118", 2)

"""`verify` says which part of the problem the result has chosen."""

import json

import pytest

from cpds.cli import main

OPTIONS = "-k 1 --zero-injection none --capacities 4=2 --forbidden 1,3 --columns a,b"
ADOPTED = {
    "k": 1,
    "zero_injection": "none",
    "columns": ["a", "b"],
    "capacities": {"4": 2},
    "forbidden": ["1", "3"],
}


@pytest.fixture
def verify(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "g.csv").write_text("from,to,a,b\n1,2,1,2\n2,3,2,3\n2,4,3,4\n2,5,4,5")
    assert main(f"solve g.csv {OPTIONS} -q -o r.json --certificate p.zip".split()) == 0

    def run(flags):
        capsys.readouterr()
        return main(f"verify g.csv r.json --certificate p.zip {flags}".split()), capsys.readouterr().out

    return run


def test_every_adopted_option_is_stated(verify):
    status, text = verify("")
    assert status == 0 and "Taken from the result" in text
    for flag in "-k 1", "--zero-injection none", "--capacities 4=2", "--forbidden 1, 3", "--columns a, b":
        assert f"  {flag}\n" in text
    assert json.loads(verify("--json")[1])["adopted"] == ADOPTED
    assert json.loads(verify("--json -k 1 --forbidden 1,3")[1])["adopted"].keys() == ADOPTED.keys() - {
        "k",
        "forbidden",
    }


def test_without_adoption_only_the_callers_problem_counts(verify):
    status, text = verify("--no-adopt --json -k 1 --zero-injection all")
    verdict = json.loads(text)
    assert status == 1 and verdict["adopted"] == {} and "proved" not in verdict
    assert verdict["network"]["options"] == {"zero_injection": "all"}
    status, text = verify(f"--no-adopt {OPTIONS}")
    assert status == 0 and "the optimum is 2" in text and "Taken from" not in text
    assert json.loads(verify(f"--no-adopt --json {OPTIONS.removeprefix('-k 1')}")[1])["k"] is None

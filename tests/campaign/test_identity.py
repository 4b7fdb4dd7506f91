import json
import shutil
from copy import deepcopy
from pathlib import Path

import pytest

from cpds import InputError
from cpds.campaign import dry_run, identity, read_runs, run_campaign
from cpds.campaign.folder import read_contents
from cpds.campaign.spec import read_campaign
from cpds.config import make_config, to_dict

FORMAT_1 = Path(__file__).with_name("format_1")


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(FORMAT_1 / "stored", tmp_path / "stored")


def test_a_folder_of_the_first_release_is_not_run_again(stored):
    """Fails if the default of one of that release's settings changes: all stored campaigns then run again."""
    files = {path.name: path.read_bytes() for path in (stored / "runs").iterdir()}
    before = read_runs(stored)
    assert len(before) == len(read_runs(stored / "results.csv")) == 4
    assert dry_run(FORMAT_1 / "stored.toml", stored).waiting == 0
    assert run_campaign(FORMAT_1 / "stored.toml", stored) == before
    assert {path.name: path.read_bytes() for path in (stored / "runs").iterdir()} == files


def test_a_finished_root_study_gets_references_only_when_asked(stored):
    root = {"model": "efps-outp-init", "node_limit": 1, "efps.enabled": True, "label": "At the root"}
    study = {"networks": "case9", "k": 1, "time_limit": 60, "configs": {"renamed": root}}
    assert [(run.config, run.label) for run in run_campaign(study, stored)] == [("renamed", "At the root")]
    assert read_runs(stored)[0].label == read_runs(stored / "results.csv")[0].label == "At the root"
    assert len(list((stored / "runs").iterdir())) == 4
    assert dry_run(study | {"reference_time_limit": 30}, stored).references == 1
    assert dry_run(study | {"k": [1, 2, 3]}, stored).references == 2
    assert dry_run(study | {"k": [1, 2, 3], "reference_time_limit": 0}, stored).references == 0


def test_a_root_study_stores_references_and_traces(tmp_path):
    study = {"networks": "case14", "k": 1, "model": "efps", "node_limit": 1, "seeds": [0, 1]}
    runs = run_campaign(study, tmp_path)
    assert all(run.details["trace"] and run.node_limit == 1 for run in runs)
    assert not runs[0].details["settings"]["trace"]
    contents = read_contents(tmp_path)
    (reference,) = contents.references
    assert (len(contents.runs), contents.missing, reference.status) == (2, 0, "optimal")
    optimum = reference.objective
    assert (tmp_path / "references.csv").read_text().split()[1] == f"case14,1,{optimum},{optimum}"
    assert dry_run(study, tmp_path).references == 0


def test_later_settings_count_only_away_from_their_models_default(monkeypatch):
    today = to_dict(make_config({"model": "bri"}))
    expected = identity.identifying(today)
    later = deepcopy(today) | {"flag": True, "section": {"on": True, "size": 2}, "plugins": []}
    later["search"]["new"] = 5
    monkeypatch.setattr(identity, "_defaults", lambda model: later)
    assert identity.identifying(later) == expected
    for change in {"flag": False}, {"section": {"on": True, "size": 3}}, {"plugins": [{"target": "a:b"}]}:
        assert identity.identifying(later | change) != expected
    assert identity.identifying(later | {"search": later["search"] | {"new": 6}}) != expected


def test_a_run_stored_under_another_default_of_a_later_setting_is_done_again(stored):
    path = stored / "runs" / f"{read_runs(stored)[0].key}.json"
    record = json.loads(path.read_text())
    record["config"]["search"]["restarts"] = False
    path.write_text(json.dumps(record))
    assert dry_run(FORMAT_1 / "stored.toml", stored).waiting == 1


def test_a_plugins_file_belongs_to_its_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sub").mkdir()
    Path("sub/own.py").write_text("def idle(layout, point):\n    return None\n")
    settings = 'model = "efps"\nseparators = "own.py:idle"\n[configs.a]\nplugins.heuristics = "own.py:idle"'
    Path("sub/c.toml").write_text(f'networks = "case14"\nk = 1\n{settings}')
    (run,) = run_campaign("sub/c.toml", "out")
    assert (
        run.status == "optimal"
        and run.details["settings"]["plugins"]["heuristics"][0]["target"] == "own.py:idle"
    )
    record = json.loads(Path("out/runs", f"{run.key}.json").read_text())
    assert record["run"]["heuristics"] == record["run"]["separators"] != []
    assert dry_run("sub/c.toml", "out").waiting == 0
    Path("sub/own.py").write_text("def idle(layout, point):\n    pass\n")
    assert dry_run("sub/c.toml", "out").waiting == 1


def test_labels_take_the_values_of_a_grid():
    def labels(**configs):
        return [
            setup.label for setup in read_campaign({"networks": "case9", "k": 1, "configs": configs}).setups
        ]

    grid = {"efps.max_cuts": [5, 50], "threads": [1]}
    assert labels(a={"label": "{efps.max_cuts} cuts {x}", "grid": grid}, b={}) == [
        "5 cuts {x} [threads=1]",
        "50 cuts {x} [threads=1]",
        "",
    ]
    with pytest.raises(InputError, match="two configurations are named b"):
        labels(a={"label": "b"}, b={})

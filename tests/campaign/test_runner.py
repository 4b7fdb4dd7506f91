import json
import shutil
import sys

import networkx as nx
import pytest

import cpds
from cpds.campaign import dry_run, read_runs, run_campaign
from cpds.io import load
from tests.campaign.support import EVERYWHERE, SOLVERS, records
from tests.oracle import brute_force

TROUBLES = {
    "crash": "crashed",
    "hang": "hung",
    "memory": "out_of_memory",
    "raise": "error",
    "lie": "invalid",
    "chatter": "node_limit",
}


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_trouble_ends_one_run_only_and_is_recorded(tmp_path):
    configs = {name: {"solver": EVERYWHERE, "options": {"trouble": name}} for name in TROUBLES}
    configs["hang"]["time_limit"] = 0.1
    configs["cold"] = {"solver": f"{SOLVERS}:compiles_late"}
    campaign = {"networks": "case14", "k": 1, "grace": 0.5, "memory_limit": 700, "configs": configs}
    runs = run_campaign(campaign, tmp_path, jobs=2)

    assert {run.config: run.status for run in runs} == TROUBLES | {"cold": "node_limit"}
    assert all(run.objective is None and run.message for run in runs if run.failed)
    stored = {config: record for (config, _, _), record in records(tmp_path).items()}
    assert "in everywhere" in stored["hang"]["run"]["log"]
    assert "on purpose" in stored["raise"]["run"]["log"]
    assert "not monitored" in stored["lie"]["run"]["message"]
    assert stored["memory"]["run"]["memory_mb"] > 700 > stored["chatter"]["run"]["memory_mb"]
    assert stored["chatter"]["stats"]["threads"] == "1"
    assert stored["cold"]["stats"]["cold"] is False

    assert dry_run(campaign, tmp_path).waiting == 0
    assert dry_run(campaign, tmp_path, retry_failed=True).waiting == 5
    assert dry_run(campaign | {"memory_limit": 2000}, tmp_path).waiting == 5
    assert dry_run(campaign | {"memory_limit": 1}, tmp_path).waiting == 7


def test_a_changed_run_is_never_reused_and_a_renamed_one_is(tmp_path):
    shutil.copy(SOLVERS, tmp_path)
    (tmp_path / "grid.csv").write_text("from,to\na,b\nb,c\nc,d\n")
    config = {"solver": f"{tmp_path / 'solvers.py'}:everywhere"}
    campaign = {"networks": tmp_path / "grid.csv", "zero_injection": "none", "k": 1, "configs": {"a": config}}
    out = tmp_path / "out"
    (run,) = run_campaign(campaign, out)

    def waiting(**changes):
        return dry_run(campaign | changes, out).waiting

    assert waiting() == waiting(configs={"renamed": config}) == waiting(model="strong") == 0
    assert waiting(configs={"a": config, "twin": config}) == waiting(seeds=[0, 1]) == 1
    for change in ({"k": 2}, {"time_limit": 9}, {"zero_injection": "all"}, {"forbidden": ["a"]}):
        assert waiting(**change) == 1
    assert waiting(configs={"a": config | {"options": {"trouble": "lie"}}}) == 1
    for path, addition in ((tmp_path / "grid.csv", "a,d\n"), (tmp_path / "solvers.py", "# edited\n")):
        original = path.read_text()
        path.write_text(original + addition)
        assert waiting() == 1
        path.write_text(original)

    assert [run.config for run in run_campaign(campaign | {"configs": {"b": config}}, out)] == ["b"]
    assert [run.config for run in read_runs(out)] == ["b"]
    (out / "runs" / f"{run.key}.json").write_text('{"status": "opt')
    assert waiting() == 1


def test_the_solver_runs_from_zero_to_k_star_in_any_bus_order(tmp_path):
    star = nx.star_graph(5)
    separator = tmp_path / "own.py"
    separator.write_text(
        "class Idle:\n    def __init__(self, *_): pass\n    def separate(self, point): pass\n"
    )
    campaign = {
        "networks": [{"network": star, "name": "star", "zero_injection": [0]}],
        "k": "all",
        "seeds": [0, 1],
        "shuffle": True,
        "configs": {"default": {}, "own": {"model": "efps", "separators": [f"{separator}:Idle"]}},
    }
    runs = run_campaign(campaign, tmp_path / "out")

    instance = load(star, [0]).instance
    optima = [brute_force(instance.with_k(k)) for k in range(6)]
    expected = optima[: optima.index(optima[-1]) + 1]
    assert [(run.k, run.objective) for run in runs] == [
        pair for pair in enumerate(expected) for _ in "ab"
    ] * 2
    assert all(run.solved and run.cpu_seconds > 0 and run.memory_mb > 10 for run in runs)
    record = records(tmp_path / "out")["own", 1, 1]
    assert record["config"]["seed"] == 1 and record["config"]["separators"][0]["target"] == "own.py:Idle"
    assert record["run"]["versions"]["numba"] and record["run"]["machine"]["cores"]
    assert len(record["placement"]) == record["objective"]
    assert dry_run(campaign, tmp_path / "out").waiting == 0


def test_folders_of_other_things_are_left_alone(tmp_path):
    campaign = {"networks": "case14", "k": 1}
    (tmp_path / "results.csv").write_text("precious")
    with pytest.raises(cpds.InputError, match="not a campaign's"):
        run_campaign(campaign, tmp_path)
    with pytest.raises(cpds.InputError, match="cannot write"):
        run_campaign(campaign, tmp_path / "results.csv")
    (tmp_path / "campaign.json").write_text(json.dumps({"format_version": 99}))
    with pytest.raises(cpds.InputError, match="newer cpds"):
        run_campaign(campaign, tmp_path)
    assert (tmp_path / "results.csv").read_text() == "precious"

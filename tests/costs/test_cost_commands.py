import json
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import bnc
import cpds
from cpds.campaign import dry_run, read_runs, run_campaign
from cpds.io import InputWarning, load, read_result
from cpds.lab import read_points, record, replay, write_points
from cpds.plot import draw_grid, draw_point
from cpds.sweep import sweep
from cpds.verify import verify
from tests.cli.test_commands import run  # noqa: F401
from tests.costs.cases import TYPES, meshed

# ruff: noqa: F811
CENTS = "1=1,3=1.4,unlimited=2.5"


def test_a_result_with_costs(run):
    status, out, _ = run(f"solve case14 --types {CENTS} -q -o r.json")
    stored = json.loads(Path("r.json").read_text())
    assert status == 0 and "Cost 5.2 for 4 PMUs with types 1=1, 3=1.4, unlimited=2.5: optimal" in out
    assert (stored["format_version"], stored["objective"], stored["lower_bound"]) == (2, 5.2, 5.2)
    assert (stored["pmus"], stored["type_counts"]) == (4, {"1": 1, "3": 3})
    assert stored["pmu_types"].keys() == stored["placement"].keys()
    assert read_result("r.json").to_dict() == stored
    assert "at a cost of 5.2" in run("verify case14 r.json")[1]
    assert run(f"solve case14 --types {CENTS} -q --start r.json -o r.csv")[0] == 0
    assert json.loads(run(f"verify case14 r.csv --types {TYPES} --json")[1])["cost"] == 52
    assert run("plot r.json -o grid.svg")[0] == run("plot r.json --progress -o run.svg")[0] == 0
    assert "the optimum is 5.2" in run(f"info case14 --types {CENTS}")[1]


def test_a_result_without_costs_keeps_its_form():
    stored = cpds.solve("case14", 2).to_dict()
    assert stored["format_version"] == 1 and not {"pmus", "pmu_types", "type_counts"} & stored.keys()
    with pytest.warns(InputWarning, match="other options"):
        assert verify("case14", stored, types=TYPES).cost <= 14 * stored["objective"]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"objective": 41}, "objective is 41, but the cost is 52"),
        ({"lower_bound": 52.5}, "the cost is only 52"),
        ({"pmus": 2}, "pmus is 2"),
        ({"pmu_types": dict.fromkeys(map(str, range(15)), 1)}, "call for 3"),
        ({"network": {}}, "none are known"),
    ],
)
def test_verify_finds_false_claims(change, fault):
    assert fault in verify("case14", cpds.solve("case14", types=TYPES).to_dict() | change).faults[0]


@pytest.mark.parametrize(
    "text",
    [
        "bus,cost\n2,1.5\n7,0\n",
        "2,1.5\n",
        "2 1.5\n",
        "2=1.5\n",
        "Cost;Name;Bus\n1,5;north;2\n",
        '{"2": 1.5}',
    ],
)
def test_files_of_site_costs(text, tmp_path):
    (tmp_path / "sites").write_text(text)
    wanted = load("case14", site_costs={2: 1.5}).record["fingerprint"]
    assert load("case14", site_costs=tmp_path / "sites").record["fingerprint"] == wanted
    assert wanted != load("case14").record["fingerprint"]


@pytest.mark.parametrize(
    "text",
    ["channels,cost\nunlimited,25\n1,10\n", "1,10\ninf,25", "1=10\nunlimited=25\n", '{"1": 10, "inf": 25}'],
)
def test_files_of_types(text, tmp_path):
    (tmp_path / "types").write_text(text)
    assert load("case14", types=tmp_path / "types").record["options"]["types"] == {"1": 10, "unlimited": 25}


def test_site_costs_of_a_graph_and_with_a_plain_k():
    path = nx.path_graph(3)
    path.nodes[1]["site_cost"] = 0.1 + 0.2
    result = cpds.solve(path, 2, zero_injection="none")
    assert (result.objective, result.pmu_types) == (1.3, {1: 2})
    assert cpds.solve(path, 2, zero_injection="none", site_costs={1: Fraction(3, 2)}).objective == 2
    assert cpds.solve(path, 2, zero_injection="none", lower_bound=1.25).objective == 1.3
    with pytest.raises(cpds.InputError, match=r"lower_bound is 1\.4, but there is a placement of cost 1\.3"):
        cpds.solve(path, 2, zero_injection="none", lower_bound=1.35)


@pytest.mark.parametrize(
    ("options", "sites", "message"),
    [
        ("--types 1=-3", "", "must not be negative"),
        ("--types 1=10,3=", "", "cost is missing"),
        ("--types 1=10,3", "", "cost is missing"),
        ("--types 1=10,01=10", "", "given twice"),
        ("--types 1=ten", "", "finite number"),
        ("--types 1=inf", "", "finite number"),
        ("--types 1.5=3", "", "whole number of channels"),
        ("--types 3", "", "pairs such as"),
        ("--types nowhere.csv", "", "nowhere.csv"),
        ("--types 1=1e-12,2=1", "", "too many digits"),
        ("--types 1=10 -k unlimited", "", "takes the place of -k"),
        ("--types 1=10 --certificate p.zip", "", "no certificate with costs"),
        ("--site-costs 2=1", "", "required: -k"),
        ("-k 2 --site-costs s.csv", "bus,cost\n2,1\n3,-1\n", "line 3: a cost must not be negative"),
        ("-k 2 --site-costs s.csv", "bus,cost\n2,1\n3,\n", "line 3: the cost is missing"),
        ("-k 2 --site-costs s.csv", "bus,cost\n2,1\n3\n", "line 3: the cost is missing"),
        ("-k 2 --site-costs s.csv", "bus,cost\n2,1\n2,1\n", "line 3: bus '2' is given twice"),
        ("-k 2 --site-costs s.csv", '{"2": 1, "2": 3}', "twice"),
        ("-k 2 --site-costs s.csv", "bus,cost\n2,high\n", "line 2: a cost is a finite number"),
        ("-k 2 --site-costs s.csv", "2,high\n3,1\n", "line 1: a cost is a finite number"),
        ("-k 2 --site-costs s.csv", "bus,cost\n2,1,5\n", "decimals take a point"),
        ("-k 2 --site-costs s.csv", "bus,cost\n99,1\n", "no bus '99'"),
    ],
)
def test_bad_costs_are_named(run, options, sites, message):
    Path("s.csv").write_text(sites)
    status, _, error = run(f"solve case14 {options}")
    assert status == 2 and message in error


def test_python_refuses_what_does_not_go_together():
    for call, message in (
        (lambda: cpds.solve("case14"), "k is missing"),
        (lambda: cpds.solve("case14", 2, types=TYPES), "take the place of k"),
        (lambda: cpds.solve("case14", types={}), "no type"),
        (lambda: cpds.solve("case14", types={1: True}), "finite number"),
        (lambda: cpds.solve(load("case14", types=TYPES).instance, types=TYPES), "costs already"),
        (lambda: sweep("case14", site_costs={2: 1}), "takes no costs"),
    ):
        with pytest.raises(cpds.InputError, match=message):
            call()


def test_an_exported_model_has_the_same_optimum(run):
    assert run(f"export case57 --types {CENTS} --zero-injection none -o m.lp")[0] == 0
    assert "upgrade" in Path("m.lp").read_text()
    optimum = cpds.solve("case57", types=CENTS, zero_injection="none").objective
    assert bnc.Solver(bnc.Model.read("m.lp")).solve().objective == pytest.approx(optimum)


def test_saved_points_keep_their_prices(tmp_path):
    points = record(meshed(3, 60, types=CENTS), limit=2)
    write_points(points, tmp_path / "p.npz")
    point = read_points(tmp_path / "p.npz")[0]
    assert np.array_equal(point.layout.objective, points[0].layout.objective)
    assert any(name.startswith("t[") for name in point.fractional())
    assert replay([point], ["entry"]).measurements[0].bound_before == pytest.approx(point.lp.bound)
    assert draw_point(point).axes


def test_a_start_is_carried_through_the_reductions():
    network = load("case300", types=CENTS)
    best = cpds.solve(network)
    assert cpds.solve(network, start=best, time_limit=0).objective == best.objective
    assert "PMU, 3 channels" in draw_grid(verify(network, best), labels=False).legends[0].texts[1].get_text()


def no_upgrades(layout, point):
    return bnc.Rows.from_terms([layout.t], upper=0)


def test_an_invalid_cut_on_types_is_caught():
    with pytest.raises(cpds.InvalidCutError, match=r"t\[\d+,\d+\]"):
        cpds.solve(meshed(3, 60), separators=[{"target": f"{__file__}:no_upgrades"}], heuristics=False)


def test_a_campaign(tmp_path):
    (tmp_path / "sites.csv").write_text("bus,cost\n2,0.25\n")
    (tmp_path / "c.toml").write_text(
        f'networks = ["case14", {{network = "case14", name = "dear", site_costs = "sites.csv"}}]\n'
        f'types = "{CENTS}"\nshuffle = true\nseeds = [1]\n'
    )
    runs = run_campaign(tmp_path / "c.toml", tmp_path / "out")
    dear = cpds.solve("case14", types=CENTS, site_costs={2: 0.25}).objective
    assert [(run.status, run.objective) for run in runs] == [("optimal", 5.2), ("optimal", dear)]
    assert [run.objective for run in read_runs(tmp_path / "out" / "results.csv")] == [5.2, dear]
    assert json.loads((tmp_path / "out" / "campaign.json").read_text())["format_version"] == 2
    assert dry_run(tmp_path / "c.toml", tmp_path / "out").waiting == 0
    (tmp_path / "sites.csv").write_text("bus,cost\n2,0.5\n")
    assert dry_run(tmp_path / "c.toml", tmp_path / "out").waiting == 1
    for extra, message in ({"k": 2}, "place of k"), ({"certify": True}, "no certificate"):
        with pytest.raises(cpds.InputError, match=message):
            dry_run({"networks": "case14", "types": {"1": 10}} | extra, tmp_path / "other")

import gzip
import json
import random
import subprocess
import sys
import warnings
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.io import savemat

import cpds
from cpds import InputError
from cpds.io import indexed, labelled, limits, load, read_result, write_result
from cpds.monitoring import Placement
from tests.io.graph_writers import GRAPH_TEXTS, numbered_graph
from tests.io.writers import cdf_text, matpower_text, matrices, pandapower_net, random_case, raw_text
from tests.oracle import brute_force, random_instance


def test_one_network_in_every_format_has_one_optimum(file, tmp_path):
    pp = pytest.importorskip("pandapower")
    case = replace(random_case(3), off=set())
    graph = case.graph
    savemat(tmp_path / "a.mat", {"mpc": {name: np.array(rows) for name, rows in matrices(case).items()}})
    listed = file("zi.txt", "\n".join(str(bus) for bus in graph if graph.nodes[bus]["zero_injection"]))
    net = pandapower_net(case)
    labelled_networks = [
        load(graph),
        load(load(graph).instance),
        load(net),
        load(tmp_path / "a.mat"),
        load(file("a.json", pp.to_json(net))),
        load(file("a.m.gz", gzip.compress(matpower_text(case).encode()))),
        load(file("a.graphml", "".join(nx.generate_graphml(graph)))),
        load(file("a.txt", "\n".join(nx.generate_edgelist(graph))), listed),
        load(file("a.csv", "from,to\n" + "\n".join(f"{u},{v}" for u, v in graph.edges)), listed),
        *(load(file("a.raw", raw_text(case, version))) for version in (33, 34, 35)),
    ]
    assert len({loaded.record["fingerprint"] for loaded in labelled_networks}) == 1
    numbered = nx.convert_node_labels_to_integers(graph)
    buses = [bus for bus, flag in numbered.nodes(data="zero_injection") if flag]
    others = [
        load(file("a", encode(numbered)), buses) for encode in (nx.to_graph6_bytes, nx.to_sparse6_bytes)
    ]
    optimum = brute_force(load(graph).instance.with_k(1))
    assert {cpds.solve(loaded, 1).objective for loaded in labelled_networks + others} == {optimum}


@pytest.mark.parametrize(
    "name", ["a.m", "a.raw", "a.graphml", "a.csv", "a.s6", "a.json", *GRAPH_TEXTS, "a.cdf"]
)
def test_damaged_files_never_give_a_traceback(file, name):
    case = random_case(0, size=6)
    frame = {"columns": ["from_bus", "to_bus", "in_service"], "index": [0, 1], "data": [[0, 1, True]] * 2}
    tables = {table: {"_object": frame} for table in ("bus", "line")}
    sample = {
        "a.m": matpower_text(case, random.Random(0)),
        "a.raw": raw_text(case, 35),
        "a.graphml": "\n".join(nx.generate_graphml(case.graph)),
        "a.csv": "from,to,status\n" + "\n".join(f"{u},{v},{on}" for u, v, on in case.branches),
        "a.s6": nx.to_sparse6_bytes(nx.petersen_graph(), header=False).decode(),
        "a.json": json.dumps({"_class": "pandapowerNet", "_object": tables}),
        "a.cdf": cdf_text(case),
    }.get(name) or GRAPH_TEXTS[name](numbered_graph(0), random.Random(0))
    pieces = [*"[](){}<>'\",;\n\t %#-.=/0\0é²", "", "", "1e999", "nan", "9" * 30, "...", "null", "[]"]
    outcomes = set()
    for seed in range(150):
        rng, text = random.Random(seed), sample
        for _ in range(rng.randrange(4)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 1, 3, 40]) :]
        try:
            with warnings.catch_warnings(action="ignore"):
                outcomes.add(load(file(name, text), "none").instance.num_buses > 0)
        except InputError:
            outcomes.add(False)
    assert outcomes == {True, False}


def test_the_record_counts_what_was_left_out(file):
    case = replace(random_case(0), buses=[1, 2, 3, 4], off={4}, loaded={2}, generators=[1])
    case.branches = [(1, 2, True), (2, 1, True), (3, 3, True), (2, 3, False), (3, 4, True)]
    path = file("a.m", matpower_text(case))
    assert load(path).record["dropped"] == {
        "buses_out_of_service": 1,
        "branches_out_of_service": 2,
        "parallel_lines": 1,
        "self_loops": 1,
    }
    with pytest.raises(InputError, match="bus '4' is out of service"):
        load(path, installed=[4])


def test_the_recorded_options_read_the_network_again_without_their_files(file):
    listed = file("buses", "4 7")
    record = load("case14", listed, capacities="2=1", installed=listed, forbidden=[1], monitored="9").record
    listed.unlink()
    assert load("case14", **json.loads(json.dumps(record))["options"]).record == record
    assert record["fingerprint"] != load("case14", [4, 7]).record["fingerprint"]


def test_size_limits(file, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BUSES", 5)
    for network in "case14", nx.path_graph(6), file("a.raw", raw_text(random_case(0))):
        with pytest.raises(InputError, match="limit of 5 buses"):
            load(network, "none")


def test_labelled_and_indexed_are_inverse():
    for seed in range(30):
        instance, rng = random_instance(seed), np.random.default_rng(seed)
        instance = replace(instance, labels=[("bus", bus) for bus in range(instance.num_buses)])
        pmu = rng.random(instance.num_buses) < 0.5
        channel = pmu[instance.tails] & (rng.random(len(instance.tails)) < 0.5)
        again = indexed(instance, labelled(instance, Placement(pmu, channel)))
        assert (again.pmu == pmu).all() and (again.channel == channel).all()
    with pytest.raises(InputError, match="has no line to bus '14'"):
        indexed(load("case14").instance, {1: [14]})


def test_a_stored_result_comes_back(tmp_path):
    result = cpds.solve("case14", 2)
    write_result(result, tmp_path / "a.json")
    assert read_result(tmp_path / "a.json").to_dict() == result.to_dict()


FIRST_FORMAT = {"format_version": 1, "k": 2, "status": "optimal", "objective": 1, "lower_bound": 1}
FIRST_FORMAT |= {"seconds": 0.1, "placement": {"7": ["5"]}, "stats": {}}


def test_the_first_format_stays_readable(file):
    assert read_result(file("a", json.dumps(FIRST_FORMAT | {"later_key": 1}))).placement == {"7": ["5"]}
    graph = nx.path_graph(3)
    assert load(graph, [1], capacities={0: 1}).record["fingerprint"] == "6be6fa43ae4f191a"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 3}, "newer cpds"),
        ({"format_version": "1"}, "whole number"),
        ({"k": 1.5}, "k must"),
    ],
)
def test_other_formats_are_refused(file, change, cause):
    with pytest.raises(InputError, match=cause):
        read_result(file("a", json.dumps(FIRST_FORMAT | change)))


def test_reading_needs_no_heavy_library(file):
    path = file("a.graphml", "".join(nx.generate_graphml(random_case(0).graph)))
    code = f"import sys, cpds.io as io; io.load('case9'); io.load({str(path)!r}); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"pandas", "networkx", "matplotlib", "scipy.sparse", "matpower"} & set(modules.split())

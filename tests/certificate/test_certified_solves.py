"""Solves with a certificate, each checked."""

import errno
import json
import os
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import cpds
from cpds.cli import main
from cpds.instance import Instance
from cpds.reductions import local
from cpds.verify import verify
from tests.certificate.support import (
    BRANCHING,
    SEARCH_ONLY,
    certify,
    needs_viprchk,
    searches,
    viprchk_accepts,
)
from tests.oracle import brute_force, random_instance
from tests.reductions.checks import small_instance, with_ears

SETTINGS = [
    {},
    SEARCH_ONLY,
    BRANCHING,
    SEARCH_ONLY
    | {"decomposition": False, "formulation.inp": True, "formulation.init": True, "rounding": True},
    {"reductions.idle_lines": False, "reductions.narrow_components": False, "reductions.propagation": False},
    {"model": "fps", "efps": True, "efps.inequality": "fps"},
    {"model": "efps-outp-init", "efps": True},
    {"model": "fort"},
]


def assert_proved(instance, result, folder):
    verdict = verify(instance, result, certificate=folder / "proof.zip")
    assert verdict.valid, verdict.faults
    assert verdict.proved.lower_bound == result.stats["certificate"]["lower_bound"]
    return verdict.proved


def lattice(side, k):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    return Instance.from_edges(side**2, list(graph.edges), np.arange(side**2) % 5 > 0).with_k(k)


def test_extended_and_infeasible_instances_are_certified(tmp_path, seeds=range(200)):
    infeasible = Counter()
    for seed in seeds:
        instance = small_instance(seed)
        if seed % 3 == 0:  # forbidden buses that compete for channels
            instance = random_instance(seed).with_k(1)
            forbidden = np.random.default_rng(seed).random(instance.num_buses) < 0.55
            instance = replace(instance, forbidden=forbidden)
        result, members = certify(instance, tmp_path, **SETTINGS[seed % len(SETTINGS)])
        proved = assert_proved(instance, result, tmp_path)
        assert proved.lower_bound == proved.upper_bound == brute_force(instance), seed
        infeasible[bool(searches(members))] += result.status == "infeasible"
    assert min(infeasible[False], infeasible[True]) >= 3


def test_every_rule_and_family_is_met_and_checked(tmp_path, seeds=range(130)):
    words = set()
    for seed in seeds:
        instance = (
            with_ears(seed, 5, 7, 3)
            if seed % 2
            else random_instance(seed, 24, seed % 4 > 0).with_k(1 + seed % 3)
        )
        result, members = certify(instance, tmp_path, **SETTINGS[(0, 4, 0, 1, 3)[seed % 5]])
        proved = assert_proved(instance, result, tmp_path)
        assert proved.lower_bound == proved.upper_bound == cpds.solve(instance, None).objective, seed
        words |= {word.partition(":")[0] for text in members.values() for word in text.split()}
    families = {"covering", "entry", "capacity", "link", "outp", "last_bus", "installed"}
    assert {*local.RULES, "idle_lines", "replace", *families, "rnd"} <= words


@needs_viprchk
def test_the_reference_checker_accepts_each_search(tmp_path, seeds=range(40)):
    for seed in seeds:
        instance = random_instance(seed, 16, seed % 2).with_k(1 + seed % 3)
        _, members = certify(instance, tmp_path, **SETTINGS[1 + seed % 7])
        assert all(viprchk_accepts(members[name], tmp_path) for name in searches(members)), seed


@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"node_limit": 1}, "node_limit"),
        ({"node_limit": 15}, "node_limit"),
        ({"time_limit": 0}, "time_limit"),
        ({"gap_limit": 0.6}, "gap_limit"),
        ({"node_limit": 5, "threads": 2}, "node_limit"),
    ],
)
def test_a_run_that_stops_certifies_the_bound_it_reached(tmp_path, limit, status):
    instance = lattice(8, 0)
    result, _ = certify(instance, tmp_path, **BRANCHING, **limit)
    assert result.status == status
    assert result.lower_bound <= assert_proved(instance, result, tmp_path).lower_bound <= result.objective


def test_several_parts_get_a_search_each_and_the_same_run_the_same_bytes(tmp_path):
    graph = nx.disjoint_union_all([nx.random_regular_graph(4, size, seed=size) for size in (8, 10, 12)] * 8)
    instance = Instance.from_edges(len(graph), list(graph.edges)).with_k(1)
    result, members = certify(instance, tmp_path)
    first = (tmp_path / "proof.zip").read_bytes()
    assert assert_proved(instance, result, tmp_path).searches == len(searches(members)) == 2
    certify(instance, tmp_path)
    assert (tmp_path / "proof.zip").read_bytes() == first


def test_the_order_of_the_buses_and_odd_labels_do_not_matter(tmp_path):
    graph = nx.relabel_nodes(nx.petersen_graph(), dict(enumerate(["a b", 'q"', "é\n", "", "%", (1, 2)])))
    result = cpds.solve(graph, 1, zero_injection="none", certificate=tmp_path / "proof.zip")
    backwards = nx.Graph(list(graph.edges)[::-1])
    assert verify(backwards, result, certificate=tmp_path / "proof.zip").proved.lower_bound == 5


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"separators": ["json:loads"]}, "json:loads"),
        ({"model": "jov"}, "the model jov"),
        ({"model": "bri-outp"}, "the model bri-outp"),
        ({"efps": True, "config": {"efps.inequality": "lifted"}}, "efps.inequality"),
        ({"lower_bound": 2}, "lower_bound"),
    ],
)
def test_settings_that_cannot_be_certified_are_refused_first(tmp_path, monkeypatch, settings, cause):
    monkeypatch.setattr(local, "initial_state", None)
    with pytest.raises(cpds.InputError, match=cause):
        cpds.solve(lattice(3, 1), 1, certificate=tmp_path / "proof.zip", **settings)
    assert not list(tmp_path.iterdir())


def test_a_certificate_that_cannot_be_written_does_not_cost_the_answer(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(cpds.InputError, match="does not exist"):
        cpds.solve(lattice(3, 1), 1, certificate=tmp_path / "absent" / "proof.zip")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.warns(UserWarning, match="No space left"):
        result = cpds.solve(lattice(3, 1), 1, certificate=tmp_path / "proof.zip")
    assert result.status == "optimal" and not result.stats["certificate"] and not list(tmp_path.iterdir())


def test_the_examples_of_the_manual_run(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "certificates.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"^cpds (.*)", page, re.MULTILINE)
    assert commands and all(main(command.split()) == 0 for command in commands)
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert (tmp_path / "triangle.vipr").exists()


def test_the_commands_say_what_is_proved_and_what_is_trusted(tmp_path, capsys):
    result, proof = str(tmp_path / "result.json"), str(tmp_path / "proof.zip")
    check = ["verify", "case57", result, "--certificate", proof]
    assert main(["solve", "case57", "-k", "2", "-o", result, "--certificate", proof]) == 0
    stored = json.loads((tmp_path / "result.json").read_text())
    assert main(check) == 0
    said = capsys.readouterr().out
    assert f"Proved: with k = 2, the optimum is {stored['objective']} " in said and "Trusted: " in said
    assert main([*check, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["proved"]["lower_bound"] == stored["objective"]
    assert main([*check, "-k", "3"]) == 1
    assert "it is for another problem" in capsys.readouterr().out
    assert main([*check[:-1], result]) == 1
    assert "cannot be read" in capsys.readouterr().out
    assert main([*check[:-1], str(tmp_path / "absent.zip")]) not in (0, 1)


def test_a_result_may_not_claim_more_than_its_certificate(tmp_path):
    instance = lattice(8, 0)
    result, _ = certify(instance, tmp_path, **BRANCHING, node_limit=1)
    nothing = {"placement": {}, "objective": None}
    for changes in (
        {"lower_bound": result.lower_bound + 1},
        {"lower_bound": None, "status": "optimal"},
        nothing | {"lower_bound": result.lower_bound + 1},
        nothing | {"lower_bound": None, "status": "infeasible"},
        nothing | {"status": "optimal"},
    ):
        assert not verify(instance, replace(result, **changes), certificate=tmp_path / "proof.zip").valid, (
            changes
        )
    assert verify(instance, replace(result, **nothing), certificate=tmp_path / "proof.zip").valid

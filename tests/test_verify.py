import json

import networkx as nx
import numpy as np
import pytest

import cpds
from cpds import InputError
from cpds.io import InputWarning, labelled, write_result
from cpds.monitoring import Placement
from cpds.verify import verify
from tests.oracle import closure, random_instance

GOOD = {2: [1, 3, 4, 5], 6: [11, 12, 13], 9: [7, 10, 14]}  # on case14, where 7 propagates to 8


def test_random_placements_against_the_oracle():
    for seed in range(100):
        instance, rng = random_instance(seed, extended=True), np.random.default_rng(seed)
        pmu = rng.random(instance.num_buses) < 0.3
        channel = pmu[instance.tails] & (rng.random(len(instance.tails)) < 0.7)
        verdict = verify(instance, labelled(instance, Placement(pmu, channel)))
        sources = {*np.flatnonzero(pmu | instance.monitored).tolist(), *instance.indices[channel].tolist()}
        seen = closure(instance, sum(1 << bus for bus in sources))
        assert verdict.unmonitored == [bus for bus in instance.labels if not seen >> bus & 1]
        for target in None, *instance.labels:
            known = set()
            for bus, rule, by in verdict.reasons(target):
                if rule == "propagation":
                    assert instance.zero_injection[by] and {by, *instance.neighbours(by)} - known == {bus}
                else:
                    assert bus in sources
                known.add(bus)
            assert (
                len(known) == seen.bit_count() if target is None else (target in known) == seen >> target & 1
            )


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(GOOD),
        json.dumps({"placement": GOOD, "k": 4}),
        str(GOOD),
        "My plan\n2: 1, 3, 4, 5\n6: 11 12 13  # east\n9 -> [7, 10, 14]",
        "2 1 3 4 5\n6 11 12 13\n9 7 10 14",
        'PMU;Watches\n2;"1, 3, 4, 5"\n6;11\n6;12\n6;13\n9;7 10 14',
        "2, 6, 9",
        "bus\n2\n6\n9",
        "[2, 6, 9]",
    ],
)
def test_hand_written_forms(tmp_path, text):
    (tmp_path / "plan").write_text(text)
    verdict = verify("case14", tmp_path / "plan")
    assert verdict.valid and verdict.placement.size == 3


@pytest.mark.parametrize(
    ("placement", "options", "fault"),
    [
        (GOOD, {"k": 3}, "more channels than the capacity: 2"),
        ({"placement": GOOD, "k": 3}, {}, "more channels than the capacity: 2"),
        (GOOD | {1: [14]}, {}, "not its neighbour"),
        (GOOD | {99: []}, {}, "no bus '99'"),
        (GOOD, {"forbidden": [6]}, "forbidden"),
        (GOOD, {"installed": [1]}, "installed PMU missing: 1"),
        ({"placement": GOOD, "objective": 2}, {}, "objective is 2"),
        ({"placement": GOOD, "lower_bound": 4}, {}, "lower_bound is 4"),
        ({"placement": GOOD, "lower_bound": 2, "status": "optimal"}, {}, "status is optimal"),
    ],
)
def test_faults(placement, options, fault):
    verdict = verify("case14", placement, **options)
    assert not verdict.valid and len(verdict.faults) == 1 and fault in verdict.faults[0]


def test_a_result_brings_its_options():
    result = cpds.solve("case14", 1, zero_injection="all", monitored=[1], capacities={4: 5})
    assert verify("case14", result).valid
    with pytest.warns(InputWarning, match="another network, or other options"):
        assert verify("case14", result, zero_injection="none").unmonitored


def test_a_result_cannot_name_a_file_to_open():
    with pytest.raises(InputError, match=r"options\.installed"):
        verify("case14", {"placement": GOOD, "network": {"options": {"installed": "buses.txt"}}})


@pytest.mark.parametrize("name", ["a.json", "a.csv"])
@pytest.mark.parametrize("k", [0, 1])
def test_awkward_labels_survive_saving(tmp_path, name, k):
    graph = nx.path_graph(
        ["=1+1", "a, b", 'say "x"', "Süd 1", "7: 8", "-", "#3", "% x", "a;b", "1", "1 2", (0, 1)]
    )
    write_result(cpds.solve(graph, k, zero_injection="none"), tmp_path / name)
    assert verify(graph, tmp_path / name, k=k, zero_injection="none").valid
    assert not any(line.startswith("=") for line in (tmp_path / name).read_text().splitlines())

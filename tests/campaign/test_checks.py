"""The parts of a campaign that need no worker process."""

from dataclasses import replace

import numpy as np
import pytest

from cpds import InputError, Instance
from cpds.campaign import Run, read_runs
from cpds.campaign.external import objections, shuffled
from cpds.campaign.job import Network
from cpds.campaign.kstar import find_k_stars
from cpds.campaign.source import read_source
from cpds.campaign.table import to_csv
from cpds.io.loading import fingerprint
from tests.oracle import brute_force, random_instance

PATH = Instance.from_edges(3, [(0, 1), (1, 2)]).with_k(1)
GOOD = {"status": "optimal", "objective": 2, "lower_bound": 2, "placement": {"0": ["1"], "2": []}}


@pytest.mark.parametrize(
    ("change", "objection"),
    [
        ({"objective": 1, "lower_bound": 1}, "placement of 2"),
        ({"lower_bound": 3}, "above the objective"),
        ({"lower_bound": 1}, "called optimal"),
        ({"objective": None}, "without a placement"),
        ({"status": "infeasible"}, "a placement exists"),
        ({"status": "solved"}, "unknown status"),
        ({"placement": {"1": ["0", "2"], "2": []}}, "more channels"),
        ({"placement": {"0": ["2"], "1": []}}, "no line"),
    ],
)
def test_a_false_answer_is_objected_to(change, objection):
    assert objections(PATH, GOOD) == []
    assert objection in " ".join(objections(PATH, GOOD | change))


def test_shuffling_changes_the_order_and_nothing_else():
    for seed in range(20):
        instance = random_instance(seed, 20, extended=True)
        other = shuffled(instance, seed)
        assert list(other.labels) != list(instance.labels)
        assert fingerprint(other) == fingerprint(instance)


def answer(job):
    optimum = brute_force(job.network.instance.with_k(job.k))
    status = "infeasible" if optimum is None else "optimal"
    run = Run(
        network="", k=job.k, config="", status=status, objective=optimum, lower_bound=optimum, seconds=0
    )
    is_root = job.settings["node_limit"] and optimum
    return (
        replace(run, status="node_limit", lower_bound=optimum - 1, objective=optimum + 1) if is_root else run
    )


def test_k_star_is_the_least_k_with_the_unlimited_optimum():
    networks = [Network(str(seed), random_instance(seed, 7, extended=seed % 2), {}) for seed in range(40)]
    found = find_k_stars(networks, 1, lambda jobs: [answer(job) for job in jobs])
    for network in networks:
        optima = [brute_force(network.instance.with_k(k)) for k in range(8)]
        assert found[network.name] == optima.index(optima[-1])
    assert len(set(found.values())) > 2


def test_k_star_is_not_guessed():
    def solve(jobs):
        unsure = {"status": "time_limit", "lower_bound": 0, "objective": 3}
        return [answer(job) if job.k is None else replace(answer(job), **unsure) for job in jobs]

    with pytest.raises(InputError, match="k_star_time_limit"):
        find_k_stars([Network("path", Instance.from_edges(3, [(0, 1), (1, 2)]), {})], 1, solve)


def test_a_source_is_copied_where_its_file_is_absent_or_changed(tmp_path):
    (tmp_path / "own.py").write_text("def f(): return 1\n")
    source = read_source("own.py:f", tmp_path, "solver")
    assert source.target(tmp_path) == f"{tmp_path / 'own.py'}:f"
    (tmp_path / "own.py").write_text("def f(): return 2\n")
    with open(source.target(tmp_path).removesuffix(":f")) as copy:
        assert "return 1" in copy.read()


def test_the_table_reads_back_and_runs_no_formula(tmp_path):
    rng = np.random.default_rng(0)
    names = ["=1+1", "-x", 'a,"b"', "ü;\nz", "'quoted", "1"]
    runs = [
        Run(network=name, k=k, config=name, status="optimal", seconds=round(rng.random(), 6), objective=k)
        for name in names
        for k in (0, None)
    ]
    (tmp_path / "results.csv").write_text(to_csv(runs), "utf-8")
    assert read_runs(tmp_path / "results.csv") == runs
    assert "\n=" not in to_csv(runs) and ",=" not in to_csv(runs)

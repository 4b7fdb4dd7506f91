import csv
import shutil
from pathlib import Path

import pytest

from cpds.campaign import dry_run
from cpds.campaign.spec import read_campaign
from tests.oracle import SHARED, needs_shared

EXPERIMENTS = Path(__file__).parents[2] / "experiments"


@pytest.mark.parametrize("name", ["quick.toml", "peers.toml"])
def test_small_campaigns_need_only_named_cases(name):
    assert 0 < dry_run(EXPERIMENTS / name).hours < 0.25


def test_the_quick_campaign_has_every_model_of_the_full_ones():
    def models(path):
        small = {"include": str(path), "networks": "case14", "k": 1}
        return {setup.settings["model"] for setup in read_campaign(small).setups}

    full = set().union(*map(models, EXPERIMENTS.glob("paper/[123]-*.toml")))
    assert len(full) == 10 and full < models(EXPERIMENTS / "quick.toml")


@needs_shared
def test_the_full_campaigns_list_the_papers_instances(tmp_path):
    with open(SHARED / "reference.csv") as file:
        expected = {(row["network"], int(row["k"])) for row in csv.DictReader(file) if row["in_paper"] == "1"}
    for network, _ in expected:  # stand-ins, as the real files take seconds to read
        shutil.copy(SHARED / "instances/case9.graphml", tmp_path / f"{network}.graphml")
        assert (SHARED / f"instances/{network}.graphml").exists()
    plan = dry_run(EXPERIMENTS / "paper/1-fps-vs-efps.toml", networks_dir=tmp_path)
    assert {(network, k) for network, ks in plan.instances.items() for k in ks} == expected
    assert plan.runs == 2 * 1310

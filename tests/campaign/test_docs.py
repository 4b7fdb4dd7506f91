import tomllib

from cpds.campaign import dry_run
from cpds.campaign.external import objections
from cpds.campaign.table import to_csv
from cpds.io import load
from tests.campaign.support import PAGE, block


def test_the_example_campaign_is_valid():
    plan = dry_run(tomllib.loads(block("toml", "configs")) | {"networks": "case14"})
    assert plan.runs == 3 * 6 * 2 and f"`{plan.configs[2]}`" in PAGE


def test_the_example_solver_gives_a_valid_answer():
    names, instance = {}, load("case14").instance.with_k(2)
    exec(block("python", "def heuristic"), names)
    assert objections(instance, names["heuristic"](instance, None).outcome(instance)) == []


def test_the_columns_are_listed():
    assert to_csv([]).strip().replace(",", ", ") in PAGE

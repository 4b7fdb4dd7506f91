import signal
from dataclasses import fields

import pytest

from bnc import Schedule
from cpds.campaign import dry_run, read_runs
from cpds.campaign.spec import read_campaign
from cpds.config import make_config
from cpds.io import load
from experiments.efps import cpu_limit, summarise


def on_a_named_case(name):
    return {"include": str(summarise.HERE / f"{name}.toml"), "networks": "case14", "k": 1}


def test_the_page_shows_the_stored_results():
    page = summarise.PAGE.read_text("utf-8")
    assert page.count("<!-- table: ") == 4 and summarise.updated(page) == page


@pytest.mark.parametrize("name", ["root", "solve"])
def test_the_stored_results_are_those_of_the_campaign_file(name):
    configs, runs = dry_run(on_a_named_case(name)).configs, read_runs(summarise.HERE / f"{name}.csv")
    assert [run.config for run in runs] == configs * 32


@pytest.mark.parametrize(("name", "prefix"), [("root", "none"), ("solve", "bare-none")])
def test_no_cut_family_is_left_on_where_none_is_meant(name, prefix):
    setups = [setup for setup in read_campaign(on_a_named_case(name)).setups if setup.name.startswith(prefix)]
    config = make_config(setups[0].settings)
    sections = {field.name: getattr(config, field.name) for field in fields(config)}
    assert [
        key for key, section in sections.items() if isinstance(section, Schedule) and section.enabled
    ] == []


@pytest.mark.skipif(not hasattr(signal, "SIGPROF"), reason="needs POSIX timers")
def test_the_cpu_limit_ends_a_solve():
    config = make_config({"model": "fort", "time_limit": 0.01})
    assert cpu_limit.solve(load("case2383wp").instance.with_k(2), config).status == "time_limit"

"""What a campaign meets on a desktop: locked tables, launchers, and plug-ins that exit."""

import os
import sys
from pathlib import Path

import pytest

from cpds.campaign import read_runs, run_campaign
from cpds.io import InputWarning
from tests.campaign.support import EVERYWHERE


def campaign(*troubles, **settings):
    configs = {str(name): {"solver": EVERYWHERE, "options": {"trouble": name}} for name in troubles}
    return {"networks": ["case14"], "k": 1, "configs": configs} | settings


def test_a_table_that_cannot_be_replaced_stops_no_run(tmp_path, monkeypatch):
    def replace(source, target, replace=os.replace):
        if Path(target).name == "results.csv" and Path(target).exists():
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    with monkeypatch.context() as locked, pytest.warns(InputWarning, match="denied.*are stored") as caught:
        locked.setattr(os, "replace", replace)
        locked.setattr("cpds.campaign.runner.TABLE_SECONDS", 0)
        runs = run_campaign(campaign("none", seeds=[0, 1, 2]), tmp_path)
    assert len(caught) == 1 and [run.status for run in runs] == ["node_limit"] * 3
    run_campaign(campaign("none", seeds=[0, 1, 2]), tmp_path)
    assert len(read_runs(tmp_path / "results.csv")) == 3


@pytest.mark.skipif(sys.platform == "win32", reason="the launcher is a shell script")
def test_behind_a_launcher_the_worker_itself_is_watched_and_its_exit_is_named(tmp_path, monkeypatch):
    launcher = tmp_path / "python"
    launcher.write_text(f'#!/bin/sh\n"{sys.executable}" "$@"\nexit $?\n')
    launcher.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(launcher))
    runs = run_campaign(campaign("memory", "exit", memory_limit=600, time_limit=20), tmp_path / "out")
    assert [run.status for run in runs] == ["out_of_memory", "error"]
    assert runs[1].message == "SystemExit: 3"

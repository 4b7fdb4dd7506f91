import signal
import sys

import psutil
import pytest

from cpds import InputError
from cpds.campaign import dry_run, read_runs, run_campaign
from tests.campaign.support import held_campaign, records, start_cli, starts, wait_for

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("blow", ["SIGKILL", "SIGINT", "SIGTERM"])
def test_a_killed_campaign_resumes_with_nothing_lost_or_repeated(tmp_path, blow):
    file, out = held_campaign(tmp_path, range(5), held_seed=2), tmp_path / "out"
    with start_cli("campaign", file, "--out", out) as process:
        try:
            wait_for(lambda: len(starts(tmp_path)) == 3)
            with pytest.raises(InputError, match="another campaign is running"):
                run_campaign(file, out)
            assert [run.seed for run in read_runs(out)] == [0, 1]
            if blow == "SIGTERM":  # as a batch system sends it, to every process
                psutil.Process(starts(tmp_path)[-1][1]).terminate()
            process.send_signal(getattr(signal, blow))
            messages = process.communicate(timeout=180)[1]
        finally:
            process.kill()
    if blow != "SIGKILL":
        assert process.returncode == 130 and "resumes" in messages and "Traceback" not in messages
        assert len(read_runs(out / "results.csv")) == 2
    wait_for(lambda: is_gone(starts(tmp_path)[-1][1]))
    before = records(out)
    assert dry_run(file, out).waiting == 3

    (tmp_path / "gate").touch()
    runs = run_campaign(file, out)
    assert [(run.seed, run.objective) for run in runs] == [(seed, 14) for seed in range(5)]
    assert [seed for seed, _, _ in starts(tmp_path)] == [0, 1, 2, 2, 3, 4]
    assert before.items() <= records(out).items()
    assert [run.key for run in read_runs(out / "results.csv")] == [run.key for run in runs]
    assert run_campaign(file, out) == runs and len(starts(tmp_path)) == 6

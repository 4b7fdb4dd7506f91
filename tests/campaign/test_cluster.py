import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial

import psutil
import pytest

from cpds.campaign import cluster, read_runs, run_campaign
from tests.campaign.support import block, held_campaign, records, starts, wait_for

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard")


def test_a_lost_worker_loses_no_run(tmp_path):
    file, out = held_campaign(tmp_path, range(6), held_seed=1), tmp_path / "out"
    with ExitStack() as stack:
        thread = stack.enter_context(ThreadPoolExecutor(1))
        stack.callback((tmp_path / "gate").touch)

        def start(program, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.{program}", *map(str, arguments), *LOOPBACK]
            process = subprocess.Popen([*command, "--dashboard-address", "127.0.0.1:0"], cwd=tmp_path)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        contact = tmp_path / "scheduler.json"
        start("dask_scheduler", "--port", 0, "--scheduler-file", contact)
        wait_for(contact.exists)
        client = stack.enter_context(distributed.Client(scheduler_file=str(contact)))
        address = client.scheduler.address
        workers = [start("dask_worker", address, "--no-nanny", "--nthreads", 1) for _ in range(2)]

        campaign = thread.submit(run_campaign, file, out, scheduler=address)
        client.wait_for_workers(2)
        holder = wait_for(lambda: [parent for seed, _, parent in starts(tmp_path) if seed == 1])[0]
        (tmp_path / "solvers.py").unlink()  # from here on, only the jobs have the solver's code
        (victim,) = (worker for worker in workers if worker.pid == holder)
        victim.kill()
        wait_for(lambda: sum(seed == 1 for seed, _, _ in starts(tmp_path)) == 2)
        (tmp_path / "gate").touch()
        runs = campaign.result(timeout=180)

    assert [(run.seed, run.status, run.objective) for run in runs] == [
        (s, "node_limit", 14) for s in range(6)
    ]
    assert len(records(out)) == 6
    first, second = (parent for seed, _, parent in starts(tmp_path) if seed == 1)
    assert {first, second} == {worker.pid for worker in workers}


SBATCH = """#!/bin/sh
sh -c "exec $(tail -n 1 "$1")" >> slurm.log 2>&1 &
echo $! >> jobs
echo "Submitted batch job $!"
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
def test_the_slurm_recipe_outlasts_its_jobs(tmp_path, monkeypatch, capsys):
    """The recipe of the manual, on one job at a time. The first is killed, as at its walltime."""
    jobqueue = pytest.importorskip("dask_jobqueue")
    for name, script in ("sbatch", SBATCH), ("scancel", '#!/bin/sh\nkill "$1"\n'):
        (tmp_path / name).write_text(script)
        (tmp_path / name).chmod(0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(sys.path))
    monkeypatch.setattr(cluster, "POLL_SECONDS", 0.1)
    local = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    monkeypatch.setattr(jobqueue, "SLURMCluster", partial(jobqueue.SLURMCluster, scheduler_options=local))
    held_campaign(tmp_path, range(3), held_seed=1).rename("big.toml")
    recipe = block("python", "SLURMCluster").replace("=50", "=1").replace('"20m"', f'"20m", *{LOOPBACK}')

    with dask.config.set({"distributed.deploy.lost-worker-timeout": "1s"}):
        script = threading.Thread(target=exec, args=(recipe, {}), daemon=True)
        script.start()
        wait_for(lambda: len(starts(tmp_path)) == 2)
        job = psutil.Process(int((tmp_path / "jobs").read_text().split()[0]))
        for process in [job, *job.children(recursive=True)]:
            process.kill()
        (tmp_path / "gate").touch()
        wait_for(lambda: not script.is_alive())
    assert [run.status for run in read_runs("runs/big")] == ["node_limit"] * 3
    assert [seed for seed, _, _ in starts(tmp_path)] == [0, 1, 1, 2]
    assert len((tmp_path / "jobs").read_text().split()) == 2
    assert "No Dask worker is left, with 2 runs to do" in capsys.readouterr().err

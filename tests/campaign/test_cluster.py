import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from cpds.campaign import run_campaign
from tests.campaign.support import held_campaign, records, starts, wait_for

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

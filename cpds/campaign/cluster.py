"""Jobs on Dask distributed. A job carries its network and its code, and the record comes back by value."""

import logging
import uuid
from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice
from typing import Any

from cpds.campaign.backend import Keep
from cpds.campaign.job import Job
from cpds.campaign.pool import Pool
from cpds.campaign.record import Record, failure
from cpds.errors import InputError

_pools: dict[str, Pool] = {}
"""On a Dask worker: the supervised processes of each campaign. A crash in one leaves the worker alive."""


def _execute(campaign: str, job: Job) -> Record:
    return _pools.setdefault(campaign, Pool()).run(job)


def _stop(campaign: str) -> None:
    _pools.setdefault(campaign, Pool()).close()


class Cluster:
    def __init__(self, scheduler: Any) -> None:
        """`scheduler` is an address, or a cluster object such as dask-jobqueue's."""
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: install cpds with the extra 'dask'") from None
        try:
            self._client = Client(scheduler, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach the Dask scheduler at {scheduler}: {error}") from None
        self._campaign = uuid.uuid4().hex
        self._running: dict[Any, Job] = {}

    def run(self, jobs: Sequence[Job], keep: Keep) -> None:
        from distributed import KilledWorker, as_completed

        waiting = enumerate(jobs)
        running = self._running
        finished = as_completed(loop=self._client.loop)

        def top_up() -> None:
            # Enough to keep every worker busy, without holding each network in memory once per run.
            room = max(64, 4 * sum(self._client.nthreads().values())) - len(running)
            for number, job in islice(waiting, max(room, 0)):
                future = self._client.submit(_execute, self._campaign, job, pure=False, priority=-number)
                running[future] = job
                finished.add(future)

        try:
            top_up()
            for future in finished:
                job = running.pop(future)
                try:
                    record = future.result()
                except KilledWorker:
                    record = failure(
                        job, "crashed", "every Dask worker that took this run died", 0.0, machine={}
                    )
                keep(job, record)
                future.release()
                top_up()
        except (CancelledError, OSError) as error:
            cause = str(error).partition("\n")[0]
            raise InputError(f"the Dask cluster failed, and the same command resumes: {cause}") from None
        except (ImportError, AttributeError) as error:
            raise InputError(f"a Dask worker lacks this version of cpds: {error}") from None

    def close(self) -> None:
        with suppress(Exception):  # the cluster may be gone, and its processes with it
            if self._client.status == "running":
                self._client.cancel(list(self._running))
                self._client.run(_stop, self._campaign, on_error="ignore")
        # A client that is closed while it tries to reconnect logs a long traceback.
        logger = logging.getLogger("distributed.client")
        was_disabled, logger.disabled = logger.disabled, True
        try:
            self._client.close()
        finally:
            logger.disabled = was_disabled

"""Jobs on Dask distributed. A job carries its network and its code, and the record comes back by value."""

import logging
import sys
import time
import uuid
from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from tqdm import tqdm

from cpds.campaign.backend import Keep
from cpds.campaign.job import Job
from cpds.campaign.pool import Pool
from cpds.campaign.record import Record, failure
from cpds.errors import InputError

POLL_SECONDS = 5
REMINDER_SECONDS = 600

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
        self._had_workers, self._next_notice = False, time.monotonic() + POLL_SECONDS

    def run(self, jobs: Sequence[Job], keep: Keep) -> None:
        from distributed import KilledWorker

        waiting, left, running = enumerate(jobs), len(jobs), self._running
        finished: SimpleQueue[Any] = SimpleQueue()
        try:
            while left:
                threads = sum(self._client.nthreads().values())
                self._notice_workers(threads, left)
                # Enough to keep every worker busy, without holding each network in memory once per run.
                for number, job in islice(waiting, max(max(64, 4 * threads) - len(running), 0)):
                    future = self._client.submit(_execute, self._campaign, job, pure=False, priority=-number)
                    running[future] = job
                    future.add_done_callback(finished.put)
                try:
                    future = finished.get(timeout=POLL_SECONDS)
                    record = future.result(timeout=POLL_SECONDS)
                except Empty:
                    continue
                except TimeoutError:  # its worker was lost before it had handed over the record
                    future.add_done_callback(finished.put)
                    continue
                except KilledWorker:
                    message = "every Dask worker that took this run died"
                    record = failure(running[future], "crashed", message, 0.0, machine={})
                keep(running.pop(future), record)
                future.release()
                left -= 1
        except (CancelledError, OSError) as error:
            cause = str(error).partition("\n")[0]
            raise InputError(f"the Dask cluster failed, and the same command resumes: {cause}") from None
        except (ImportError, AttributeError) as error:
            raise InputError(f"a Dask worker lacks this version of cpds: {error}") from None

    def _notice_workers(self, threads: int, left: int) -> None:
        """Said even without progress: else a campaign whose batch jobs have ended would wait in silence."""
        if threads:
            self._had_workers, self._next_notice = True, 0.0
        elif time.monotonic() >= self._next_notice:
            self._next_notice = time.monotonic() + REMINDER_SECONDS
            state = "is left" if self._had_workers else "has started yet"
            advice = "Waiting for one; after Ctrl-C, the same command resumes."
            tqdm.write(f"No Dask worker {state}, with {left} runs to do. {advice}", sys.stderr)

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

"""Where jobs run."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Protocol

from cpds.campaign.job import Job
from cpds.campaign.pool import Pool
from cpds.campaign.record import Record

Keep = Callable[[Job, Record], None]


class Backend(Protocol):
    def run(self, jobs: Sequence[Job], keep: Keep) -> None:
        """Execute the jobs, roughly in order. `keep` is called as each one ends, maybe from a thread."""

    def close(self) -> None:
        """Stop at once; running jobs are dropped."""


class Local:
    def __init__(self, workers: int) -> None:
        self._pool = Pool()
        self._threads = ThreadPoolExecutor(workers)

    def run(self, jobs: Sequence[Job], keep: Keep) -> None:
        def execute(job: Job) -> None:
            # Kept by this thread, so that Ctrl-C in the main one cannot come between a run and its record.
            keep(job, self._pool.run(job))

        for future in as_completed([self._threads.submit(execute, job) for job in jobs]):
            future.result()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._pool.close()
        self._threads.shutdown()

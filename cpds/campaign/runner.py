"""From a campaign to its finished runs."""

from __future__ import annotations

import sys
import threading
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from cpds.campaign.backend import Backend, Local
from cpds.campaign.cluster import Cluster
from cpds.campaign.environment import source_digest
from cpds.campaign.folder import Folder
from cpds.campaign.identity import agree
from cpds.campaign.job import Job, Network
from cpds.campaign.kstar import find_k_stars
from cpds.campaign.progress import Progress
from cpds.campaign.record import Record
from cpds.campaign.references import reference_jobs
from cpds.campaign.run import Run
from cpds.campaign.spec import Campaign, read_campaign
from cpds.errors import InputError

TABLE_SECONDS = 10
"""Between two updates of `results.csv`."""
_MAIN = "runs"


@dataclass(frozen=True)
class Plan:
    instances: dict[str, list[int | None]]
    """The values of k for each network."""
    configs: list[str]
    seeds: list[int]
    runs: int
    waiting: int
    """Runs that are not stored yet."""
    hours: float | None
    """The sum of their time limits, if all have one."""
    references: int = 0
    """Reference solves that are not stored yet. They are in none of the figures above."""


def run_campaign(
    campaign: str | Path | Mapping[str, Any],
    out: str | Path,
    *,
    jobs: int = 1,
    scheduler: Any = None,
    networks_dir: str | Path | None = None,
    retry_failed: bool = False,
    progress: bool | None = None,
) -> list[Run]:
    """Do the runs that the folder `out` lacks, and return all the campaign's runs.

    `campaign` is a TOML file or its content as a mapping. `scheduler` is a Dask address or cluster. By
    default, `progress` is shown in a notebook only.
    """
    progress = "ipykernel" in sys.modules if progress is None else progress
    spec, folder = read_campaign(campaign, networks_dir), Folder(out)
    with folder.claimed(), closing(_Runner(folder, jobs, scheduler, retry_failed, progress)) as runner:
        planned = runner.plan(spec)
        references = reference_jobs(spec, planned, runner.is_stored)
        folder.write_plan(spec.title, spec.source, planned, references)
        if references:
            folder.write_references(runner.complete(references, "references"))
        return runner.complete(planned, _MAIN)


def dry_run(
    campaign: str | Path | Mapping[str, Any],
    out: str | Path | None = None,
    *,
    jobs: int = 1,
    scheduler: Any = None,
    networks_dir: str | Path | None = None,
    retry_failed: bool = False,
    progress: bool = False,
) -> Plan:
    """Check the campaign and count its runs. Nothing is written, and only `k = "all"` needs solves."""
    spec, folder = read_campaign(campaign, networks_dir), None if out is None else Folder(out)
    with closing(_Runner(folder, jobs, scheduler, retry_failed, progress, writes=False)) as runner:
        planned = runner.plan(spec)
        limits = [job.settings["time_limit"] for job in planned if not runner.is_stored(job)]
        references = sum(not runner.is_stored(job) for job in reference_jobs(spec, planned, runner.is_stored))
    instances: dict[str, list[int | None]] = {entry.network.name: [] for entry in spec.networks}
    for network, k in dict.fromkeys((job.network.name, job.k) for job in planned):
        instances[network].append(k)
    hours = None if None in limits else sum(limits) / 3600
    configs = [setup.name for setup in spec.setups]
    return Plan(instances, configs, spec.seeds, len(planned), len(limits), hours, references)


class _Runner:
    def __init__(
        self,
        folder: Folder | None,
        jobs: int,
        scheduler: Any,
        retry_failed: bool,
        progress: bool,
        writes: bool = True,
    ) -> None:
        if jobs < 1:
            raise InputError(f"jobs must be at least 1, not {jobs}")
        self._source = folder
        self._target = folder if writes else None
        self._retry_failed, self._progress = retry_failed, progress
        self._backend: Backend = Local(jobs) if scheduler is None else Cluster(scheduler)

    def close(self) -> None:
        self._backend.close()

    def plan(self, spec: Campaign) -> list[Job]:
        """Configurations vary fastest, so that an unfinished campaign already compares them."""
        open_ended = [
            entry.network
            for entry in spec.networks
            if entry.ks is None and isinstance(entry.network, Network)
        ]
        k_star = find_k_stars(open_ended, spec.k_star_time_limit, lambda jobs: self.complete(jobs, "k*"))
        jobs, seen = [], Counter[str]()
        for seed in spec.seeds:
            for entry in spec.networks:
                for k in range(k_star[entry.network.name] + 1) if entry.ks is None else entry.ks:
                    for setup in spec.setups:
                        job = Job(entry.network, k, setup, seed, spec.shuffle, spec.limits)
                        jobs.append(replace(job, repeat=seen[job.key]) if seen[job.key] else job)
                        seen[job.key] += 1
        return jobs

    def stored(self, job: Job) -> Run | None:
        run = self._source.read_run(**job.names) if self._source else None
        if run is None or not agree(run.details["settings"], job.settings):
            return None
        if run.failed:
            return None if self._retry_failed or run.details["limits"] != asdict(job.limits) else run
        cap = job.limits.memory_limit
        return None if cap is not None and (run.memory_mb or 0) > cap else run

    def is_stored(self, job: Job) -> bool:
        return self.stored(job) is not None

    def complete(self, jobs: Sequence[Job], stage: str) -> list[Run]:
        """The runs of `jobs`, stored or new. Only those of the main stage go into the table."""
        is_main = stage == _MAIN
        done = {job.key: run for job in jobs if (run := self.stored(job))}
        waiting = list({job.key: job for job in jobs if job.key not in done}.values())
        progress = Progress(stage, len(done), len(done) + len(waiting), self._progress)
        others = sum(run.details["versions"]["source"] != source_digest() for run in done.values())
        if is_main and others:
            progress.say(
                f"note: {others} stored runs come from another version of the solver's code and are kept. "
                "Use a new folder to measure this version alone."
            )
        lock, last_table = threading.Lock(), 0.0

        def write_table(is_last: bool = False) -> None:
            nonlocal last_table
            if is_main and self._target:
                self._target.write_table([done[job.key] for job in jobs if job.key in done], is_last)
            last_table = time.monotonic()

        def keep(job: Job, record: Record) -> None:
            if self._target:
                self._target.write_record(job.key, record)
            run = Run.from_record(record, **job.names)
            with lock:
                done[job.key] = run
                progress.count(run)
                if time.monotonic() - last_table > TABLE_SECONDS:
                    write_table()

        try:
            write_table()
            self._backend.run(waiting, keep)
        except BaseException:
            self.close()
            raise
        finally:
            progress.close()
            write_table(is_last=True)
        return [replace(done[job.key], network=job.network.name) for job in jobs]

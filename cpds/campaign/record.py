"""The stored form of a run: what `cpds solve --json` prints, plus the key `run`."""

from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

from cpds.campaign import environment
from cpds.campaign.job import Job
from cpds.result import COSTS_VERSION
from cpds.result import FORMAT_VERSION as RESULT_VERSION

FORMAT_VERSION = 1
"""Of a campaign folder. Keys may be added within a version; none is removed or changes its meaning."""

Record = dict[str, Any]
ARCHIVE = "certificate_archive"
"""Under this key, the bytes of a certificate travel from the worker to the folder."""


def make_record(job: Job, outcome: dict[str, Any], **measured: Any) -> Record:
    """`outcome` has the keys of a result, at least `status` and `seconds`."""
    blank: Record = {"objective": None, "lower_bound": None, "placement": {}, "stats": {}}
    run = {
        "format_version": FORMAT_VERSION,
        "network": job.network.name,
        "config": job.setup.name,
        "seed": job.seed,
        "shuffle": job.shuffle,
        "instance_sha256": job.network.sha256,
        "buses": job.network.buses,
        **job.setup.describe(),
        "limits": asdict(job.limits),
        "message": "",
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": environment.versions(),
        "machine": environment.machine(),
    }
    known = {"k": job.k, "config": job.settings, "network": job.network.record, "run": run | measured}
    return (
        {"format_version": COSTS_VERSION if job.network.has_costs else RESULT_VERSION}
        | blank
        | outcome
        | known
    )


def failure(job: Job, status: str, message: str, seconds: float, **measured: Any) -> Record:
    return make_record(job, {"status": status, "seconds": seconds}, message=message, **measured)

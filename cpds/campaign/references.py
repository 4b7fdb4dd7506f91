"""Optima from the default solver, against which a root study measures its gaps."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from cpds.campaign.job import Job, Setup, default_setup
from cpds.campaign.spec import Campaign

ROOT_STUDY_SECONDS = 60.0


def reference_jobs(spec: Campaign, planned: Sequence[Job], is_stored: Callable[[Job], bool]) -> list[Job]:
    """One for each network and k. Unasked, none is added for an instance whose runs are all stored."""
    is_root_study = all(setup.settings["node_limit"] == 1 for setup in spec.setups)
    is_asked = spec.reference_time_limit is not None
    seconds = spec.reference_time_limit if is_asked else ROOT_STUDY_SECONDS * is_root_study
    if not seconds:
        return []
    setup, first = default_setup("reference", time_limit=seconds), spec.setups[0]
    if all(_constraints(own) == _constraints(first) for own in spec.setups):
        entries, sources = _constraints(first)
        settings = setup.settings | {"plugins": setup.settings["plugins"] | {"constraints": entries}}
        setup = replace(setup, settings=settings, plugins=sources)
    jobs = {(job.network, job.k): Job(job.network, job.k, setup, limits=spec.limits) for job in planned}
    unfinished = {(job.network, job.k) for job in planned if is_asked or not is_stored(job)}
    return [job for instance, job in jobs.items() if instance in unfinished or is_stored(job)]


def _constraints(setup: Setup) -> tuple[Any, Any]:
    """Their entries in the settings, and their code."""
    return setup.settings["plugins"]["constraints"], tuple(
        own for own in setup.plugins if own[0] == "constraint"
    )

"""Scripted experiments: networks × k × configurations × seeds."""

from cpds.campaign.external import Answer
from cpds.campaign.folder import read_runs
from cpds.campaign.run import Run
from cpds.campaign.runner import Plan, dry_run, run_campaign

__all__ = ["Answer", "Plan", "Run", "dry_run", "read_runs", "run_campaign"]

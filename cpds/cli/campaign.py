"""Run networks × k × configurations × seeds from a TOML file."""

import argparse
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from cpds.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.toml", help="the campaign")
    parser.add_argument(
        "--out", metavar="DIR", help="the folder of results; runs it already holds are not repeated"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs", type=int, default=1, metavar="N", help="runs at once on this machine (default: 1)"
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on the workers of this Dask scheduler")
    parser.add_argument(
        "--networks-dir", metavar="DIR", help="look for networks here, not beside the campaign file"
    )
    parser.add_argument(
        "--dry-run", action="store_true", help="check the file and count the runs; write nothing"
    )
    parser.add_argument(
        "--retry-failed", action="store_true", help="repeat the runs that crashed, hung or raised"
    )
    parser.add_argument("--report", action="store_true", help="end with `cpds report DIR`")
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress")


def run(args: argparse.Namespace) -> int:
    if not (args.out or args.dry_run):
        raise InputError("give --out DIR for the results, or --dry-run")
    options = {name: getattr(args, name) for name in ("jobs", "scheduler", "networks_dir", "retry_failed")}
    options["progress"] = not args.quiet
    try:
        return _count(args, options) if args.dry_run else _execute(args, options)
    except KeyboardInterrupt:
        print("Stopped. Finished runs are stored, and the same command resumes.", file=sys.stderr)
        return 130


def _count(args: argparse.Namespace, options: dict[str, Any]) -> int:
    from cpds.campaign import dry_run
    from cpds.io.text import printable

    plan = dry_run(args.file, args.out, **options)
    for network, ks in plan.instances.items():
        print(
            f"network {printable(network)}: k = {', '.join('unlimited' if k is None else str(k) for k in ks)}"
        )
    for name in plan.configs:
        print(f"config {printable(name)}")
    instances = sum(map(len, plan.instances.values()))
    print(f"{plan.runs} runs = {instances} instances x {len(plan.configs)} configs x {len(plan.seeds)} seeds")
    worst = "some have no time limit" if plan.hours is None else f"at most {plan.hours:.2f} core hours"
    print(f"{plan.runs - plan.waiting} stored, {plan.waiting} to do ({worst})")
    if plan.references:
        print(f"and first {plan.references} reference solves")
    return 0


def _execute(args: argparse.Namespace, options: dict[str, Any]) -> int:
    from cpds.campaign import run_campaign
    from cpds.cli.report import announce, print_contradictions
    from cpds.report.contradictions import contradictions

    runs = run_campaign(args.file, args.out, **options)
    statuses = ", ".join(
        f"{count} {status}" for status, count in Counter(r.status for r in runs).most_common()
    )
    print(f"{len(runs)} runs: {statuses}\nTable: {Path(args.out, 'results.csv')}")
    failed = any(run.failed for run in runs)
    if failed:
        print("The column `message` explains the failed runs; --retry-failed repeats them.", file=sys.stderr)
    if verdicts := [run.certified == "yes" for run in runs if run.certified]:
        print(f"{sum(verdicts)} of {len(verdicts)} certified: {Path(args.out, 'certificates')}")
        failed = failed or not all(verdicts)
    if args.report:
        from cpds.report import write_report

        return max(announce(write_report(args.out)), int(failed))
    return max(print_contradictions(contradictions(runs)), int(failed))

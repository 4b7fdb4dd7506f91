"""Turn campaign results into an HTML page, CSV and LaTeX tables, and PDF figures."""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING

from cpds.io.text import printable

if TYPE_CHECKING:
    from cpds.report import Report

_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sources", nargs="+", metavar="DIR", help="campaign folders, or results.csv files")
    parser.add_argument("--out", metavar="DIR", help="where to write (default: report/ in the first folder)")
    parser.add_argument(
        "--configs", nargs="+", default=(), metavar="NAME", help="only these; * is a wildcard"
    )
    parser.add_argument("--baseline", metavar="NAME", help="of the paired comparisons (default: the first)")
    parser.add_argument(
        "--bounds", metavar="FILE.csv", help="known bounds, in the columns network, k, lower, upper"
    )
    parser.add_argument(
        "--measure",
        choices=["time", "work", "nodes", "iterations"],
        default="time",
        help="to compare runs by",
    )
    parser.add_argument(
        "--shift",
        type=float,
        metavar="S",
        help="of its geometric mean (default: 1; 10 nodes; 100 iterations)",
    )
    parser.add_argument("--cpu", action="store_true", help="compare CPU time instead of wall-clock time")
    parser.add_argument(
        "--root",
        action=argparse.BooleanOptionalAction,
        help="lead with the root's gap (default: if a configuration has node_limit = 1)",
    )


def run(args: argparse.Namespace) -> int:
    from cpds.report import write_report

    names = ("out", "configs", "baseline", "bounds", "shift", "cpu", "root", "measure")
    return announce(write_report(*args.sources, **{name: getattr(args, name) for name in names}))


def announce(report: Report) -> int:
    print(report.tables["root" if report.is_root_study else "summary"].to_text())
    for verdict in report.verdicts:
        print(printable(verdict))
    print(f"Report: {report.page}", flush=True)
    for caution in report.cautions:
        print(f"note: {printable(caution)}", file=sys.stderr)
    return print_contradictions(report.contradictions)


def print_contradictions(found: list[str]) -> int:
    """Returns the exit status."""
    for text in found[:_SHOWN]:
        print(f"CONTRADICTION: {printable(text)}", file=sys.stderr)
    if len(found) > _SHOWN:
        print(f"... and {len(found) - _SHOWN} more, listed in the report", file=sys.stderr)
    return int(bool(found))

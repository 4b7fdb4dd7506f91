"""`cpds sweep`."""

from __future__ import annotations

import argparse
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

from bnc.text import csv_text
from cpds.cli import arguments
from cpds.io.output import PICTURE_SUFFIXES, check_writable, json_text, write_atomically
from cpds.wording import counted, describe_network, listed, with_channels

if TYPE_CHECKING:
    from cpds.result import Result
    from cpds.sweep import Sweep

_COLUMNS = ("k", "objective", "lower_bound", "status", "seconds")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("network", metavar="NETWORK", help=arguments.NETWORK_HELP)
    parser.add_argument("--max-k", type=arguments.channel_count, metavar="K", help="stop after this k")
    arguments.add_network_options(parser)
    arguments.add_settings(parser)
    group = parser.add_argument_group("output")
    group.add_argument(
        "-o",
        "--output",
        "--plot",
        action="append",
        default=[],
        metavar="FILE",
        help="save the table (.csv), every result (.json) or the plot (.svg, .png, .pdf); may be repeated",
    )
    group.add_argument("--json", action="store_true", help="print every result in one JSON object")
    group.add_argument("-q", "--quiet", action="store_true", help="print no progress")
    parser.epilog = "Limits such as --time-limit apply to each k."


def run(args: argparse.Namespace) -> int:
    from cpds.sweep import sweep

    for path in args.output:
        check_writable(path, (".csv", ".json", *PICTURE_SUFFIXES), arguments.input_files(args))
    settings = arguments.settings(args)
    network = arguments.load_network(args)
    with redirect_stdout(sys.stderr):  # a user's separator may print
        curve = sweep(network, max_k=args.max_k, config=settings, on_result=None if args.quiet else _announce)
    try:
        for path in args.output:
            _save(curve, path)
    finally:
        print(json_text(curve.to_dict()) if args.json else _table(curve))
    return int(all(result.objective is None for result in curve.results or [curve.unlimited]))


def _announce(result: Result) -> None:
    found = "" if result.objective is None else f"{counted(result.pmus, 'PMU')}, "
    print(f"{with_channels(result.k)}: {found}{result.status}, {result.seconds:.2f} s", file=sys.stderr)


def _rows(curve: Sweep) -> list[dict[str, object]]:
    return [
        {name: getattr(result, name) for name in _COLUMNS}
        | {"k": "unlimited" if result.k is None else result.k, "seconds": f"{result.seconds:.2f}"}
        for result in [*curve.results, curve.unlimited]
    ]


def _save(curve: Sweep, path: str) -> None:
    suffix = Path(path).suffix.lower()
    if suffix in PICTURE_SUFFIXES:
        from cpds.plot import draw_sweep, save

        save(draw_sweep(curve), path)
    else:
        write_atomically(
            path, csv_text(_COLUMNS, _rows(curve)) if suffix == ".csv" else json_text(curve.to_dict()) + "\n"
        )


def _table(curve: Sweep) -> str:
    layout = "{:>9}  {:>6}  {:>11}  {:<11}  {:>8}"
    lines = [
        describe_network(curve.unlimited.network),
        "",
        layout.format("k", "PMUs", "lower bound", "status", "seconds"),
    ]
    lines += [
        layout.format(*("-" if cell is None else cell for cell in row.values())) for row in _rows(curve)
    ]
    if curve.unlimited.status == "infeasible":
        closing = f"Infeasible for every k: no placement monitors {listed(curve.unlimited.unmonitorable, 20)}"
    elif curve.k_star is None:
        closing = "The sweep stopped before k*."
    elif curve.proved:
        closing = f"k* = {curve.k_star}: more channels save no PMU."
    else:
        closing = f"k* = {curve.k_star} for the best placements found; the bounds do not prove it."
    return "\n".join([*lines, "", closing])

"""`cpds replay`."""

import argparse
import sys
from contextlib import redirect_stdout

from cpds.io.output import check_writable, json_text, write_atomically
from cpds.wording import SEPARATOR_HELP, counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("points", metavar="POINTS.npz", help="a file of `cpds record`")
    parser.add_argument("separators", metavar="SEPARATOR", nargs="+", help=SEPARATOR_HELP)
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="random seed (default: 0)")
    parser.add_argument("--no-check", action="store_true", help="do not hold your cuts against an optimum")
    parser.add_argument("-o", "--output", metavar="FILE.csv", help="save a row for each point and separator")
    parser.add_argument("--json", action="store_true", help="print the summary as one JSON object")


def run(args: argparse.Namespace) -> int:
    from cpds.lab import read_points, replay

    if args.output is not None:
        check_writable(args.output, [".csv"], [args.points])
    points = read_points(args.points)
    with redirect_stdout(sys.stderr):  # a user's separator may print
        comparison = replay(points, args.separators, seed=args.seed, check=not args.no_check)
    print(
        json_text(comparison.summary()) if args.json else f"{counted(len(points), 'point')}\n\n{comparison}"
    )
    if args.output is not None:
        write_atomically(args.output, comparison.to_csv())
    return 0

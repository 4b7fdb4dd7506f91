"""`cpds audit`."""

import argparse
import sys
from contextlib import redirect_stdout

from cpds.wording import SEPARATOR_HELP


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("separator", metavar="SEPARATOR", nargs="?", help=SEPARATOR_HELP)
    parser.add_argument("--reduction", metavar="FILE.py:RULE", help="test this reduction rule instead")
    parser.add_argument(
        "--model",
        default="efps",
        metavar="NAME",
        help="whose LP points it sees (efps); your own alone is tested itself",
    )
    parser.add_argument("--graphs", type=int, default=200, metavar="N", help="graphs to try (default: 200)")
    parser.add_argument("--max-buses", type=int, default=7, metavar="N", help="their size (default: 7)")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="random seed (default: 0)")


def run(args: argparse.Namespace) -> int:
    from cpds.lab import audit

    with redirect_stdout(sys.stderr):  # a user's separator may print
        verdict = audit(
            args.separator,
            reduction=args.reduction,
            model=args.model,
            graphs=args.graphs,
            max_buses=args.max_buses,
            seed=args.seed,
        )
    print(verdict)
    return int(not verdict.passed)

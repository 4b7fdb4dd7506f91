"""`cpds record`."""

import argparse
import sys
from contextlib import redirect_stdout

from cpds.cli import arguments
from cpds.io.output import check_writable
from cpds.wording import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("network", metavar="NETWORK", help=arguments.NETWORK_HELP)
    arguments.add_k_or_costs(parser)
    parser.add_argument("-o", "--output", metavar="FILE.npz", required=True, help="where to save the points")
    parser.add_argument(
        "--limit", type=int, default=50, metavar="N", help="most points of a part (default: 50)"
    )
    parser.add_argument(
        "--max-depth", type=int, default=0, metavar="D", help="deepest node (default: 0, the root)"
    )
    arguments.add_network_options(parser)
    arguments.add_settings(parser)


def run(args: argparse.Namespace) -> int:
    from cpds.lab import record, write_points
    from cpds.lab.storage import SUFFIX

    k = arguments.chosen_k(args)
    check_writable(args.output, [SUFFIX], arguments.input_files(args))
    settings = arguments.settings(args)
    with redirect_stdout(sys.stderr):  # a user's separator may print
        network = arguments.load_network(args)
        points = record(network, k, limit=args.limit, max_depth=args.max_depth, config=settings)
    if not len(points):
        return 1
    write_points(points, args.output)
    print("point  part  depth  round  part's bound  fractional")
    for index, point in enumerate(points):
        place = f"{index:5}  {point.part:4}  {point.depth:5}  {point.round:5}"
        print(f"{place}  {point.lp.bound:12.3f}  {len(point.lp.fractional):10}")
    print(f"Saved {counted(len(points), 'point')} to {args.output}")
    return 0

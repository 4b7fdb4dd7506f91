"""`cpds discover`."""

import argparse
import sys
from contextlib import redirect_stdout
from pathlib import Path

from cpds.cli import arguments
from cpds.errors import InputError
from cpds.io.output import check_writable, json_text
from cpds.wording import SEPARATOR_HELP


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "network", metavar="SOURCE", help=f"a file of `cpds record`, or {arguments.NETWORK_HELP}"
    )
    arguments.add_k_or_costs(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE.html",
        default="shapes.html",
        help="the page, and FILE.json beside it (default: shapes.html)",
    )
    parser.add_argument(
        "--family",
        action="append",
        metavar="SEPARATOR",
        help=f"cuts to exhaust first (default: entry; or none), may be repeated: {SEPARATOR_HELP}",
    )
    parser.add_argument("--size", type=int, default=8, metavar="N", help="buses in a window (default: 8)")
    parser.add_argument(
        "--rounds", type=int, default=3, metavar="N", help="rounds of window cuts (default: 3)"
    )
    parser.add_argument(
        "--pictures", type=int, default=60, metavar="N", help="most shapes to draw (default: 60)"
    )
    parser.add_argument("--json", action="store_true", help="print the JSON in place of the table")
    arguments.add_network_options(parser)
    arguments.add_settings(parser)


def run(args: argparse.Namespace) -> int:
    from cpds.lab import discover, read_points, record
    from cpds.lab.storage import SUFFIX
    from cpds.solving.pipeline import whole_number

    check_writable(args.output, [".html"], arguments.input_files(args))
    check_writable(data := Path(args.output).with_suffix(".json"), inputs=arguments.input_files(args))
    settings, pictures = arguments.settings(args), whole_number("--pictures", args.pictures)
    time_limit, seed = settings.pop("time_limit", None), settings.pop("seed", 0)
    families = [own for own in args.family or ["entry"] if own != "none"]
    with redirect_stdout(sys.stderr):  # a user's separator may print
        if not args.network.lower().endswith(SUFFIX):
            k = arguments.chosen_k(args)
            points = record(arguments.load_network(args), k, limit=1, config={"setup": "root"} | settings)
        elif settings or "k" in args or arguments.network_options(args):
            raise InputError(
                "saved points bring their own network and settings: only --time-limit and --seed apply"
            )
        else:
            points = read_points(args.network)
        found = discover(
            points,
            families,
            size=args.size,
            rounds=args.rounds,
            seed=seed,
            time_limit=time_limit,
            progress=True,
        )
    found.save(args.output, pictures)
    print(json_text(found.to_dict()) if args.json else f"{found}\nSaved {args.output} and {data}")
    return 0

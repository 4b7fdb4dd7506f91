"""`cpds facet`."""

import argparse
import sys
from contextlib import redirect_stdout

from cpds.cli import arguments
from cpds.io.output import json_text

NOT_VALID, UNDECIDED = 1, 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("network", metavar="NETWORK", help=arguments.NETWORK_HELP)
    parser.add_argument(
        "inequality", metavar="INEQUALITY", help='such as "s[1] + 2 s[2] >= 1" or "sum s >= 4"'
    )
    arguments.add_k_or_costs(parser)
    parser.add_argument(
        "--polytope",
        choices=("model", "canonical"),
        default="model",
        help="all integer points of the model with its lazy rows (the default), or the canonical ones",
    )
    parser.add_argument("--json", action="store_true", help="print the verdict as one JSON object")
    arguments.add_network_options(parser)
    arguments.add_settings(parser)
    parser.epilog = "exit status: 0 valid, 1 not valid, 2 bad input, 3 a limit left validity open"


def run(args: argparse.Namespace) -> int:
    from cpds.lab.polyhedra.facets import facet

    k, settings = arguments.chosen_k(args), arguments.settings(args)
    with redirect_stdout(sys.stderr):  # a user's constraints may print
        face = facet(
            arguments.load_network(args),
            k,
            args.inequality,
            polytope=args.polytope,
            progress=True,
            config=settings,
        )
    print(json_text(face.to_dict()) if args.json else face)
    return UNDECIDED if face.valid is None else 0 if face.valid else NOT_VALID

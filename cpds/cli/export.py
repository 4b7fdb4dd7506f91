"""`cpds export`."""

import argparse
import sys
from contextlib import redirect_stdout

from cpds.cli import arguments
from cpds.wording import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("network", metavar="NETWORK", help=arguments.NETWORK_HELP)
    arguments.add_k_or_costs(parser)
    parser.add_argument(
        "-o", "--output", metavar="FILE", required=True, help="a .lp or .mps file, or one with .gz"
    )
    parser.add_argument(
        "--root-cuts", action="store_true", help="solve the root, and add the cuts in its last LP"
    )
    extent = parser.add_mutually_exclusive_group()
    extent.add_argument(
        "--whole", action="store_true", help="without reductions (default for the paper's models)"
    )
    extent.add_argument("--reduced", action="store_true", help="after the reductions (default for strong)")
    arguments.add_network_options(parser)
    arguments.add_settings(parser)


def run(args: argparse.Namespace) -> int:
    from cpds.lab.exporting import check_model_path, export

    k = arguments.chosen_k(args)
    check_model_path(args.output, arguments.input_files(args))
    extent = (
        dict.fromkeys(("reductions", "decomposition"), args.reduced) if args.whole or args.reduced else {}
    )
    settings = arguments.settings(args, **extent)
    with redirect_stdout(sys.stderr):  # a user's separator may print
        exported = export(
            arguments.load_network(args), k, args.output, root_cuts=args.root_cuts, config=settings
        )
    model = exported.model
    cuts = f", {exported.cuts} of them cuts" if args.root_cuts else ""
    size = f"{counted(model.num_columns, 'column')} and {counted(len(model.rows), 'row')}{cuts}"
    print(*exported.notes, f"Saved {size} to {args.output}", sep="\n")
    return 0

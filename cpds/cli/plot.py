"""`cpds plot`."""

import argparse
import re
from contextlib import suppress
from itertools import count
from os.path import lexists

from cpds.cli import arguments
from cpds.errors import InputError
from cpds.io.cases import locate
from cpds.io.output import PICTURE_SUFFIXES, check_writable
from cpds.io.results import is_stored_result, read_result
from cpds.io.text import quoted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "network", metavar="NETWORK", help=f"{arguments.NETWORK_HELP}; a stored result may stand alone"
    )
    parser.add_argument("result", metavar="RESULT", nargs="?", help="a placement, as `cpds verify` reads it")
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="a .svg, .png or .pdf file (default: the network's name with .svg)",
    )
    parser.add_argument(
        "--progress", action="store_true", help="draw the bound and the best placement over time"
    )
    parser.add_argument(
        "--labels", action=argparse.BooleanOptionalAction, help="label the buses (default: up to 600 buses)"
    )
    parser.add_argument(
        "--layout", action="store_true", help="compute positions even if the network has some"
    )
    arguments.add_network_options(parser)


def run(args: argparse.Namespace) -> int:
    from cpds.io.loading import load_topology, read_source
    from cpds.plot import draw_grid, draw_progress, save
    from cpds.verify import verify

    if args.output is not None:
        check_writable(args.output, PICTURE_SUFFIXES, arguments.input_files(args))
    network, result = args.network, args.result
    if result is None and (args.progress or is_stored_result(network)):
        network, result = None, network
    options = arguments.network_options(args)
    if args.progress:
        if not is_stored_result(result):
            raise InputError(
                f"--progress needs a result saved by `cpds solve -o FILE.json`; {result} is none"
            )
        stored = read_result(result)
        figure, name = draw_progress(stored), f"{stored.network.get('name', 'result')}-progress"
    else:
        network = _recorded_network(result) if network is None else network
        verdict = verify(network, result, **options) if result else None
        loaded = verdict.network if verdict else load_topology(read_source(network), options)
        figure = draw_grid(verdict or loaded, labels=args.labels, own_positions=not args.layout)
        name = loaded.record["name"]
    output = args.output or _unused_name(name)
    save(figure, output)
    print(f"Saved to {output}")
    return 0


def _recorded_network(result: str) -> str:
    source = read_result(result).network.get("source")
    if isinstance(source, str):
        with suppress(InputError):
            if locate(source).is_file():
                return source
    where = f" at {quoted(source)}" if source else ""
    raise InputError(f"the network of {result} is not to be found{where}: use cpds plot NETWORK {result}")


def _unused_name(name: str) -> str:
    """A default name never replaces a file."""
    stem = re.sub(r"[^\w.-]", "_", name)[:100].lstrip(".") or "network"
    names = (f"{stem}{f'-{number}' if number > 1 else ''}.svg" for number in count(1))
    return next(name for name in names if not lexists(name))

"""`cpds plot`."""

from __future__ import annotations

import argparse
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import count
from os.path import lexists
from typing import TYPE_CHECKING, Any

from cpds.cli import arguments
from cpds.errors import InputError
from cpds.io.cases import locate
from cpds.io.output import PICTURE_SUFFIXES, check_writable
from cpds.io.results import is_stored_result, read_result
from cpds.io.text import quoted
from cpds.wording import SEPARATOR_HELP, counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from cpds.io import Loaded


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "network", metavar="NETWORK", help=f"{arguments.NETWORK_HELP}; a stored result may stand alone"
    )
    parser.add_argument(
        "result",
        metavar="RESULT",
        nargs="?",
        help="a placement, as `cpds verify` reads it, or a file of `cpds record`",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="a .svg, .png or .pdf file (default: the network's name with .svg)",
    )
    parser.add_argument(
        "--labels", action=argparse.BooleanOptionalAction, help="label the buses (default: up to 600 buses)"
    )
    parser.add_argument("--around", metavar="BUSES", help="zoom to these buses, such as 4,7")
    parser.add_argument(
        "--radius", type=int, metavar="N", help="and to those within N lines (default: 2; 0 around a cut)"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--layout", action="store_true", help="compute positions even if the network has some")
    where.add_argument("--positions", metavar="FILE", help="coordinates of the buses: a table bus,x,y")
    run_group = parser.add_argument_group("the run of a stored result")
    kind = run_group.add_mutually_exclusive_group()
    kind.add_argument(
        "--progress", action="store_true", help="draw the bound and the best placement over time"
    )
    kind.add_argument("--tree", action="store_true", help="draw the search tree; solve with --set trace=true")
    run_group.add_argument("--part", type=int, metavar="N", help="of this part (default: the largest tree)")
    points = parser.add_argument_group("saved points")
    points.add_argument("--point", type=int, metavar="N", help="which one (default: 0; -1 is the last)")
    points.add_argument("--cut", metavar="SEPARATOR", help=f"draw its most violated cut: {SEPARATOR_HELP}")
    points.add_argument("--rank", type=int, metavar="N", help="its N-th most violated cut instead")
    arguments.add_network_options(parser)
    arguments.add_costs(parser)


def run(args: argparse.Namespace) -> int:
    from cpds.plot import save

    if args.output is not None:
        check_writable(args.output, PICTURE_SUFFIXES, [*arguments.input_files(args), args.positions])
    network, result = args.network, args.result
    of_run, of_point = args.progress or args.tree, (result or network).lower().endswith(".npz")
    if result is None and (of_run or of_point or is_stored_result(network)):
        network, result = None, network
    needs = {
        "point": (of_point, "a file of `cpds record`"),
        "cut": (of_point, "a file of `cpds record`"),
        "rank": (args.cut, "--cut"),
        "part": (args.tree, "--tree"),
        "radius": (args.around or args.cut, "--around or --cut"),
        "around": (not of_run, "a picture of the network"),
    }
    for option, (is_met, need) in needs.items():
        if getattr(args, option) is not None and not is_met:
            raise InputError(f"--{option} needs {need}")
    draw = _draw_run if of_run else _draw_point if of_point else _draw_network
    figure, name = draw(args, network, result)
    output = args.output or _unused_name(name)
    save(figure, output)
    print(f"Saved to {output}")
    return 0


def _draw_run(args: argparse.Namespace, _: str | None, result: str) -> tuple[Figure, str]:
    from cpds.plot import draw_progress, draw_tree

    kind = "tree" if args.tree else "progress"
    if not is_stored_result(result):
        raise InputError(f"--{kind} needs a result saved by `cpds solve -o FILE.json`; {result} is none")
    stored = read_result(result)
    figure = draw_tree(stored, args.part) if args.tree else draw_progress(stored)
    return figure, f"{stored.network.get('name', 'result')}-{kind}"


def _draw_network(args: argparse.Namespace, network: str | None, result: str) -> tuple[Figure, str]:
    from cpds.plot import draw_grid
    from cpds.verify import verify

    network = _recorded_network(read_result(result).network, result) if network is None else network
    verdict = verify(network, result, **arguments.network_options(args)) if result else None
    loaded = verdict.network if verdict else _topology(network, args)
    figure = draw_grid(
        verdict or loaded,
        labels=args.labels,
        own_positions=not args.layout,
        positions=args.positions,
        around=args.around,
        radius=2 if args.radius is None else args.radius,
    )
    return figure, loaded.record["name"]


def _draw_point(args: argparse.Namespace, network: str | None, path: str) -> tuple[Figure, str]:
    """The file has all but the coordinates, so the network is read only if it is named or needed."""
    import numpy as np

    from cpds.io import read_positions
    from cpds.lab import read_points, replay
    from cpds.plot import draw_point

    points, number, rank = read_points(path), args.point or 0, 1 if args.rank is None else args.rank
    if not -len(points) <= number < len(points):
        raise InputError(f"{path} has the points 0 to {len(points) - 1}, and no point {number}")
    point, cut, loaded = points[number], None, None
    if args.cut is not None:
        cuts = replay([point], [args.cut], check=False).measurements[0].rows
        if not 1 <= rank <= len(cuts):
            raise InputError(f"{args.cut} finds {counted(len(cuts), 'violated cut')} at point {number}")
        cut = cuts.take(np.array([rank - 1]))
    if (network or args.positions) and not args.layout:
        loaded = _topology(network or _recorded_network(points.network, path), args)
        if args.positions is not None:
            loaded = replace(loaded, positions=read_positions(args.positions, loaded))
    figure = draw_point(
        point, cut, around=args.around, radius=args.radius, network=loaded, labels=args.labels
    )
    return figure, f"{points.network.get('name', 'network')}-point"


def _topology(network: str, args: argparse.Namespace) -> Loaded:
    from cpds.io.loading import load_topology, read_source

    return load_topology(read_source(network, args.columns), arguments.network_options(args))


def _recorded_network(record: Mapping[str, Any], result: str) -> str:
    source = record.get("source")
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

"""Arguments that several commands share."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from cpds.errors import InputError
from cpds.io.text import quoted

if TYPE_CHECKING:
    from cpds.io import Loaded

NETWORK_HELP = "a grid file, a MATPOWER case such as case300, or benchmark:NAME"
_NETWORK_OPTIONS = ("zero_injection", "capacities", "installed", "forbidden", "monitored", "columns")
_COST_OPTIONS = ("types", "site_costs")
_SETTING_FLAGS = ("model", "lp", "time_limit", "work_limit", "node_limit", "gap_limit", "seed", "threads")


def channel_count(text: str) -> int | None:
    if text.strip().lower() in ("unlimited", "inf"):
        return None
    if not (text.strip().isdecimal() and len(text) < 19):
        raise argparse.ArgumentTypeError(f"expected 0, 1, 2, ... or unlimited, not {quoted(text)}")
    return int(text)


def add_k(parser: argparse.ArgumentParser, purpose: str) -> None:
    """`None` means unlimited, so an absent `-k` leaves no attribute at all."""
    parser.add_argument("-k", type=channel_count, default=argparse.SUPPRESS, help=purpose)


def add_k_or_costs(parser: argparse.ArgumentParser) -> None:
    add_k(parser, "channels of a PMU: 0, 1, 2, ... or unlimited; required unless --types is given")
    add_costs(parser)


def add_costs(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("costs", "with either option, the objective is the total cost")
    group.add_argument(
        "--types",
        metavar="CHANNELS=COST,...",
        help="PMUs to choose from in place of -k, such as 1=10,3=14,unlimited=25, or a file channels,cost",
    )
    group.add_argument(
        "--site-costs",
        metavar="FILE|BUS=COST,...",
        help="what a PMU costs more at these buses; a file has rows bus,cost. With -k, a PMU itself costs 1",
    )


def chosen_k(args: argparse.Namespace) -> int | None:
    """For a command that needs either `-k` or `--types`."""
    if ("k" in args) == (args.types is not None):
        raise InputError(
            "--types takes the place of -k: give one or the other"
            if "k" in args
            else "the following arguments are required: -k, or else --types"
        )
    return getattr(args, "k", None)


def add_network_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("network", "BUSES is a file of labels, or labels such as 4,7,12")
    group.add_argument(
        "--zero-injection",
        metavar="RULE|BUSES",
        help="auto (the default: as marked in the file, or no load and no generator), all, none, "
        "benchmark (also an unloaded slack bus with one generator), or the buses themselves",
    )
    group.add_argument(
        "--capacities",
        metavar="FILE|BUS=N,...",
        help="channels of a PMU at these buses, in place of k; a file has rows bus,capacity",
    )
    group.add_argument("--installed", metavar="BUSES", help="buses that already hold a PMU (it is counted)")
    group.add_argument("--forbidden", metavar="BUSES", help="buses that cannot hold a PMU")
    group.add_argument("--monitored", metavar="BUSES", help="buses that are monitored without any PMU")
    group.add_argument(
        "--columns",
        metavar="FROM,TO[,STATUS]",
        help="the columns of a table of lines, by name or by number from 1; none as STATUS reads no status",
    )


def network_options(args: argparse.Namespace) -> dict[str, Any]:
    names = (*_NETWORK_OPTIONS, *_COST_OPTIONS)
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def load_network(args: argparse.Namespace) -> Loaded:
    from cpds.io import load

    return load(args.network, **network_options(args))


def input_files(args: argparse.Namespace) -> list[str | None]:
    """What an output file must not overwrite."""
    files = [
        getattr(args, name, None)
        for name in ("network", "result", "config", *_NETWORK_OPTIONS, *_COST_OPTIONS)
    ]
    return [*files, files[0].rpartition("#")[0]] if files[0] and "#" in files[0] else files


def add_settings(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("solver", "flags override --set, which overrides --config")
    group.add_argument(
        "--model",
        metavar="NAME",
        help="strong (the default), one of the paper's such as efps, or file.py:object",
    )
    group.add_argument("--lp", metavar="highs|gurobi", help="solver of the LP relaxations (default: highs)")
    group.add_argument("--time-limit", type=float, metavar="S", help="stop after S seconds")
    group.add_argument("--work-limit", type=float, metavar="W", help="stop after W units of work, repeatably")
    group.add_argument("--node-limit", type=int, metavar="N", help="stop after N search nodes")
    group.add_argument("--gap-limit", type=float, metavar="G", help="stop at this relative gap, such as 0.01")
    group.add_argument("--seed", type=int, metavar="N", help="random seed (default: 0)")
    group.add_argument("--threads", type=int, metavar="N", help="threads to use (default: 1)")
    add_config(group)


def add_config(group: argparse._ActionsContainer) -> None:
    group.add_argument("--config", metavar="FILE.toml", help="settings from a file")
    group.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="one setting; may be repeated"
    )


def settings(args: argparse.Namespace, **extra: Any) -> dict[str, Any]:
    """The settings that the command line asks for, checked and merged into one layer."""
    from cpds.config import make_config, merge_layers, parse_setting, read_config

    flags = {name: value for name in _SETTING_FLAGS if (value := getattr(args, name, None)) is not None}
    from_file = read_config(args.config) if args.config is not None else {}
    merged = merge_layers(from_file, *map(parse_setting, args.set), flags, extra)
    make_config(merged)
    return merged

"""`bnc solve FILE`."""

import argparse
import json
import math
import sys
import tomllib
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import bnc
from bnc.errors import InputError
from bnc.interrupt import interrupt_on_sigterm
from bnc.settings.convert import convert, overlay
from bnc.settings.parsing import parse_setting
from bnc.text import printable

_FLAGS = {
    "lp": str,
    "time_limit": float,
    "work_limit": float,
    "node_limit": int,
    "gap_limit": float,
    "seed": int,
}


def main(argv: Sequence[str] | None = None) -> int:
    """0 with a solution, 1 without, 2 for bad input."""
    parser = argparse.ArgumentParser(prog="bnc", description="Branch and cut for mixed-integer programs.")
    solve = parser.add_subparsers(required=True).add_parser("solve", help="solve a model", allow_abbrev=False)
    solve.add_argument("model", metavar="FILE", help=".mps or .lp, perhaps gzipped; or file.py:function")
    for name, kind in _FLAGS.items():
        solve.add_argument(f"--{name.replace('_', '-')}", type=kind, help=f"the setting {name}")
    solve.add_argument(
        "--config", metavar="FILE.toml", help="settings; its paths start at the working folder"
    )
    solve.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="any setting")
    solve.add_argument("--json", action="store_true", help="print the result as one JSON object")
    solve.add_argument("-q", "--quiet", action="store_true", help="print no log")
    args = parser.parse_args(argv)
    try:
        with interrupt_on_sigterm(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            return _solve(args)
    except (InputError, OSError, bnc.LpError) as error:
        _say(f"error: {error}")
        return 2
    except KeyboardInterrupt:
        _say("interrupted")
        return 130


def _solve(args: argparse.Namespace) -> int:
    from bnc.settings.setup import read_problem, solver_for

    settings = _settings(args)
    with redirect_stdout(sys.stderr):  # a plug-in may print
        solver = solver_for(read_problem(args.model), settings)
        if not args.quiet:
            solver.add_observer(bnc.Log())
        result = solver.solve()
    if not args.quiet:
        print(f"\n{result.stats.table()}\n", file=sys.stderr)
    values = [] if result.x is None else result.x.tolist()
    solution = {solver.model.name(column): value for column, value in enumerate(values) if value}
    if args.json:
        print(json.dumps(_finite(result.to_dict() | {"solution": solution if values else None}), indent=1))
    else:
        print(*(f"{printable(name)} {value:.12g}" for name, value in solution.items()), sep="\n")
        print(f"{result.status}: objective {result.objective:.12g}, bound {result.bound:.12g}", end=" ")
        print(f"({result.seconds:.2f} s, {result.stats.nodes} nodes)")
    return int(result.x is None)


def _settings(args: argparse.Namespace) -> Any:
    from bnc.settings.obstacles import by_reason, departures, rule_obstacles
    from bnc.settings.schema import Settings

    try:
        layers = [tomllib.loads(Path(args.config).read_text(encoding="utf-8-sig"))] if args.config else []
    except ValueError as error:
        raise InputError(f"{args.config} is not valid TOML: {error}") from None
    flags = {name: value for name in _FLAGS if (value := getattr(args, name)) is not None}
    merged: dict[str, Any] = {}
    for layer in *layers, *map(parse_setting, args.set), flags:
        overlay(Settings, merged, layer)
    settings = convert(Settings, merged, "")
    for reason, keys in by_reason(departures(settings, Settings()), list(rule_obstacles(settings))).items():
        warnings.warn(f"{keys} has no effect, since {reason}", stacklevel=1)
    return settings


def _finite(value: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(value, dict):
        return {name: _finite(own) for name, own in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _say(text: str) -> None:
    print("bnc:", "\n".join(map(printable, text.split("\n"))), file=sys.stderr)

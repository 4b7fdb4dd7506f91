"""Picks the subcommand, and turns what goes wrong into a message and an exit status."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from cpds.errors import InputError
from cpds.io.text import InputWarning, printable

COMMANDS = {
    "solve": "find a placement with the fewest PMUs",
    "verify": "replay a placement against the monitoring rules",
    "sweep": "solve for each number of channels, up to where more stop helping",
    "info": "show how a network is read",
    "plot": "draw a placement, a fractional point with a cut, or the progress or tree of a solve",
    "export": "write the integer program as .lp or .mps",
    "record": "save the fractional LP points of a solve",
    "replay": "compare separators on saved points",
    "audit": "test a separator, a reduction rule or a formulation on small graphs",
    "facet": "tell whether an inequality is valid, and whether it is a facet",
    "discover": "find the shapes of cuts that a model still lacks",
    "campaign": "run many networks and configurations",
    "report": "make tables and plots of a campaign",
}
_EXAMPLES = """\
examples:
  cpds solve case300 -k 2 -o result.json
  cpds verify case300 result.json
  cpds plot case300 result.json -o placement.svg

exit status: 0 success, 1 infeasible or not verified, 2 bad input"""

BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):  # a label must not crash a terminal that cannot show it
            stream.reconfigure(errors="backslashreplace")
    try:
        try:
            return _run(sys.argv[1:] if argv is None else list(argv))
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        print("cpds: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return BROKEN_PIPE
    except (InputError, OSError) as error:
        return _report(error)
    except MemoryError:
        return _report("out of memory")
    except RuntimeError as error:
        from bnc import LpError

        if not isinstance(error, LpError):
            raise
        return _report(error)


def _run(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="cpds",
        description="Place the fewest PMUs, each with a limited number of channels, that monitor a grid.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        command = commands.add_parser(name, help=summary, description=description, allow_abbrev=False)
        if argv[:1] == [name]:  # only the chosen command pays for its imports
            module = import_module(f"cpds.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    args = parser.parse_args(argv)
    if args.version:
        from importlib.metadata import version

        print("cpds", version("cpds"))
        return 0
    if "run" not in args:
        parser.print_help(sys.stderr)
        return BAD_INPUT
    from bnc.interrupt import interrupt_on_sigterm

    with interrupt_on_sigterm(), warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = _show_warning
        return args.run(args)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"cpds: warning: {printable(message)}", file=sys.stderr)


def _report(problem: object) -> int:
    print("cpds: error:", "\n".join(map(printable, str(problem).split("\n"))), file=sys.stderr)
    return BAD_INPUT


def _discard_output() -> None:
    """Keep the interpreter's last flush from failing on the closed pipe again."""
    for stream in sys.stdout, sys.stderr:
        try:
            stream.flush()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())

"""The `cpds` command. Each subcommand is a module with `add_arguments(parser)` and `run(args) -> int`."""

from cpds.cli.dispatch import main

__all__ = ["main"]

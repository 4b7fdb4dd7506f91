"""The problem's own separators that a configuration asks for."""

from bnc import Schedule, Separator
from cpds.config import Config, user_entries
from cpds.layout import Layout
from cpds.plugins.loading import load_plugin
from cpds.separation.entry_forts import FortSeparator
from cpds.separation.entry_search import EntrySeparator
from cpds.separation.fractional import CycleSeparator

Scheduled = tuple[str, Separator, Schedule]


def grid_separators(layout: Layout, config: Config) -> list[Scheduled]:
    """The built-in families that are on and know the grid, each with name and schedule."""
    entry, separators = config.entry, list[Scheduled]()
    if entry.enabled:
        separators.append(("entry", EntrySeparator(layout, entry.max_size, entry.max_steps), entry))
        if entry.forts:
            separators.append(("entry-forts", FortSeparator(layout), entry))
    return separators + _cycle_separators(layout, config)


def optional_separators(layout: Layout, config: Config) -> list[Scheduled]:
    """Fractional EFPS separation if it is on, then the user's separators, each with name and schedule."""
    own = [(entry.title, load_plugin(entry)(layout), entry) for entry in config.separators]
    return [*_cycle_separators(layout, config), *own]


def check_separators(config: Config) -> None:
    """Refuse a user's separator or other plug-in that cannot be loaded, before any work is done."""
    for role, entry in user_entries(vars(config)):
        load_plugin(entry, role)


def _cycle_separators(layout: Layout, config: Config) -> list[Scheduled]:
    return [("efps", CycleSeparator(layout, config.efps), config.efps)] if config.efps.enabled else []

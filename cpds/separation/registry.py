"""The optional separators that a configuration asks for."""

from bnc import Schedule, Separator
from cpds.config import Config
from cpds.layout import Layout
from cpds.separation.fractional import CycleSeparator
from cpds.separation.user import separator_factory


def optional_separators(layout: Layout, config: Config) -> list[tuple[str, Separator, Schedule]]:
    """Fractional EFPS separation if it is on, then the user's separators, each with name and schedule."""
    separators: list[tuple[str, Separator, Schedule]] = []
    if config.efps.enabled:
        separators.append(("efps", CycleSeparator(layout, config.efps), config.efps))
    for settings in config.separators:
        name = settings.name or settings.target.rpartition(":")[2]
        separators.append((name, separator_factory(settings)(layout), settings))
    return separators


def check_separators(config: Config) -> None:
    """Refuse a user's separator that cannot be loaded, before any work is done."""
    for settings in config.separators:
        separator_factory(settings)

"""Settings of users' own plug-ins, and of the check on them."""

from dataclasses import dataclass, field

import bnc.settings.plugins
from bnc.settings.plugins import UserPlugin
from bnc.settings.plugins import UserSeparator as UserSeparator
from bnc.settings.plugins import user_entries as user_entries


@dataclass(frozen=True)
class PluginSettings(bnc.settings.plugins.PluginSettings):
    """Your own [plug-ins](separators.md#other-plug-ins), [constraints and reductions](own-problem.md)."""

    constraints: tuple[UserPlugin, ...] = ()
    reductions: tuple[UserPlugin, ...] = ()


@dataclass(frozen=True)
class CheckSettings:
    """Holding your own cuts, formulation and reduction rules against the default solver, off the clock."""

    enabled: bool = True
    """Stop at an invalid cut, and report no bound that the default solver does not confirm."""
    time_limit: float | None = field(default=None, metadata={"minimum": 0})
    """Seconds for the default solver before the search, and again after it; by default the run's limits."""

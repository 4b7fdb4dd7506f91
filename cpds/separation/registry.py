"""The separators that the settings can ask for."""

from collections.abc import Callable, Iterable
from typing import Any

import bnc
from bnc.settings.loading import METHODS, load_plugin, load_target
from cpds.config import Config, user_entries
from cpds.config.presets import is_own
from cpds.layout import Layout
from cpds.separation.entry_forts import FortSeparator
from cpds.separation.entry_search import EntrySeparator
from cpds.separation.fractional import CycleSeparator
from cpds.separation.joint import JointSeparator

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


def separator(name: str, layout: Layout, config: Config, mapper: Mapper = map) -> bnc.Separator:
    """The built-in family of this name, whether it is on or not. `mapper` may share out its work."""
    match name:
        case "entry":
            return EntrySeparator(
                layout, config.entry.max_size, config.entry.max_steps, config.entry.min_violation
            )
        case "entry-forts":
            return FortSeparator(layout)
        case "efps":
            return CycleSeparator(layout, config.efps)
        case "joint":
            return JointSeparator(layout, config.joint.max_sets, config.joint.max_steps)
        case "window_cuts":
            from cpds.separation.window_cuts import WindowSeparator

            return WindowSeparator(layout, config.window_cuts.size, lp=config.lp)
        case "lazy_rounding":
            return bnc.LazyRounding(config.lazy_rounding.tries)
        case "cliques":
            return bnc.CliqueCuts()
        case "mir":
            return bnc.MirCuts(max_starts=config.mir.max_cuts)
        case "gomory":
            return bnc.GomoryCuts(config.gomory.max_cuts, config.gomory.max_length, 0, config.gomory.local)
        case "regions":
            return bnc.RegionCuts(config.regions.min_rows)
        case "rounding":
            return bnc.RoundingCuts(
                config.rounding.multiples, config.rounding.max_length, config.rounding.max_coefficient
            )
    own = {"face": config.face, "modular": config.modular}[name]
    limits = own.max_length, own.max_coefficient, own.first_length
    return bnc.ModularCuts(own.moduli, name == "face", *limits, early_rounds=own.early_rounds, mapper=mapper)


def optional_separators(layout: Layout, config: Config) -> list[tuple[str, bnc.Separator, bnc.Schedule]]:
    """Fractional EFPS separation if it is on, then the user's separators, each with name and schedule."""
    efps = [("efps", separator("efps", layout, config), config.efps)] if config.efps.enabled else []
    return [*efps, *((entry.title, load_plugin(entry)(layout), entry) for entry in config.separators)]


def check_separators(config: Config) -> None:
    """Refuse a user's separator or other plug-in that cannot be loaded, before any work is done."""
    for role, entry in user_entries(vars(config)):
        if role in METHODS:
            load_plugin(entry, role)
        else:
            load_target(entry.target, role)
    if is_own(config.model):
        load_target(config.model, "formulation")

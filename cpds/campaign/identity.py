"""Which settings identify a run, so that a stored one is still found after settings have been added.

The settings of the first release always count. A later one counts only where it departs from its default.
"""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from functools import cache
from typing import Any

from cpds.config import make_config, to_dict
from cpds.config.plugins import UserSeparator

_SCHEDULE = (
    "every max_depth root_rounds node_rounds stall_rounds min_gain max_cuts order max_parallelism delay"
)
_MODULAR = f"{_SCHEDULE} enabled moduli first_length max_length max_coefficient"
# Stored keys were computed from exactly these names: never add to them.
_FIRST_VALUES = ("model", "lp", "time_limit", "node_limit", "gap_limit", "seed", "threads", "trace")
_FIRST_SECTIONS = {
    "formulation": "inp outp init links last_bus",
    "efps": f"{_SCHEDULE} enabled finder inequality trim threshold max_length entry_slack min_violation",
    "entry": f"{_SCHEDULE} enabled max_size max_steps forts",
    "face": _MODULAR,
    "modular": _MODULAR,
    "rounding": f"{_SCHEDULE} enabled multiples max_length max_coefficient",
    "heuristics": "enabled local_search local_search_effort diving diving_effort",
    "search": "branching node_order propagation reduced_cost_fixing restarts splitting",
    "reductions": "enabled propagation enough_channels unreachable load_leaf zero_injection_leaf twin_leaves "
    "last_channel single_channel clique dominated_sites necessary_site idle_lines narrow_components "
    "pendant_pieces chain_pieces",
    "decomposition": "enabled",
}
_FIRST_OF_SEPARATOR = f"{_SCHEDULE} target name options"


def identifying(settings: Mapping[str, Any]) -> dict[str, Any]:
    """`settings`, all of them as `to_dict` gives them, without the later ones that are at their defaults."""
    defaults = _defaults(settings["model"])
    kept = _departures(settings, defaults) | {name: settings[name] for name in _FIRST_VALUES}
    for section, names in _FIRST_SECTIONS.items():
        kept[section] = _section(settings[section], defaults[section], names)
    usual = {field.name: field.default for field in fields(UserSeparator)}
    kept["separators"] = [_section(entry, usual, _FIRST_OF_SEPARATOR) for entry in settings["separators"]]
    return kept


def agree(stored: Any, wanted: Any) -> bool:
    """Whether no setting that both know differs. Keys cannot tell once a later setting's default changes."""
    if isinstance(stored, Mapping) and isinstance(wanted, Mapping):
        return all(agree(stored[name], wanted[name]) for name in stored.keys() & wanted.keys())
    if isinstance(stored, list) and isinstance(wanted, list | tuple):
        return len(stored) == len(wanted) and all(map(agree, stored, wanted))
    return bool(stored == wanted)


@cache
def _defaults(model: str) -> dict[str, Any]:
    return to_dict(make_config({"model": model}))


def _section(values: Mapping[str, Any], defaults: Mapping[str, Any], first: str) -> dict[str, Any]:
    return _departures(values, defaults) | {name: values[name] for name in first.split()}


def _departures(values: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    found = {}
    for name, value in values.items():
        default = defaults.get(name, MISSING)
        if value != default:
            is_section = isinstance(value, Mapping) and isinstance(default, Mapping)
            found[name] = _departures(value, default) if is_section else value
    return found

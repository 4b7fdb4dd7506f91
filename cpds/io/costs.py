"""PMU types and site costs, given in Python, on the command line or in a file."""

import re
from collections.abc import Callable, Hashable, Mapping
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from cpds.costs import Types, reach
from cpds.errors import InputError
from cpds.instance import USE_K, Instance
from cpds.io.labels import BusIndex
from cpds.io.pairs import Pairs, read_pairs
from cpds.io.text import FilePath, naming, quoted, warn
from cpds.io.values import BUS_COLUMNS, UNLIMITED, cost, whole_number
from cpds.monitoring import Placement

GivenTypes = FilePath | Mapping[Any, Any]
"""Prices by channels (`None`: unlimited), a file of `channels,cost` rows, or `1=10,unlimited=25`."""
GivenSiteCosts = FilePath | Mapping[Hashable, Any]
"""Costs by label, a file of `bus,cost` rows, or a string such as `7=2,9=0.5`."""

_COST_COLUMNS = ("sitecost", "sitecosts", "cost", "costs", "price")
_TYPE_COLUMNS = ("channels", "capacity", "k", "type"), _COST_COLUMNS
_Key = TypeVar("_Key")


def read_types(given: GivenTypes) -> Types:
    """From the fewest channels up."""
    found = read_pairs(given, "types", BusIndex([]), _TYPE_COLUMNS, "1=10,unlimited=25")
    types = _costs(found, _channels, "this type")
    if not types:
        raise InputError(f"{found.source}: there is no type")
    return {channels: types[channels] for channels in sorted(types, key=reach)}


def read_site_costs(given: GivenSiteCosts, index: BusIndex) -> dict[int, Fraction]:
    found = read_pairs(given, "site costs", index, (BUS_COLUMNS, _COST_COLUMNS), "7=2,9=0.5")
    return _costs(found, index.__getitem__, "bus {}")


def _costs(found: Pairs, meaning: Callable[[object], _Key], what: str) -> dict[_Key, Fraction]:
    costs: dict[_Key, Fraction] = {}
    for place, name, amount in found.entries:
        with naming(f"{found.source}: {place}"):
            if meaning(name) in costs:
                raise InputError(f"{what.format(quoted(name))} is given twice")
            costs[meaning(name)] = cost(amount)
    pointed = [amount.strip() for *_, amount in found.entries if isinstance(amount, str) and "." in amount]
    if pointed and all(re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", amount) for amount in pointed):
        warn(
            f"{found.source}: the point in {pointed[0]} was read as decimal; if it marks thousands, "
            f"write {pointed[0].replace('.', '')}, and if not, {pointed[0]}0"
        )
    return costs


def pmu_types(instance: Instance, k: int | None, placement: Placement) -> dict[Hashable, int | str]:
    """Each PMU's channels: those of the cheapest type that serves, or else its bus's own capacity, or `k`."""
    buses, costs = np.flatnonzero(placement.pmu), instance.costs
    if costs and costs.types:
        channels = [costs.type_for(used) for used in placement.used(instance)[buses].tolist()]
    else:
        channels = [{USE_K: k, UNLIMITED: None}.get(own, own) for own in instance.capacity[buses].tolist()]
    return {instance.labels[bus]: type_name(c) for bus, c in zip(buses.tolist(), channels, strict=True)}


def type_name(channels: int | None) -> int | str:
    return "unlimited" if channels is None else channels


def _channels(name: object) -> int | None:
    if name is None or str(name).strip().lower() in ("unlimited", "inf"):
        return None
    count = whole_number(name)
    if count is None or count < 0:
        raise InputError(f"a type is a whole number of channels or 'unlimited', not {quoted(name)}")
    return count

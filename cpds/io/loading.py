"""From whatever stands for a network to an `Instance` and a record of how it was read."""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from bnc.arrays import Floats
from cpds.costs import Costs, plain
from cpds.errors import InputError
from cpds.instance import USE_K, Instance
from cpds.io.buslists import Buses, bus_set
from cpds.io.cases import locate, split_part
from cpds.io.costs import GivenSiteCosts, GivenTypes, read_site_costs, read_types, type_name
from cpds.io.formats import read_collection, read_file
from cpds.io.graphs.attributes import from_networkx
from cpds.io.grid import Choice, Grid, Rule, completed_positions, flagged_rules
from cpds.io.labels import BusIndex
from cpds.io.pairs import Capacities, bus_capacities
from cpds.io.text import quoted, warn

RULES = ("auto", "all", "none", "benchmark")
FLAGS = ("installed", "forbidden", "monitored")
BUS_OPTIONS = ("zero_injection", "capacities", *FLAGS)
COST_OPTIONS = ("types", "site_costs")
OPTIONS = (*BUS_OPTIONS, "columns", *COST_OPTIONS)


@dataclass(frozen=True)
class Loaded:
    instance: Instance
    record: dict[str, Any] = field(repr=False)
    """What was read, as JSON data. `load(network, **record["options"])` reads it the same way again."""
    positions: Floats | None = field(default=None, repr=False)
    """Coordinates of the buses, if the source has them."""
    absent: Mapping[str, str] = field(default_factory=dict, repr=False)
    """Why a bus of the source is not in the instance."""


@dataclass(frozen=True)
class Source:
    name: str
    path: str | None
    """The path or the case name as it was given."""
    grid: Grid
    columns: tuple[str, ...] = ()
    """As the user named them."""
    costs: Costs | None = None
    """Of an `Instance` that has them."""


def load(
    network: Any,
    zero_injection: Buses | None = None,
    *,
    capacities: Capacities | None = None,
    installed: Buses | None = None,
    forbidden: Buses | None = None,
    monitored: Buses | None = None,
    columns: str | Sequence[str | int] | None = None,
    types: GivenTypes | None = None,
    site_costs: GivenSiteCosts | None = None,
) -> Loaded:
    """Read a path, a case name, `benchmark:NAME`, a networkx graph, a pandapower net or an `Instance`.

    `zero_injection` is `"auto"` (the default), `"all"`, `"none"`, `"benchmark"` or the buses themselves.
    Buses are given as labels or as a file of labels. `capacities` maps buses to their own number of
    channels. It, `installed`, `forbidden` and `monitored` add to what the network itself states.

    `columns` are those of a table that hold the two ends of a line and, if a third is given, its status:
    names, or numbers from 1.

    `types` maps channels (`None`: unlimited) to the price of such a PMU, and `site_costs` maps buses to what
    a PMU costs more there. With either, the objective is the total cost.

    A `Loaded` passes through unchanged, so a network can be read once and solved many times.
    """
    given = zero_injection, capacities, installed, forbidden, monitored, columns, types, site_costs
    options = dict(zip(OPTIONS, given, strict=True))
    if not isinstance(network, Loaded):
        return assemble(read_source(network, columns), options)
    if any(value is not None for value in options.values()):
        raise InputError("this network is already loaded; give its options to `load`")
    return network


def load_each(network: Any, options: Mapping[str, Any]) -> Iterator[tuple[str, Loaded]]:
    """Each network that `network` stands for, after its mark: `#1`, `#2`, ... in a graph6 file of several."""
    grids = read_collection(network) if isinstance(network, Path) and network.is_file() else None
    if grids is None or options.get("columns") is not None:
        yield "", load(network, **options)
        return
    for number, grid in enumerate(grids, 1):
        mark = f"#{number}"
        yield mark, assemble(Source(_stem(network) + mark, f"{network}{mark}", grid), options)


def read_source(network: Any, columns: str | Sequence[str | int] | None = None) -> Source:
    named = _column_names(columns)
    if isinstance(network, str | os.PathLike):
        given, path, part = os.fspath(network), locate(network), split_part(network)[1]
        name = _stem(path) + ("" if part is None else f"#{part}")
        source = Source(name, given, read_file(path, given, Choice(part, named)), named)
    elif isinstance(network, Instance):
        source = replace(_in_memory("instance", "instance", _from_instance(network)), costs=network.costs)
    elif _is_a(network, "pandapowerNet"):
        from cpds.io.power.pandapower import from_net

        source = _in_memory(str(network.get("name") or "net"), "pandapower", from_net(network))
    elif _is_a(network, "Graph") and hasattr(network, "adj"):
        source = _in_memory(str(network.name or "graph"), "networkx", from_networkx(network))
    else:
        raise InputError(
            "a network is a path, a case name, a networkx graph, a pandapower net or an Instance, "
            f"not {type(network).__name__}"
        )
    if named and source.grid.columns is None:
        raise InputError(
            f"{source.path or source.name}: columns are for tables of lines, and this is {source.grid.format}"
        )
    for message in source.grid.warnings:
        warn(f"{source.path or source.name}: {message}")
    return source


def _stem(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def _in_memory(name: str, kind: str, grid: Grid) -> Source:
    grid.format = kind
    return Source(name, None, grid)


def _column_names(columns: object) -> tuple[str, ...]:
    if columns is None:
        return ()
    items = columns.split(",") if isinstance(columns, str) else columns
    names = tuple(str(item).strip() for item in items) if isinstance(items, list | tuple) else ()
    if len(names) not in (2, 3) or not all(names) or len(set(names)) < len(names):
        raise InputError(
            f"columns are FROM,TO or FROM,TO,STATUS, as names or numbers from 1; not {quoted(columns)}"
        )
    if names[0].isdecimal() != names[1].isdecimal():
        raise InputError(f"give both ends by name or both by number, not {quoted(columns)}")
    return names


def _is_a(value: object, class_name: str) -> bool:
    """`isinstance` without importing the class."""
    return any(base.__name__ == class_name for base in type(value).__mro__)


def _from_instance(instance: Instance) -> Grid:
    edges = np.column_stack([instance.tails, instance.indices])[instance.tails < instance.indices]
    properties = {name: getattr(instance, name) for name in ("capacity", *FLAGS)}
    return Grid(list(instance.labels), edges, flagged_rules(instance.zero_injection), properties)


def assemble(source: Source, options: Mapping[str, Any]) -> Loaded:
    """Apply the options of `load` to a source."""
    grid = source.grid
    texts = [str(label) for label in grid.labels]
    if not texts and source.path:
        raise InputError(f"{source.path}: no bus is in service")
    if len(set(texts)) < len(texts):
        twice = Counter(texts).most_common(1)[0][0]
        raise InputError(f"two buses have labels that both read {quoted(twice)}")
    index = BusIndex(grid.labels, grid.absent)
    rule_name, rule = _zero_injection(source, options.get("zero_injection"), index)
    # Files are recorded by their content, so that a result stays checkable without them.
    recorded: dict[str, Any] = {
        "zero_injection": rule_name
        if rule_name in RULES
        else [texts[bus] for bus in np.flatnonzero(rule.buses)]
    }
    if source.columns:
        recorded["columns"] = list(source.columns)
    per_bus = {name: np.full(len(texts), grid.properties.get(name, False)) for name in FLAGS}
    per_bus["capacity"] = np.full(len(texts), grid.properties.get("capacity", USE_K))
    if options.get("capacities") is not None:
        capacities = bus_capacities(options["capacities"], index)
        per_bus["capacity"][list(capacities)] = list(capacities.values())
        recorded["capacities"] = {texts[bus]: count for bus, count in sorted(capacities.items())}
    for name in FLAGS:
        if options.get(name) is not None:
            buses = bus_set(options[name], name, index)
            per_bus[name][buses] = True
            recorded[name] = [texts[bus] for bus in buses]
    zero_injection = rule.buses.copy()
    zero_injection[grid.star_points] = per_bus["forbidden"][grid.star_points] = True
    labels: list[Hashable] = grid.labels
    instance = Instance.from_edges(len(texts), grid.edges, zero_injection, labels=labels, **per_bus)
    instance = replace(instance, costs=_costs(source, instance, options, index, recorded))
    record = _record(source, instance, rule.meaning, recorded)
    positions = None if grid.positions is None else completed_positions(grid.positions, instance)
    return Loaded(instance, record, positions, grid.absent)


def _costs(
    source: Source, instance: Instance, options: Mapping[str, Any], index: BusIndex, recorded: dict[str, Any]
) -> Costs | None:
    """Also enters the options in `recorded`."""
    types, sites = (options.get(name) for name in COST_OPTIONS)
    own = source.grid.properties.get("site_cost")
    if types is None and sites is None and own is None:
        return source.costs
    if source.costs:
        raise InputError("this instance has costs already")
    types = {} if types is None else read_types(types)
    if types:
        recorded["types"] = {str(type_name(channels)): plain(price) for channels, price in types.items()}
    if sites is not None:
        sites = read_site_costs(sites, index)
        recorded["site_costs"] = {str(instance.labels[bus]): plain(sites[bus]) for bus in sorted(sites)}
    return Costs.of(instance.degree, types, dict(enumerate(() if own is None else own)) | (sites or {}))


def load_topology(source: Source, options: Mapping[str, Any]) -> Loaded:
    """Like `assemble`, for looking at a network: if zero injection is not stated, the record says so."""
    if source.grid.rules or options.get("zero_injection") is not None:
        return assemble(source, options)
    loaded = assemble(source, {**options, "zero_injection": "none"})
    loaded.record.update(zero_injection_buses=None, zero_injection_rule=None, options={}, fingerprint=None)
    return loaded


def _zero_injection(source: Source, given: Buses | None, index: BusIndex) -> tuple[str, Rule]:
    count = len(index.labels)
    name = "auto" if given is None else given.strip().lower() if isinstance(given, str) else "list"
    if name in ("all", "none") or not count:
        return name, Rule(np.full(count, name == "all"), "every bus" if name == "all" else "no bus")
    if name in RULES:
        if name not in source.grid.rules:
            raise InputError(_unknown_injections(source))
        return name, source.grid.rules[name]
    assert given is not None
    if isinstance(given, str) and name.isalpha() and not index.knows(given) and not os.path.exists(given):
        raise InputError(
            f"zero injection is {', '.join(RULES)}, a file or a list of buses, not {quoted(given)}"
        )
    listed = np.zeros(count, np.bool_)
    listed[bus_set(given, "zero_injection", index)] = True
    return "list", Rule(listed, "as listed")


def _unknown_injections(source: Source) -> str:
    if source.path is None:
        return (
            "the graph does not say which buses have zero injection: set the node attribute zero_injection, "
            "or pass zero_injection='all', 'none' or a list of buses"
        )
    return (
        f"{source.path} does not say which buses have zero injection: "
        "give --zero-injection all, none or a file that lists them"
    )


def _record(source: Source, instance: Instance, meaning: str, options: dict[str, Any]) -> dict[str, Any]:
    grid = source.grid
    loops = int((grid.edges[:, 0] == grid.edges[:, 1]).sum())
    dropped = grid.dropped | {
        "parallel_lines": len(grid.edges) - loops - instance.num_lines,
        "self_loops": loops,
    }
    return {
        "name": source.name,
        "source": source.path,
        "format": grid.format,
        "buses": instance.num_buses,
        "lines": instance.num_lines,
        "zero_injection_buses": int(instance.zero_injection.sum()),
        "zero_injection_rule": meaning,
        "restrictions": {"capacities": int((instance.capacity != USE_K).sum())}
        | {name: int(getattr(instance, name).sum()) for name in FLAGS},
        "dropped": {reason: count for reason, count in dropped.items() if count},
        "notes": grid.notes,
        "warnings": grid.warnings,
        "options": options,
        "fingerprint": fingerprint(instance),
    } | ({"columns": grid.columns} if grid.columns else {})


def fingerprint(instance: Instance) -> str:
    """A digest of the problem that depends on neither the format nor the order of buses and lines.

    Stored results hold it, so its definition is part of their format.
    """
    texts = [str(label) for label in instance.labels]
    buses = sorted(range(len(texts)), key=texts.__getitem__)
    order, rank = np.array(buses, np.int64), np.empty(len(buses), np.int64)
    rank[order] = np.arange(len(buses))
    digest = hashlib.sha256(json.dumps([texts[bus] for bus in buses]).encode())
    arcs = np.sort(rank[instance.tails] * len(texts) + rank[instance.indices])
    per_bus = [getattr(instance, name)[order] for name in ("zero_injection", "capacity", *FLAGS)]
    digest.update(np.concatenate([arcs, *per_bus]).astype("<i8").tobytes())
    if costs := instance.costs_of(order, instance.degree[order]):
        digest.update(costs.to_bytes())
    return digest.hexdigest()[:16]

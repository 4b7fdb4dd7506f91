"""pandapower nets, and their JSON files.

The files are read as plain data, because pandapower's own loader builds whatever objects a file names.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from cpds.errors import InputError
from cpds.io.grid import Grid
from cpds.io.power.switching import GridBuilder
from cpds.io.tables.status import attribute_status
from cpds.io.text import naming, parse_json
from cpds.io.values import whole_number

Table = dict[Any, dict[str, Any]]
"""Rows by index."""

# For each table: the columns of its two ends, and the letter by which a switch refers to it.
_BRANCHES = {
    "line": ("from_bus", "to_bus", "l"),
    "trafo": ("hv_bus", "lv_bus", "t"),
    "impedance": ("from_bus", "to_bus", None),
    "tcsc": ("from_bus", "to_bus", None),
}
_PHASES = [f"{power}_{phase}_{unit}" for power, unit in (("p", "mw"), ("q", "mvar")) for phase in "abc"]
# The constant-impedance part of a ward is a shunt, and shunts do not count.
_LOADS = {"load": ["p_mw", "q_mvar"], "asymmetric_load": _PHASES, "ward": ["ps_mw", "qs_mvar"]}
_GENERATORS = ("ext_grid", "gen", "sgen", "asymmetric_sgen", "storage")
_CONVERTERS = ("vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "bi_vsc")  # the last two are names of 3.3
_INJECTING = {name: ["bus"] for name in ("xward", "motor", "svc", "ssc", *_CONVERTERS)}
_INJECTING["dcline"] = ["from_bus", "to_bus"]
_KNOWN = {"bus", "switch", "trafo3w", "shunt", "measurement", *_BRANCHES, *_LOADS, *_GENERATORS, *_INJECTING}


def from_net(net: Any) -> Grid:
    def table(name: str) -> Table:
        if name not in net or not len(net[name]):
            return {}
        return _by_index(name, net[name].index.tolist(), net[name].to_dict("records"))

    return _grid(table, [name for name, value in net.items() if hasattr(value, "columns")])


def from_sheets(sheets: Mapping[str, Sequence[Sequence[Any]]]) -> Grid:
    """The rows of each sheet that `pandapower.to_excel` writes, with the index in the first column."""

    def table(name: str) -> Table:
        header, *rows = [row for row in sheets.get(name, ()) if row] or [()]
        records = [dict.fromkeys(header[1:]) | dict(zip(header[1:], row[1:], strict=False)) for row in rows]
        return _by_index(name, [row[0] for row in rows], records)

    return _grid(table, sheets)


def read_json(text: str) -> Grid:
    document = parse_json(text)
    if not isinstance(document, dict) or document.get("_class") != "pandapowerNet":
        is_result = isinstance(document, dict) and "placement" in document
        raise InputError(
            "this is a stored result, not a network"
            if is_result
            else "the JSON is not a net as `pandapower.to_json` writes it in version 2 and later"
        )
    net = _unpacked(document)

    def table(name: str) -> Table:
        with _reading(f"table {name}"):
            if name not in net:
                return {}
            frame = _unpacked(net[name])
            if net[name].get("orient", "split") == "split":
                rows = [dict(zip(frame["columns"], row, strict=True)) for row in frame["data"]]
                return _by_index(name, frame["index"], rows)
            indices: dict[str, Any] = next(iter(frame.values()), {})
            return {int(i): {column: values[i] for column, values in frame.items()} for i in indices}

    frames = net.items() if isinstance(net, dict) else ()
    return _grid(
        table,
        [name for name, value in frames if isinstance(value, dict) and value.get("_class") == "DataFrame"],
    )


def _unpacked(wrapper: dict[str, Any]) -> Any:
    content = wrapper.get("_object")
    return parse_json(content) if isinstance(content, str) else content


def _by_index(name: str, index: list[Any], rows: list[dict[str, Any]]) -> Table:
    table = dict(zip(index, rows, strict=True))
    if len(table) < len(rows):
        raise InputError(f"the index of {name} has duplicates")
    return table


@contextmanager
def _reading(place: str) -> Iterator[None]:
    with naming(place):
        try:
            yield
        except InputError:
            raise
        except KeyError as error:
            raise InputError(f"{error} is missing") from None
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError(f"not as pandapower writes it ({error})") from None


def _grid(read: Callable[[str], Table], names: Iterable[str]) -> Grid:
    builder = GridBuilder()

    @cache
    def table(name: str) -> Table:
        """With the status of each row as a flag under `on`: in files, it may be text or missing."""
        rows, column = read(name), "closed" if name == "switch" else "in_service"
        given = [{column: row[column]} if column in row else {} for row in rows.values()]
        states = attribute_status(given, f"the rows of {name}", builder.warnings, column)
        return {index: row | {"on": on} for (index, row), on in zip(rows.items(), states, strict=True)}

    for bus, row in table("bus").items():
        builder.add_bus(bus, row["on"])
    _add_branches(builder, table)
    _add_injections(builder, table)
    _add_positions(builder, table)
    for name in names:
        if name not in _KNOWN and not name.startswith(("res_", "_")) and _names_buses(read, name):
            builder.warnings.append(
                f"the table {name} is not read, though it names buses and may add lines or injections"
            )
    return builder.build()


def _names_buses(table: Callable[[str], Table], name: str) -> bool:
    try:
        first: dict[str, Any] = next(iter(table(name).values()), {})
    except InputError:  # the tables of characteristics and groups have other kinds of index
        return False
    return any(re.fullmatch(r"(\w+_)?bus(es|_?\d|_[a-c])?", str(column)) for column in first)


def _add_positions(builder: GridBuilder, table: Callable[[str], Table]) -> None:
    """pandapower 3 keeps a GeoJSON point with each bus, and pandapower 2 a table."""
    for bus, row in (table("bus") | table("bus_geodata")).items():
        with suppress(InputError, LookupError, TypeError, ValueError):  # the drawing does without
            point: Any = row.get("geo")
            point = parse_json(point) if isinstance(point, str) else point
            x, y = (row["x"], row["y"]) if "x" in row else point["coordinates"][:2]
            builder.positions[bus] = float(x), float(y)


def _add_branches(builder: GridBuilder, table: Callable[[str], Table]) -> None:
    opened = set()
    for index, row in table("switch").items():
        with _reading(f"switch {index}"):
            if row["et"] != "b":
                if not row["on"]:
                    opened |= {(row["et"], row["element"]), (row["et"], row["element"], row["bus"])}
            elif row["on"] and not (row.get("z_ohm") or 0) > 0:
                builder.add_coupler(row["bus"], row["element"])
            else:
                builder.add_branch(row["bus"], row["element"], row["on"])
    for name, (start, end, letter) in _BRANCHES.items():
        for index, row in table(name).items():
            with _reading(f"{name} {index}"):
                builder.add_branch(row[start], row[end], row["on"] and (letter, index) not in opened)
    for index, row in table("trafo3w").items():
        with _reading(f"trafo3w {index}"):
            buses = [row[f"{side}_bus"] for side in ("hv", "mv", "lv")]
            windings = [(bus, row["on"] and ("t3", index, bus) not in opened) for bus in buses]
            builder.add_three_winding(f"star-{index}", windings)


def _add_injections(builder: GridBuilder, table: Callable[[str], Table]) -> None:
    for name, columns in _LOADS.items():
        for index, row in table(name).items():
            with _reading(f"{name} {index}"):  # an unknown power (null or NaN) is not zero
                builder.add_load(
                    row["bus"], row["on"] and any(whole_number(row[column]) != 0 for column in columns)
                )
    for name, ends in _INJECTING.items():
        for index, row in table(name).items():
            with _reading(f"{name} {index}"):
                for end in ends:
                    builder.add_load(row[end], row["on"])
    for name in _GENERATORS:
        for index, row in table(name).items():
            with _reading(f"{name} {index}"):
                builder.add_generator(row["bus"])
                if name == "ext_grid" or str(row.get("slack")).lower() == "true":
                    builder.mark_slack(row["bus"])

"""PSS/E RAW files of versions 30 to 35: the topology, and which buses inject."""

import re

from cpds.errors import InputError
from cpds.io.grid import Grid, fail
from cpds.io.power.psse_records import Records
from cpds.io.power.switching import GridBuilder

VERSIONS = range(30, 36)
_SLACK, _ISOLATED = 3, 4


def read_raw(text: str) -> Grid:
    reader, builder = Records(text), GridBuilder()
    try:
        _read_header(reader)
        _read_buses(reader, builder)
        _read_injections(reader, builder)
        _read_branches(reader, builder)
        _read_transformers(reader, builder)
        _read_converters(reader, builder)
        _read_devices(reader, builder)
    except InputError as error:
        raise fail(reader.line, str(error)) from None
    builder.notes.insert(0, f"PSS/E RAW version {reader.version}")
    return builder.build()


def _read_header(reader: Records) -> None:
    header = reader.header
    if header.fields[:1] == ["1"]:
        raise InputError("this is a change case (IC = 1), which holds only part of a network")
    if header.fields[:1] not in (["0"], [""]):
        raise InputError("not the first line of a PSS/E RAW file, which reads like `0, 100.0, 33`")
    named = re.search(r"PSS\S{0,4}E[- ](\d\d)\b", header.comment, re.I)
    reader.version = header.integer(2, int(named[1]) if named else 0)
    if reader.version not in VERSIONS:
        found = f"version {reader.version}" if reader.version else "without a version number"
        raise InputError(f"PSS/E RAW {found} is not supported; save the case in a version from 30 to 35")


def _read_buses(reader: Records, builder: GridBuilder) -> None:
    first = reader.peek()
    # The system-wide data came with version 34, but some programs write its end mark into any version.
    if (
        first
        and "END OF BUS" not in first.comment.upper()
        and (first.fields[0] == "0" or first.fields[0][:1].isalpha())
    ):
        for record in reader.section("SYSTEM"):
            if record.fields[0].isdigit():
                raise InputError("a bus record stands in the system-wide data")
    for record in reader.section("BUS"):
        bus, kind = record.integer(0), record.integer(3, 1, most=4)
        builder.add_bus(bus, kind != _ISOLATED)
        if kind == _SLACK:
            builder.mark_slack(bus)


def _read_injections(reader: Records, builder: GridBuilder) -> None:
    for record in reader.section("LOAD"):
        powers = [record.number(position, 0) for position in range(5, 11)]  # power, current, admittance
        if reader.version > 33:  # distributed generation
            powers += [record.number(14, 0), record.number(15, 0)]
        builder.add_load(record.integer(0), record.is_on(2) and any(powers))
    if reader.version > 30:  # before, fixed shunts are fields of the buses
        for _ in reader.section("SHUNT"):
            pass
    for record in reader.section("GEN"):
        builder.add_generator(record.integer(0))


def _read_branches(reader: Records, builder: GridBuilder) -> None:
    status = 13 if reader.version < 34 else 23
    for record in reader.section("BRANCH"):
        if reader.version < 34 and len(record.fields) > 6 and record.fields[6][:1] in ("'", '"'):
            raise InputError(
                f"this branch has a name, as in version 34, but the header says {reader.version}"
            )
        builder.add_branch(record.integer(0), record.integer(1), record.is_on(status))
    # Some writers of version 34 leave the next section out, and say so in the comment before it.
    if reader.version < 34 or "BEGIN TRANSFORMER" in reader.last_comment:
        return
    for record in reader.section("SWITCH"):
        start, end = record.integer(0), record.integer(1)
        if record.integer(16, 1, most=2):  # 2 is stuck closed
            builder.add_coupler(start, end)
        else:
            builder.add_branch(start, end, False)


def _read_transformers(reader: Records, builder: GridBuilder) -> None:
    for record in reader.section("TRANSFORMER"):
        buses, status = (
            [record.integer(0), record.integer(1), record.integer(2, 0)],
            record.integer(11, 1, most=4),
        )
        if buses[2]:
            circuit = record.fields[3].strip("'\" ") if len(record.fields) > 3 else ""
            star = "-".join(["star", *map(str, buses), circuit or "1"])
            open_winding = {4: 0, 2: 1, 3: 2}.get(status)
            windings = [(bus, status != 0 and side != open_winding) for side, bus in enumerate(buses)]
            builder.add_three_winding(star, windings)
        else:
            builder.add_branch(buses[0], buses[1], status != 0)
        for _ in range(4 if buses[2] else 3):
            reader.take()


def _skip(reader: Records, sections: int = 1) -> None:
    for _ in range(sections):
        for _ in reader.section("", optional=True):
            pass


def _read_converters(reader: Records, builder: GridBuilder) -> None:
    """DC lines are no lines of the graph; their AC terminals inject."""
    _skip(reader)  # areas
    count = 0
    for default_mode in 0, 1:  # two-terminal lines, then voltage-source converters
        for record in reader.section("", optional=True):
            count += 1
            in_service = record.integer(1, default_mode) != 0
            for _ in range(2):
                builder.add_load(reader.take().integer(0), in_service)
    _skip(reader, reader.version == 30)  # switched shunts, which later follow the FACTS devices
    _skip_impedance_corrections(reader)
    for record in reader.section("", optional=True):  # multi-terminal lines
        count += 1
        converters, others, in_service = (
            record.integer(1),
            record.integer(2) + record.integer(3),
            record.integer(4, 0) != 0,
        )
        for _ in range(converters):
            builder.add_load(reader.take().integer(0), in_service)
        for _ in range(others):
            reader.take()
    if count:
        builder.notes.append(f"DC lines ({count}) are no lines of the graph; their ends inject")


def _skip_impedance_corrections(reader: Records) -> None:
    """From version 34 a table runs over several lines, and its last may start with a zero."""
    while (record := reader.peek()) and record.fields not in (["0"], ["Q"], ["q"]):
        reader.take()
    _skip(reader)


def _read_devices(reader: Records, builder: GridBuilder) -> None:
    _skip(reader, 4)  # multi-section lines, zones, transfers, owners
    for record in reader.section("", optional=True):  # FACTS devices control their current, so they inject
        for bus in filter(None, (record.integer(1), record.integer(2, 0))):
            builder.add_load(bus, record.integer(3, 1) != 0)
    _skip(reader, reader.version > 30)  # switched shunts
    if reader.version > 31:
        _read_models(reader, builder)
    if reader.version > 32:
        for record in reader.section("", optional=True):  # induction machines
            builder.add_load(record.integer(0), record.is_on(2))
    if reader.ended_early:
        builder.warnings.append("the file ends without its last sections and the closing Q; is it cut short?")
    if reader.version > 33 and next(reader.section("", optional=True), None):
        builder.warnings.append("the substation data is not read: switches inside a bus do not split it")


def _read_models(reader: Records, builder: GridBuilder) -> None:
    for record in reader.section("", optional=True):  # GNE devices
        terminals = record.integer(2, 1, most=20)
        for position in range(3, 3 + terminals):
            builder.add_load(record.integer(position))
        if len(record.fields) <= terminals + 6:  # the status has a line of its own, or follows here
            reader.take()
        values = sum(record.integer(3 + terminals + kind, 0) for kind in range(3))
        while values > 0:
            values -= len(reader.take().fields)

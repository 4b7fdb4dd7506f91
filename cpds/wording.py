"""Phrases that several commands and pictures share."""

from collections.abc import Mapping, Sequence
from typing import Any

from cpds.io.text import printable

SEPARATOR_HELP = (
    "a built-in one such as efps or entry, or file.py:object; options follow as efps,finder=short"
)
RESTRICTIONS = {
    "capacities": "with a capacity of their own",
    "installed": "with an installed PMU",
    "forbidden": "that cannot hold a PMU",
    "monitored": "monitored without a PMU",
}


def counted(count: int, noun: str) -> str:
    plural = "es" if noun.endswith(("s", "ch")) else "s"
    return f"{count} {noun}{'' if count == 1 else plural}"


def listed(labels: Sequence[object], most: int | None = None) -> str:
    shown = ", ".join(map(printable, labels[:most]))
    return shown if most is None or len(labels) <= most else f"{shown} and {len(labels) - most} more"


def with_channels(k: int | None, record: Mapping[str, Any] | None = None) -> str:
    """`record` says how the network was read."""
    if types := (record or {}).get("options", {}).get("types"):
        return "types " + ", ".join(f"{channels}={price}" for channels, price in types.items())
    return "unlimited channels" if k is None else f"k = {k}"


def of_types(counts: Mapping[Any, int]) -> str:
    """Such as `2 with 1 channel, 1 with unlimited channels`."""
    return ", ".join(
        f"{count} with {channels} channel{'s' * (channels != 1)}" for channels, count in counts.items()
    )


def describe_network(record: Mapping[str, Any]) -> str:
    size = f"{counted(record['buses'], 'bus')}, {counted(record['lines'], 'line')}"
    text = (
        f"{printable(record['name'])}: {size}, "
        f"{record['zero_injection_buses']} with zero injection ({record['zero_injection_rule']})"
    )
    special = [f"{count} {RESTRICTIONS[name]}" for name, count in record["restrictions"].items() if count]
    return f"{text}\nBuses: {', '.join(special)}" if special else text

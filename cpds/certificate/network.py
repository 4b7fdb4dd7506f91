"""An instance and a placement as text, and an instance in the checker's terms."""

import json
from itertools import pairwise

import numpy as np

import cpds_checker
from cpds.instance import Instance
from cpds.monitoring import Placement

_FLAGS = {"Z": "zero_injection", "M": "monitored", "I": "installed", "F": "forbidden"}
_LETTERS = ["".join(letter for bit, letter in enumerate(_FLAGS) if code >> bit & 1) for code in range(16)]


def bus_words(instance: Instance, first: int = 0) -> list[str]:
    """Each bus's capacity and the initials of its flags, as in `2ZM`."""
    codes = sum(
        getattr(instance, name)[first:].astype(np.int64) << bit for bit, name in enumerate(_FLAGS.values())
    )
    pairs = zip(instance.capacity[first:].tolist(), np.asarray(codes).tolist(), strict=True)
    return [f"{capacity}{_LETTERS[code]}" for capacity, code in pairs]


def network_lines(instance: Instance) -> list[str]:
    buses = zip(bus_words(instance), map(json.JSONEncoder().encode, _labels(instance)), strict=True)
    forth = instance.tails < instance.indices
    lines = zip(instance.tails[forth].tolist(), instance.indices[forth].tolist(), strict=True)
    return [f"bus {word} {label}" for word, label in buses] + [f"line {u} {v}" for u, v in lines]


def placement_lines(instance: Instance, placement: Placement) -> list[str]:
    lines = {bus: str(bus) for bus in np.flatnonzero(placement.pmu).tolist()}
    arcs = placement.channel
    for u, v in zip(instance.tails[arcs].tolist(), instance.indices[arcs].tolist(), strict=True):
        lines[u] += f" {v}"
    return list(lines.values())


def checker_network(instance: Instance) -> cpds_checker.Network:
    """For an instance whose capacities are all set."""
    fields = (getattr(instance, name).tolist() for name in cpds_checker.Bus._fields)
    return cpds_checker.Network(
        _labels(instance), list(map(cpds_checker.Bus, *fields)), neighbour_sets(instance)
    )


def neighbour_sets(instance: Instance) -> list[set[int]]:
    heads = instance.indices.tolist()
    return [set(heads[start:end]) for start, end in pairwise(instance.indptr.tolist())]


def _labels(instance: Instance) -> list[str]:
    """As text. Labels such as 1 and "1" are told apart by their position."""
    labels = list(map(str, instance.labels))
    return labels if len(set(labels)) == len(labels) else [f"{bus}:{text}" for bus, text in enumerate(labels)]

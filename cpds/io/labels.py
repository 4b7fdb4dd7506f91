"""Between the user's bus labels and the solver's indices."""

import unicodedata
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from bnc.arrays import Bools
from bnc.garbage import without_collections
from bnc.text import csv_value
from cpds.errors import InputError
from cpds.instance import Instance
from cpds.io.text import quoted
from cpds.io.values import whole_number
from cpds.monitoring import Placement


class BusIndex:
    """Finds a bus by its label, or by another spelling that fits one label only (`7.0` for `7`)."""

    def __init__(self, labels: Sequence[Hashable], absent: Mapping[str, str] | None = None) -> None:
        self.labels = labels
        self.absent = absent or {}

    @cached_property
    def _exact(self) -> dict[str, int]:
        return {str(label): bus for bus, label in enumerate(self.labels)}

    @cached_property
    def _loose(self) -> dict[str, int | None]:
        buses: dict[str, int | None] = {}
        for bus, label in enumerate(self.labels):
            spelling = plain_spelling(label)
            buses[spelling] = None if spelling in buses else bus
        return buses

    def get(self, label: object) -> int | None:
        text = str(label)
        if text in self._exact:
            return self._exact[text]
        if text.startswith("'") and text[1:] in self._exact:  # as spreadsheets mark text
            return self._exact[text[1:]]
        return None if text in self.absent else self._loose.get(plain_spelling(text))

    def unguarded(self, cell: str) -> str:
        """The label in a cell of a saved placement. Earlier releases wrote the label `'=x` as it is."""
        return label if (label := csv_value(cell)) in self._exact else cell

    def knows(self, label: object) -> bool:
        """Whether the source has this bus, even if it was left out."""
        return self.get(label) is not None or str(label) in self.absent

    def __getitem__(self, label: object) -> int:
        bus = self.get(label)
        if bus is not None:
            return bus
        if str(label) in self.absent:
            raise InputError(f"bus {quoted(label)} {self.absent[str(label)]}")
        examples = ", ".join(map(quoted, self.labels[:3]))
        raise InputError(f"the network has no bus {quoted(label)} (its labels start {examples})")


def plain_spelling(label: object) -> str:
    number = whole_number(label)
    if number is not None:
        return str(number)
    return " ".join(unicodedata.normalize("NFKC", str(label)).casefold().split())


def labels_of(instance: Instance, chosen: Bools) -> list[Hashable]:
    return [instance.labels[bus] for bus in np.flatnonzero(chosen).tolist()]


def labelled(instance: Instance, placement: Placement) -> dict[Hashable, list[Hashable]]:
    """Each PMU's bus and the neighbours it watches, in the instance's labels."""
    labels, pmus, arcs = instance.labels, np.flatnonzero(placement.pmu), np.flatnonzero(placement.channel)
    with without_collections():
        watched: dict[Hashable, list[Hashable]] = {labels[u]: [] for u in pmus.tolist()}
        for u, v in zip(instance.tails[arcs].tolist(), instance.indices[arcs].tolist(), strict=True):
            watched[labels[u]].append(labels[v])
    return watched


def indexed(instance: Instance, placement: Mapping[Hashable, Iterable[Hashable]]) -> Placement:
    """The inverse of `labelled`. Labels may also be given as their text."""
    if not isinstance(placement, Mapping):
        raise InputError("a placement maps each PMU's bus to the list of neighbours it watches")
    index = BusIndex(instance.labels)
    pmu, channel = np.zeros(instance.num_buses, np.bool_), np.zeros(len(instance.indices), np.bool_)
    for label, watched in placement.items():
        if isinstance(watched, str) or not isinstance(watched, Iterable):
            raise InputError(f"the PMU at bus {quoted(label)} needs a list of the neighbours it watches")
        bus = index[label]
        pmu[bus] = True
        for neighbour in watched:
            arc = find_arc(instance, bus, index[neighbour])
            if arc is None:
                raise InputError(f"the PMU at bus {quoted(label)} has no line to bus {quoted(neighbour)}")
            channel[arc] = True
    return Placement(pmu, channel)


def find_arc(instance: Instance, tail: int, head: int) -> int | None:
    arc = int(instance.indptr[tail] + np.searchsorted(instance.neighbours(tail), head))
    return arc if arc < instance.indptr[tail + 1] and instance.indices[arc] == head else None

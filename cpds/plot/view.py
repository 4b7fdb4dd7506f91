"""Which buses a picture shows, and where."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from bnc.arrays import Bools, Floats, Ints
from cpds.errors import InputError
from cpds.instance import Instance
from cpds.io.buslists import inline_labels
from cpds.io.labels import BusIndex
from cpds.plot.positions import compute_positions, scale_positions

Around = str | Hashable | Iterable[Hashable]


@dataclass(frozen=True, eq=False)
class View:
    instance: Instance
    shown: Bools
    placed: Bools
    """Also the neighbours of those, as dots, so that no line of a shown bus is missing."""
    positions: Floats

    @staticmethod
    def of(instance: Instance, centre: Ints | None, radius: int, coordinates: Floats | None) -> View:
        """The buses within `radius` lines of the `centre`, or all; at their `coordinates` if these serve."""
        if not instance.num_buses:
            raise InputError("the network has no buses to draw")
        if radius < 0:
            raise InputError(f"the radius must be at least 0, not {radius}")
        shown = np.full(instance.num_buses, centre is None)
        shown[[] if centre is None else centre] = True
        placed = _widened(instance, shown)
        for _ in range(min(radius, instance.num_buses)):
            if (placed == shown).all():
                break
            shown, placed = placed, _widened(instance, placed)
        points = None if coordinates is None else scale_positions(coordinates[placed])
        if points is None:
            arcs, number = shown[instance.tails], np.cumsum(placed) - 1
            lines = number[np.column_stack([instance.tails[arcs], instance.indices[arcs]])]
            points = compute_positions(Instance.from_edges(int(placed.sum()), lines))
        positions = np.full((instance.num_buses, 2), np.nan)
        positions[placed] = points
        return View(instance, shown, placed, positions)

    def visible(self, arcs: Ints) -> Ints:
        return arcs[self.shown[self.instance.tails[arcs]] | self.shown[self.instance.indices[arcs]]]

    @property
    def labels(self) -> list[Hashable]:
        return [self.instance.labels[bus] for bus in np.flatnonzero(self.shown).tolist()]


def chosen_buses(around: Around, index: BusIndex) -> Ints:
    """From a label, several, or text such as `4,7,12`."""
    if isinstance(around, str):
        around = inline_labels(around, index)
    buses = [index[label] for label in (around if isinstance(around, Iterable) else [around])]
    if not buses:
        raise InputError("there is no bus to zoom to")
    return np.array(buses)


def _widened(instance: Instance, buses: Bools) -> Bools:
    wider = buses.copy()
    wider[instance.indices[buses[instance.tails]]] = True
    return wider

"""The last-bus rows of the model `strong`, as cuts for the paper's models."""

from bnc import Point, Rows
from cpds.layout import Layout
from cpds.models.last_bus import last_bus_rows


class LastBus:
    def __init__(self, layout: Layout) -> None:
        self._rows = last_bus_rows(layout)

    def separate(self, point: Point) -> Rows:
        return self._rows.take(self._rows.violation(point.x) > 1e-4)

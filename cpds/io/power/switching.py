"""Grids described element by element, with switches and three-winding transformers."""

from collections.abc import Hashable, Iterable

import numpy as np

from cpds.errors import InputError
from cpds.io.grid import Grid, electrical_rules
from cpds.io.limits import check_size


class GridBuilder:
    """Collects elements by bus label. Methods raise `InputError` for a bus that was never added."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.positions: dict[Hashable, tuple[float, float]] = {}
        self._index: dict[Hashable, int] = {}
        self._in_service: list[bool] = []
        self._branches: list[tuple[int, int]] = []
        self._closed: list[bool] = []
        self._couplers: list[tuple[int, int]] = []
        self._stars: list[int] = []
        self._loaded: list[int] = []
        self._generators: list[int] = []
        self._slack: list[int] = []

    def _bus(self, label: Hashable) -> int:
        if label not in self._index:
            raise InputError(f"bus {label} is not among the buses")
        return self._index[label]

    def add_bus(self, label: Hashable, in_service: bool) -> None:
        if label in self._index:
            raise InputError(f"bus {label} is listed twice")
        self._index[label] = len(self._index)
        self._in_service.append(in_service)
        check_size(len(self._index))

    def add_branch(self, start: Hashable, end: Hashable, in_service: bool) -> None:
        self._branches.append((self._bus(start), self._bus(end)))
        self._closed.append(in_service)

    def add_coupler(self, start: Hashable, end: Hashable) -> None:
        """A closed switch: its two buses have one voltage, so they become one bus."""
        self._couplers.append((self._bus(start), self._bus(end)))

    def add_three_winding(self, star: str, windings: Iterable[tuple[Hashable, bool]]) -> None:
        """With one winding open it is a plain branch. Otherwise the windings meet in a bus called `star`."""
        live = [label for label, closed in windings if self._in_service[self._bus(label)] and closed]
        if len(live) == 2:
            self.add_branch(live[0], live[1], True)
        elif len(live) == 3:
            self.add_bus(star, True)
            self._stars.append(self._index[star])
            for label in live:
                self.add_branch(label, star, True)
        else:
            self._branches.append((0, 0))  # only to be counted as out of service
            self._closed.append(False)

    def add_load(self, label: Hashable, injects: bool = True) -> None:
        bus = self._bus(label)
        if injects:
            self._loaded.append(bus)

    def add_generator(self, label: Hashable) -> None:
        self._generators.append(self._bus(label))

    def mark_slack(self, label: Hashable) -> None:
        self._slack.append(self._bus(label))

    def build(self) -> Grid:
        labels, in_service = list(self._index), np.array(self._in_service, np.bool_)
        leader = self._leaders()
        leads = leader == np.arange(len(labels))
        merged = (np.cumsum(leads) - 1)[leader]

        def count(buses: list[int]) -> np.ndarray:
            return np.bincount(merged[buses], minlength=leads.sum())

        grid = Grid(
            [label for label, kept in zip(labels, leads, strict=True) if kept],
            merged[np.array(self._branches, np.int64)],
            electrical_rules(count(self._loaded) > 0, count(self._generators), count(self._slack) > 0),
            star_points=merged[self._stars].tolist(),
            notes=self.notes,
            warnings=self.warnings,
        )
        if self.positions:
            grid.positions = np.array([self.positions.get(label, (np.nan, np.nan)) for label in grid.labels])
        grid.leave_out(in_service[leads], self._closed)
        grid.dropped["buses_behind_closed_switches"] = int((~leads).sum())
        for bus in np.flatnonzero(~leads):
            grid.absent[str(labels[bus])] = f"is merged into bus {labels[leader[bus]]} by a closed switch"
        if self._stars:
            grid.notes.append(
                f"three-winding transformers ({len(self._stars)}) each add a star point: "
                "a zero-injection bus that cannot hold a PMU"
            )
        return grid

    def _leaders(self) -> np.ndarray:
        """For each bus, the first bus that closed switches join it to."""
        size = len(self._index)
        pairs = [(u, v) for u, v in self._couplers if self._in_service[u] and self._in_service[v]]
        if not pairs:
            return np.arange(size)
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        switches = coo_array((np.ones(len(pairs)), np.transpose(pairs)), (size, size))
        group = connected_components(switches, directed=False)[1]
        return np.unique(group, return_index=True)[1][group]

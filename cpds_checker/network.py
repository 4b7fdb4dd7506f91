"""The problem that a certificate speaks of, and the replay of a placement."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cpds_checker.refusal import require


class Bus(NamedTuple):
    capacity: int
    zero_injection: bool
    monitored: bool
    installed: bool
    forbidden: bool

    @staticmethod
    def read(word: str) -> "Bus":
        """A capacity, then the initials of what holds, as in `2ZM`."""
        digits = word.rstrip("ZMIF")
        require(digits.isdigit(), "a capacity is no whole number")
        bus = Bus(int(digits), *(flag in word for flag in "ZMIF"))
        require(not (bus.installed and bus.forbidden), "a PMU is both installed and forbidden")
        return bus


class Network(NamedTuple):
    """Buses are numbered from 0."""

    labels: Sequence[str]
    buses: Sequence[Bus]
    neighbours: Sequence[set[int]]

    @staticmethod
    def read(lines: Iterable[str]) -> "Network":
        labels: list[str] = []
        buses: list[Bus] = []
        neighbours: list[set[int]] = []
        for line in lines:
            kind, first, second = line.split(maxsplit=2)
            if kind == "bus":
                require(second.startswith('"'), "a label must stand in double quotes")
                labels.append(json.loads(second))
                buses.append(Bus.read(first))
                neighbours.append(set())
            else:
                u, v = int(first), int(second)
                require(kind == "line" and 0 <= u < v < len(buses), "expected a bus, or a line between two")
                neighbours[u].add(v)
                neighbours[v].add(u)
        require(len(set(labels)) == len(labels), "two buses have the same label")
        return Network(labels, buses, neighbours)

    def digest(self) -> str:
        """Equal for two networks exactly if `confirm_same` accepts them."""
        buses = [
            [label, *map(int, bus), sorted(near)] for label, (bus, near) in sorted(self._by_label().items())
        ]
        return hashlib.sha256(json.dumps(buses).encode()).hexdigest()

    def __str__(self) -> str:
        buses = [bus for bus, _ in self._by_label().values()]
        flags = ", ".join(f"{sum(bus[i] for bus in buses)} {Bus._fields[i]}" for i in range(1, 5))
        return (
            f"{len(buses)} buses, {sum(map(len, self.neighbours)) // 2} lines, "
            f"up to {max((bus.capacity for bus in buses), default=0)} channels; {flags.replace('_', ' ')}"
        )

    def confirm_same(self, other: "Network") -> None:
        """The order of the buses does not matter, nor do channels beyond the degree."""
        mine, theirs = self._by_label(), other._by_label()
        require(len(mine) == len(theirs), f"it is for a network of {len(mine)} buses, not {len(theirs)}")
        for label, (bus, near) in theirs.items():
            where = f"it is for another problem: bus {label[:60]!a}"
            require(label in mine, f"{where} is missing")
            require(mine[label][1] == near, f"{where} has other neighbours")
            for field, stated, given in zip(Bus._fields, mine[label][0], bus, strict=True):
                require(stated == given, f"{where} has {field} = {stated}, not {given}")

    def _by_label(self) -> dict[str, tuple[Bus, set[str]]]:
        require(len(set(self.labels)) == len(self.labels), "two buses have the same label")
        return {
            label: (bus._replace(capacity=min(bus.capacity, len(near))), {self.labels[v] for v in near})
            for label, bus, near in zip(self.labels, self.buses, self.neighbours, strict=True)
        }

    def replay(self, lines: Iterable[str]) -> int:
        """The PMUs of a placement that monitors every bus. Each line is a PMU's bus and those it watches."""
        pmus, monitored = set(), {v for v, bus in enumerate(self.buses) if bus.monitored}
        for line in lines:
            u, *watched = map(int, line.split())
            require(0 <= u < len(self.buses) and u not in pmus, "no such bus, or a second PMU on it")
            require(not self.buses[u].forbidden, "the bus may not hold a PMU")
            require(self.neighbours[u].issuperset(watched), "the PMU watches a bus that is no neighbour")
            require(len(watched) <= self.buses[u].capacity, "the PMU has too few channels")
            pmus.add(u)
            monitored.update([u, *watched])
        require(
            all(v in pmus for v, bus in enumerate(self.buses) if bus.installed), "an installed PMU is missing"
        )
        dark = [near - monitored for near in self.neighbours]
        pending = list(monitored)
        while pending:
            u = pending.pop()
            if self.buses[u].zero_injection and u in monitored and len(dark[u]) == 1:
                (v,) = dark[u]
                monitored.add(v)
                for near in self.neighbours[v]:
                    dark[near].remove(v)
                pending += [v, *self.neighbours[v]]
        require(len(monitored) == len(self.buses), "some bus stays unmonitored")
        return len(pmus)

"""The checker's own copy of the instance, which the reductions change. Terms are docs/reductions.md's."""

import math

from cpds_checker.network import Bus, Network
from cpds_checker.refusal import require
from cpds_checker.work import paid, spend


class Grid:
    """At all times, the network's optimum is at least `offset` plus this grid's."""

    def __init__(self, network: Network) -> None:
        self.offset: float = 0
        """Infinite once the network is known to be infeasible. Otherwise an integer."""
        self.next_bus = 0
        self.near: dict[int, set[int]] = {}
        self.dark_near: dict[int, set[int]] = {}
        self.capacity: dict[int, float] = {}
        """An integer, or infinite."""
        self.dark: set[int] = set()
        self.zero_injection: set[int] = set()
        self.installed: set[int] = set()
        self.forbidden: set[int] = set()
        for bus in network.buses:
            self.add_bus(bus)
        for u, neighbours in enumerate(network.neighbours):
            self.near[u], self.dark_near[u] = set(neighbours), neighbours & self.dark

    def bus(self, word: str) -> int:
        require(int(word) in self.near, f"there is no bus {int(word)}")
        return int(word)

    def channels(self, v: int) -> int:
        """c(v): those that a PMU at `v` can use."""
        return int(min(self.capacity[v], len(self.dark_near[v])))

    def is_unlimited(self, v: int) -> bool:
        return self.capacity[v] >= len(self.dark_near[v]) > 0

    def is_active(self, v: int) -> bool:
        return bool(self.dark_near[v]) and (self.capacity[v] > 0 or v in self.zero_injection)

    def is_free(self, v: int) -> bool:
        spend(min(len(self.dark_near[v]), len(self.forbidden)))
        return self.dark_near[v].isdisjoint(self.forbidden)

    def among(self, v: int, members: set[int]) -> set[int]:
        """The neighbours of `v` that are members."""
        spend(3 + min(len(self.near[v]), len(members)))
        return self.near[v] & members

    def monitor(self, v: int) -> None:
        if v in self.dark:
            self.dark.remove(v)
            for u in self.near[v]:
                self.dark_near[u].remove(v)

    def install(self, v: int) -> None:
        require(v not in self.forbidden, f"bus {v} may not hold a PMU")
        self.installed.add(v)
        self.monitor(v)

    def add_bus(self, bus: Bus) -> int:
        v, self.next_bus = self.next_bus, self.next_bus + 1
        self.near[v], self.dark_near[v] = set(), set()
        self.capacity[v] = 0 if bus.forbidden else bus.capacity
        for members, is_member in (
            (self.dark, not (bus.monitored or bus.installed)),
            (self.zero_injection, bus.zero_injection),
            (self.installed, bus.installed),
            (self.forbidden, bus.forbidden),
        ):
            if is_member:
                members.add(v)
        return v

    def remove_bus(self, v: int) -> None:
        require(not self.near[v], f"bus {v} goes, but one of its lines stays")
        del self.near[v], self.dark_near[v], self.capacity[v]
        for members in (self.dark, self.zero_injection, self.installed, self.forbidden):
            members.discard(v)

    def add_line(self, u: int, v: int) -> None:
        require(u != v and v not in self.near[u], f"a line {u}-{v} would be a loop, or a second one")
        for tail, head in ((u, v), (v, u)):
            self.near[tail].add(head)
            if head in self.dark:
                self.dark_near[tail].add(head)

    def remove_line(self, u: int, v: int) -> None:
        require(v in self.near[u], f"there is no line {u}-{v}")
        for tail, head in ((u, v), (v, u)):
            self.near[tail].remove(head)
            self.dark_near[tail].discard(head)

    def normalize(self) -> None:
        """Change only what no placement can use. It matters once gadgets give a bus new neighbours."""
        for v, dark in paid(self.dark_near, 5).items():
            self.capacity[v] = math.inf if self.is_unlimited(v) else self.channels(v)
            if not dark:
                self.zero_injection.discard(v)

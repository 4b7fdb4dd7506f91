"""What a piece can do for its terminals, and at what cost: the tables of docs/reductions.md.

Buses are numbered by their slot here, so that equal pieces share their work. Event `v` is "v becomes
monitored", and event `~v` is "v propagates".
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from cpds_checker.refusal import require
from cpds_checker.work import paid, spend

_MAX_ENTRIES, _MAX_PAIRS = 2048, 200_000


class Role(NamedTuple):
    capacity: float
    zero_injection: bool
    dark: bool
    installed: bool
    forbidden: bool


class State(NamedTuple):
    """All that the outside can tell of a choice of sources inside a piece."""

    pmus: frozenset[int] = frozenset()
    """The terminals whose channels it uses."""
    channels: tuple[int, ...] = ()
    """Those of finite capacity, once for each channel."""
    fed: frozenset[int] = frozenset()
    """The terminals that it monitors."""
    fired: frozenset[int] = frozenset()
    """The terminals whose propagation it uses."""
    waits: frozenset[tuple[int, int]] = frozenset()
    """Pairs of a later and an earlier event."""

    def is_lighter(self, other: "State") -> bool:
        """Where `other` uses a propagation, the outside cannot, so what that waits for is of no concern."""
        return (
            self.fed >= other.fed
            and self.fired <= other.fired
            and self.pmus <= other.pmus
            and all(~later in other.fired for later, _ in self.waits - other.waits)
            and all(self.channels.count(v) <= other.channels.count(v) for v in self.pmus)
        )

    def moved(self, slots: tuple[int, ...]) -> "State":
        def event(old: int) -> int:
            return slots[old] if old >= 0 else ~slots[~old]

        return State(
            frozenset(map(event, self.pmus)),
            tuple(map(event, self.channels)),
            frozenset(map(event, self.fed)),
            frozenset(map(event, self.fired)),
            frozenset((event(later), event(earlier)) for later, earlier in self.waits),
        )


Table = frozenset[tuple[State, int]]
"""States with their PMUs on inner buses. Each is feasible, and each feasible choice has one no worse."""
NOTHING: Table = frozenset([(State(), 0)])


@lru_cache(maxsize=1024)
def line(roles: tuple[Role, Role]) -> Table:
    """A line is idle, or one end watches the other or propagates to it."""
    idle = {(~u, v) for u in (0, 1) for v in (0, 1) if roles[u].zero_injection and roles[v].dark}
    states = [State(waits=frozenset(idle))]
    for u, v in ((0, 1), (1, 0)):
        tail, head = frozenset([u]), frozenset([v])
        if roles[v].dark and roles[u].capacity > 0:
            counted = (u,) if roles[u].capacity < math.inf else ()
            states.append(State(tail, counted, head, waits=frozenset(idle)))
        if roles[v].dark and roles[u].zero_injection:
            states.append(State(fed=head, fired=tail, waits=frozenset((idle - {(~u, v)}) | {(v, ~u)})))
    return join(frozenset((state, 0) for state in states), (0, 1), NOTHING, (), roles, 2)[0]


@lru_cache(maxsize=8192)
def join(
    left: Table,
    left_slots: tuple[int, ...],
    right: Table,
    right_slots: tuple[int, ...],
    roles: tuple[Role, ...],
    terminals: int,
) -> tuple[Table, int]:
    """The table of two pieces together, less its lowest cost, and that cost.

    The buses from slot `terminals` on have no other lines, and become inner ones.
    """
    require(len(left) * len(right) <= _MAX_PAIRS, "the piece's tables are too large")
    spend(len(left) * len(right) * (100 + len(roles)))
    firsts = [(state.moved(left_slots), cost) for state, cost in paid(left, 50)]
    seconds = [(state.moved(right_slots), cost) for state, cost in paid(right, 50)]
    found = {
        (united[0], united[1] + cost + other_cost)
        for (first, cost), (second, other_cost) in product(firsts, seconds)
        if (united := _unite(first, second, roles, terminals))
    }
    kept: list[tuple[State, int]] = []
    for state, cost in sorted(found, key=_cheap_and_light_first):
        if not any(other.is_lighter(state) for other, _ in paid(kept, 2)):
            kept.append((state, cost))
            require(len(kept) <= _MAX_ENTRIES, "the piece's tables are too large")
    least = kept[0][1] if kept else 0
    return frozenset((state, cost - least) for state, cost in kept), least


def can_replace(gadget: Table, piece: Table, roles: tuple[Role, ...], saving: int) -> bool:
    """Whether the gadget does all that the piece can do for these terminals, with `saving` PMUs fewer."""
    offers = list(_settled(gadget, roles))
    return all(
        any(
            price + saving <= cost
            and offer.is_lighter(state)
            and all(offered >= needed for offered, needed in zip(spare, left, strict=True))
            for offer, spare, price in paid(offers, 2)
        )
        for state, left, cost in _settled(piece, roles)
    )


def _unite(first: State, second: State, roles: tuple[Role, ...], terminals: int) -> tuple[State, int] | None:
    """Two choices together and the PMUs that the new inner buses need, unless they are infeasible."""
    pmus, channels = first.pmus | second.pmus, first.channels + second.channels
    fed, fired = first.fed | second.fed, first.fired | second.fired
    if first.fired & second.fired or any(channels.count(v) > roles[v].capacity for v in pmus):
        return None
    inner = frozenset(range(terminals, len(roles)))
    placed = [v for v in inner if v in pmus or roles[v].installed or (roles[v].dark and v not in fed)]
    waits = _closure(first.waits | second.waits)
    if waits is None or any(roles[v].forbidden for v in placed):
        return None
    # Nothing outside can delay a bus that is fed here, or wait for a propagation that is used here.
    waits = frozenset(
        (later, earlier)
        for later, earlier in waits
        if -terminals <= later < terminals and ~later not in fired
        if -terminals <= earlier < terminals and earlier not in fed
    )
    counted = tuple(sorted(v for v in channels if v < terminals))
    return State(pmus - inner, counted, fed - inner, fired - inner, waits), len(placed)


@lru_cache(maxsize=4096)
def _closure(waits: frozenset[tuple[int, int]]) -> frozenset[tuple[int, int]] | None:
    """The transitive closure, or `None` if it has a cycle."""
    before = defaultdict(set)
    for later, earlier in waits:
        before[later].add(earlier)
    for event, causes in product(list(before), before.values()):
        if event in causes:
            causes |= before[event]
    if any(event in causes for event, causes in before.items()):
        return None
    return frozenset((later, earlier) for later, causes in before.items() for earlier in causes)


def _cheap_and_light_first(entry: tuple[State, int]) -> tuple[int, ...]:
    (pmus, channels, fed, fired, waits), cost = entry
    return cost, len(fired), len(pmus) + len(channels) - len(fed) + len(waits)


def _settled(table: Table, roles: tuple[Role, ...]) -> Iterator[tuple[State, list[float], int]]:
    """For each entry and each way to put PMUs on the terminals: the state, their channels left, the cost."""
    ways = [[True] if role.installed else [False] if role.forbidden else [False, True] for role in roles]
    given = {v for v, role in enumerate(roles) if not role.dark}
    obvious = {(~v, v) for v in range(len(roles))}  # whoever uses a propagation waits for its bus anyway
    for (state, cost), has_pmu in product(paid(table, 100), product(*ways)):
        pmus = {v for v in range(len(roles)) if has_pmu[v]}
        if state.pmus <= pmus:
            left = [
                role.capacity - state.channels.count(v) if v in pmus else 0 for v, role in enumerate(roles)
            ]
            waits = frozenset(wait for wait in state.waits - obvious if pmus.isdisjoint(wait))
            yield State(fed=state.fed | pmus | given, fired=state.fired, waits=waits), left, cost + len(pmus)

"""The states of one pass: for each dark set, the cheapest known way to it."""

from typing import NamedTuple

import numpy as np

from bnc.arrays import Ints
from bnc.jit import leaf_kernel, widen
from cpds.closed_sets.masks import size_of

DARK, USED, COST, PARENT, BOUGHT, DETAILS = range(6)
"""A state's fields. `USED` are the sites that are taken, and `BOUGHT` what its last step dominated.
`DETAILS` is 64 times the number of buses dominated so far, plus the site of that step."""
COUNT, CEILING, BEST, STEPS = range(4)
"""The counters: states, the cost that a placement must stay below, the last state that did, and work."""
NO_SITE = 63
_FIRST_ROOM = 1024


class States(NamedTuple):
    fields: Ints
    sizes: np.ndarray
    """Of each state's dark set."""
    slots: np.ndarray
    """A hash table with linear probing. It holds a state's position plus 1."""
    counters: Ints

    @staticmethod
    def empty(ceiling: int, max_states: int) -> "States":
        fields, sizes = np.empty((0, 6), np.int64), np.empty(0, np.int8)
        return States(fields, sizes, np.empty(0, np.int32), np.array([0, ceiling, -1, 0])).grown(
            min(_FIRST_ROOM, max_states)
        )

    def grown(self, room: int) -> "States":
        count, slots = self.counters[COUNT], np.zeros(1 << (2 * room - 1).bit_length(), np.int32)
        larger = States(np.empty((room, 6), np.int64), np.empty(room, np.int8), slots, self.counters)
        larger.fields[:count], larger.sizes[:count] = self.fields[:count], self.sizes[:count]
        _rehash(larger)
        return larger

    def steps_to(self, state: int) -> list[tuple[int, int]]:
        """The site and the dominated buses of each."""
        steps = []
        while state > 0:
            steps.append((int(self.fields[state, DETAILS] & 63), int(self.fields[state, BOUGHT])))
            state = self.fields[state, PARENT]
        return steps


@leaf_kernel
def _slot(states: States, dark: int, used: int) -> int:
    """Where this state is, or belongs."""
    key, last = dark ^ (used % 1_000_000_007 << 17), len(states.slots) - 1
    slot = ((key & 0x7FFFFFFF) * 1_540_483_477 + (key >> 31) * 1_911_520_717 >> 27) & last
    while states.slots[slot]:
        state = states.slots[slot] - 1
        if states.fields[state, DARK] == dark and states.fields[state, USED] == used:
            break
        slot = (slot + 1) & last
    return slot


@leaf_kernel
def _rehash(states: States) -> None:
    for state in range(states.counters[COUNT]):
        states.slots[_slot(states, states.fields[state, DARK], states.fields[state, USED])] = state + 1


@leaf_kernel
def reach(states: States, dark: int, used: int, cost: int, parent: int, bought: int, details: int) -> None:
    """Note a way to a state, whose cost is below the ceiling. There must be room for it."""
    slot, fields = _slot(states, dark, used), states.fields
    state = widen(states.slots[slot]) - 1
    if state < 0:
        state = states.counters[COUNT]
        states.counters[COUNT] = states.slots[slot] = state + 1
        fields[state, DARK], fields[state, USED], states.sizes[state] = dark, used, size_of(dark)
    elif fields[state, COST] <= cost:
        return
    fields[state, COST], fields[state, PARENT] = cost, parent
    fields[state, BOUGHT], fields[state, DETAILS] = bought, details
    if not dark:
        states.counters[CEILING], states.counters[BEST] = cost, state

"""Gadgets with their tables, looked up by fingerprint."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from bnc.arrays import Ints, pointers
from cpds.reductions.pieces.equivalence import fingerprints
from cpds.reductions.pieces.roles import ABSENT, CHANNEL, INSTALLED, MONITORED, UNLIMITED, ZERO_INJECTION
from cpds.reductions.pieces.tables import tabulate
from cpds.reductions.pieces.tree import EMPTY, NONE

MAX_LINES_AT_TERMINAL = 3
_ANY_TERMINAL = ZERO_INJECTION + CHANNEL * MAX_LINES_AT_TERMINAL
_PREFIXES = {"": 0, "M": MONITORED, "I": MONITORED | INSTALLED}
LINE_WEIGHT = 1


def bus_weights(roles: Ints) -> Ints:
    """A rough measure of what each inner bus adds to a model."""
    return 2 + (roles & ZERO_INJECTION) + (roles >= CHANNEL)


class Catalogue:
    """Buses 0 and 1 are the terminals of every gadget; the others are numbered gadget after gadget."""

    def __init__(self, descriptions: Iterable[str]) -> None:
        self.names = list(dict.fromkeys(_both_ways(descriptions)))
        self._roles = [_ANY_TERMINAL, _ANY_TERMINAL]
        self._lines: list[tuple[int, int]] = []
        self._pieces = [(NONE, NONE, NONE, NONE, EMPTY, EMPTY, NONE, False)]
        self.roots, buses, lines = np.array([self._add_gadget(name) for name in self.names]).T.copy()
        self.first_bus, self.first_line = 2 + pointers(buses), pointers(lines)
        self.roles, self.lines = (np.array([*self._roles, ABSENT]), np.array(self._lines).reshape(-1, 2))
        prices = np.ones((len(self.roles), 1), np.int64)
        self.tables = tabulate(
            np.array(self._pieces), self.roles, prices, np.ones(len(self._pieces), np.bool_)
        )
        self.weights = np.diff(pointers(bus_weights(self.roles))[self.first_bus]) + LINE_WEIGHT * lines
        self._uses_terminal = np.array([("u" in name, "w" in name) for name in self.names])
        self._is_link = np.array(["u w" in name for name in self.names])
        self._indexes: dict[tuple[int, int], tuple[dict[int, int], ...]] = {}

    def look_up(self, hashes: Ints, terminal_roles: Ints, parallel: Ints) -> Ints:
        """For each piece, the lightest gadget with its fingerprint, or `NONE`.

        Where `parallel` is set, the gadget has no line between the terminals.
        """
        # All capacities that no gadget uses up look alike.
        capacity, flags = np.divmod(terminal_roles, CHANNEL)
        firsts, seconds = (flags + CHANNEL * np.minimum(capacity, MAX_LINES_AT_TERMINAL + 1)).T.tolist()
        queries = zip(zip(firsts, seconds, strict=True), parallel.tolist(), hashes.tolist(), strict=True)
        found = [
            (self._indexes.get(roles) or self._index(roles))[is_parallel].get(value, NONE)
            for roles, is_parallel, value in queries
        ]
        return np.array(found, np.int64)

    def _index(self, roles: tuple[int, int]) -> tuple[dict[int, int], ...]:
        """The gadgets by their fingerprint between such terminals: all, and those without a direct line."""
        gadgets = np.flatnonzero(~(self._uses_terminal & np.equal(roles, ABSENT)).any(axis=1))
        gadgets = gadgets[np.argsort(self.weights[gadgets], kind="stable")[::-1]]  # the lightest wins
        tables, same_roles = self.tables, np.full((len(gadgets), 2), roles)
        hashes = fingerprints(tables.start, tables.entries, self.roots[gadgets], same_roles)
        self._indexes[roles] = tuple(
            dict(zip(hashes[usable].tolist(), gadgets[usable].tolist(), strict=True))
            for usable in (slice(None), ~self._is_link[gadgets])
        )
        return self._indexes[roles]

    def _add_gadget(self, description: str) -> tuple[int, int, int]:
        """Returns its piece and how many inner buses and lines it has."""
        buses, lines, root = len(self._roles), len(self._lines), EMPTY
        for path in filter(None, description.split(", ")):
            root = self._add_piece(root, self._add_path(path.split()), NONE, 0, 1)
        return root, len(self._roles) - buses, len(self._lines) - lines

    def _add_path(self, words: list[str]) -> int:
        buses = [self._add_bus(word, 1 + (index < len(words) - 1)) for index, word in enumerate(words)]
        source, piece = buses[0], EMPTY
        for tail, head in pairwise(buses):
            self._lines.append((tail, head))
            line = self._add_piece(EMPTY, EMPTY, NONE, tail, head, arc=0)
            second = NONE if head == source else head
            piece = line if piece == EMPTY else self._add_piece(piece, line, tail, source, second)
        return piece if buses[-1] < 2 else self._add_piece(piece, EMPTY, buses[-1], source, NONE)

    def _add_bus(self, word: str, degree: int) -> int:
        if word in ("u", "w"):
            return int(word == "w")
        capacity = int(word[-1])
        channels = UNLIMITED + CHANNEL if capacity >= degree else CHANNEL * capacity
        self._roles.append(_PREFIXES[word[:-2]] + ZERO_INJECTION * (word[-2] == "Z") + channels)
        return len(self._roles) - 1

    def _add_piece(self, left: int, right: int, inner: int, first: int, second: int, arc: int = NONE) -> int:
        self._pieces.append((first, second, NONE, inner, left, right, arc, False))
        return len(self._pieces) - 1


def _both_ways(descriptions: Iterable[str]) -> Iterator[str]:
    """Each gadget and its mirror image, in a form that makes a symmetric one come out the same twice."""
    for description in descriptions:
        for text in (description, description.translate(str.maketrans("uw", "wu"))):
            paths = [path.split() for path in text.split(", ")]
            yield ", ".join(sorted(" ".join(p[::-1] if p[:1] + p[-1:] == ["w", "u"] else p) for p in paths))

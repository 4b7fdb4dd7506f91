"""Gadgets with their tables, looked up by fingerprint."""

from collections.abc import Iterable, Iterator
from itertools import pairwise, repeat

import numpy as np

from bnc.arrays import Ints, pointers
from cpds.reductions.pieces.equivalence import fingerprints
from cpds.reductions.pieces.roles import ABSENT, CHANNEL, INSTALLED, MONITORED, UNLIMITED, ZERO_INJECTION
from cpds.reductions.pieces.tables import tabulate
from cpds.reductions.pieces.tree import EMPTY, NONE

MAX_LINES_AT_TERMINAL = 3
_ANY_TERMINAL = ZERO_INJECTION + CHANNEL * MAX_LINES_AT_TERMINAL
_PREFIXES = {"": 0, "M": MONITORED, "I": MONITORED | INSTALLED}
_ROLES = CHANNEL * (
    MAX_LINES_AT_TERMINAL + 2
)  # of a terminal: all capacities that no gadget uses up look alike
_HASHES = 2**62 // _ROLES**2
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
        self._by_key: dict[int, int] = {}
        self._is_indexed = np.zeros(_ROLES**2, np.bool_)

    def look_up(self, hashes: Ints, terminal_roles: Ints, parallel: Ints) -> Ints:
        """For each piece, the lightest gadget with its fingerprint, or `NONE`.

        Where `parallel` is set, the gadget has no line between the terminals.
        """
        roles = np.minimum(terminal_roles, _ROLES - CHANNEL + terminal_roles % CHANNEL)
        pairs = roles[:, 0] * _ROLES + roles[:, 1]
        for pair in set(pairs[~self._is_indexed[pairs]].tolist()):
            self._index(pair)
        return np.fromiter(map(self._by_key.get, _keys(hashes, pairs, parallel), repeat(NONE)), np.int64)

    def _index(self, pair: int) -> None:
        """Enter the gadgets with their fingerprints between terminals of this pair of roles."""
        roles, tables = divmod(pair, _ROLES), self.tables
        gadgets = np.flatnonzero(~(self._uses_terminal & np.equal(roles, ABSENT)).any(axis=1))
        gadgets = gadgets[np.argsort(self.weights[gadgets], kind="stable")[::-1]]  # the lightest wins
        hashes = fingerprints(
            tables.start, tables.entries, self.roots[gadgets], np.full((len(gadgets), 2), roles)
        )
        for parallel, usable in enumerate([np.ones(len(gadgets), np.bool_), ~self._is_link[gadgets]]):
            self._by_key |= dict(
                zip(_keys(hashes[usable], pair, parallel), gadgets[usable].tolist(), strict=True)
            )
        self._is_indexed[pair] = True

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


def _keys(hashes: Ints, pairs: Ints | int, parallel: Ints | int) -> list[int]:
    keys: list[int] = ((hashes % _HASHES * _ROLES**2 + pairs) * 2 + parallel).tolist()
    return keys


def _both_ways(descriptions: Iterable[str]) -> Iterator[str]:
    """Each gadget and its mirror image, in a form that makes a symmetric one come out the same twice."""
    for description in descriptions:
        for text in (description, description.translate(str.maketrans("uw", "wu"))):
            paths = [path.split() for path in text.split(", ")]
            yield ", ".join(sorted(" ".join(p[::-1] if p[:1] + p[-1:] == ["w", "u"] else p) for p in paths))

"""The reductions as text, in numbers that a bus keeps through all steps."""

from collections.abc import Iterator, Sequence

import numpy as np

from bnc.arrays import Ints
from cpds.certificate.network import bus_words
from cpds.instance import Instance
from cpds.reductions.local import RULES
from cpds.reductions.pieces.selection import within
from cpds.reductions.pieces.tree import ARC, EMPTY, FIRST, INNER, LEFT, NONE, RIGHT, SECOND
from cpds.reductions.step import Firings, Step, Swaps

_UNITE = -1


def reduction_lines(steps: Sequence[Step], numbers: Sequence[Ints]) -> Iterator[str]:
    """`numbers` are those before the first step and after each."""
    for step, before, after in zip(steps, numbers, numbers[1:], strict=False):
        if isinstance(step.record, Firings):
            yield from _firings(step.record, before)
        else:
            yield "normalize"
            yield from _swaps(step.record, step.instance, before, after)


def _firings(firings: Firings, numbers: Ints) -> list[str]:
    rules, buses, chosen = firings.journal.T
    lines = [
        f"{RULES[rule]} {v}" if u == v else f"{RULES[rule]} {v} {u}"
        for rule, v, u in zip(rules.tolist(), numbers[buses].tolist(), numbers[chosen].tolist(), strict=True)
    ]
    return lines + ["idle_lines"] * firings.drops_idle_lines


def _swaps(swaps: Swaps, reduced: Instance, before: Ints, after: Ints) -> Iterator[str]:
    new_buses: list[list[str]] = [[] for _ in swaps.replaced]
    first_new = reduced.num_buses - len(swaps.gadget_of_bus)
    for gadget, word in zip(swaps.gadget_of_bus.tolist(), bus_words(reduced, first_new), strict=True):
        new_buses[gadget].append(word)
    new_lines: list[list[str]] = [[] for _ in swaps.replaced]
    for gadget, (u, v) in zip(swaps.gadget_of_line.tolist(), after[swaps.lines].tolist(), strict=True):
        new_lines[gadget].append(f"{u}-{v} +" if new_lines[gadget] else f"{u}-{v}")

    used = np.flatnonzero(within(swaps.pieces, swaps.replaced))
    rows = swaps.pieces[used]
    rows[:, : INNER + 1] = np.append(before, NONE)[rows[:, : INNER + 1]]
    pieces = dict(zip(used.tolist(), rows.tolist(), strict=True))
    for gadget, (root, saving) in enumerate(
        zip(swaps.replaced.tolist(), swaps.differences.tolist(), strict=True)
    ):
        terminals = [str(bus) for bus in pieces[root][FIRST : SECOND + 1] if bus != NONE]
        fields = terminals, *_unfold(pieces, root), new_buses[gadget], new_lines[gadget]
        yield f"replace {saving} | " + " | ".join(map(" ".join, fields))


def _unfold(pieces: dict[int, list[int]], root: int) -> tuple[list[str], list[str]]:
    """A piece's inner buses, and its lines in the postfix order in which its table was built."""
    inner, words, pending = [], [], [root]
    while pending:
        if (index := pending.pop()) == _UNITE:
            words.append("+")
            continue
        piece = pieces[index]
        if piece[INNER] != NONE:
            inner.append(str(piece[INNER]))
        if piece[ARC] != NONE:
            words.append(f"{piece[FIRST]}-{piece[SECOND]}")
        parts = [part for part in (piece[RIGHT], piece[LEFT]) if part != EMPTY]
        pending += [_UNITE, *parts] if len(parts) == 2 else parts
    return inner, words

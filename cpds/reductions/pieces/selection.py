"""Choosing which pieces to replace, and by what."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from bnc.arrays import Bools, Ints
from bnc.jit import kernel
from cpds.instance import Instance
from cpds.reductions.pieces.catalogue import LINE_WEIGHT, Catalogue, bus_weights
from cpds.reductions.pieces.equivalence import NOT_EQUIVALENT, cost_differences, fingerprints
from cpds.reductions.pieces.tables import Tables
from cpds.reductions.pieces.tree import ARC, EMPTY, FIRST, INNER, LEFT, NONE, PARALLEL, RIGHT, SECOND, THIRD

RULES = ("narrow_components", "pendant_pieces", "chain_pieces")
"""By the number of terminals."""


class Selection(NamedTuple):
    pieces: Ints
    """Disjoint, but for their terminals."""
    gadgets: Ints
    terminals: Ints
    """Two per piece, with `NONE` for an absent one."""
    differences: Ints
    """The PMUs that each piece needs beyond its gadget."""


def find_candidates(pieces: Ints, rules: Collection[str]) -> Ints:
    """The pieces that one of `rules` applies to."""
    is_enabled = np.array([*(rule in rules for rule in RULES), False])
    terminals = sum(pieces[:, column] != NONE for column in (FIRST, SECOND, THIRD))
    return np.flatnonzero(is_enabled[terminals] & (pieces[:, ARC] == NONE))


def select(tables: Tables, candidates: Ints, catalogue: Catalogue) -> Selection:
    """The replacements that save the most weight."""
    pieces, roles, _, start, entries = tables
    terminals = np.ascontiguousarray(pieces[:, FIRST : SECOND + 1])
    tried = candidates[start[candidates + 1] > start[candidates]]
    around = roles[terminals[tried]]
    gadgets = np.full(len(pieces), NONE)
    gadgets[tried] = catalogue.look_up(
        fingerprints(start, entries, tried, around), around, pieces[tried, PARALLEL]
    )

    weights = _weights(pieces, bus_weights(roles))
    savings = np.where(gadgets == NONE, 0, weights - catalogue.weights[gadgets])
    chosen = np.flatnonzero(_best_disjoint(pieces, savings))
    gadget_tables, roots = catalogue.tables, catalogue.roots[gadgets[chosen]]
    differences = cost_differences(
        start, entries, chosen, gadget_tables.start, gadget_tables.entries, roots, roles[terminals[chosen]]
    )
    confirmed = differences != NOT_EQUIVALENT  # fingerprints may collide
    chosen = chosen[confirmed]
    return Selection(chosen, gadgets[chosen], terminals[chosen], differences[confirmed])


def remains(instance: Instance, pieces: Ints, removed: Ints) -> tuple[Ints, Ints]:
    """The buses and the arcs that are left without the `removed` pieces."""
    gone = pieces[within(pieces, removed)]
    arcs = gone[gone[:, ARC] != NONE, ARC]
    both_ways = np.concatenate([arcs, instance.reverse[arcs]])
    return _all_but(instance.num_buses, gone[:, INNER]), _all_but(len(instance.indices), both_ways)


def _all_but(count: int, excluded: Ints) -> Ints:
    is_left = np.ones(count + 1, np.bool_)  # the extra one absorbs NONE
    is_left[excluded] = False
    return np.flatnonzero(is_left[:-1])


@kernel
def within(pieces: Ints, roots: Ints) -> Bools:
    """Which pieces are among `roots` or part of one."""
    inside = np.zeros(len(pieces), np.bool_)
    for root in roots:
        inside[root] = True
    for piece in range(len(pieces) - 1, EMPTY, -1):
        if inside[piece]:
            inside[pieces[piece, LEFT]] = inside[pieces[piece, RIGHT]] = True
    return inside


@kernel
def _weights(pieces: Ints, of_bus: Ints) -> Ints:
    weights = np.zeros(len(pieces), np.int64)
    for piece in range(EMPTY + 1, len(pieces)):
        weights[piece] = weights[pieces[piece, LEFT]] + weights[pieces[piece, RIGHT]]
        if pieces[piece, ARC] != NONE:
            weights[piece] += LINE_WEIGHT
        if pieces[piece, INNER] != NONE:
            weights[piece] += of_bus[pieces[piece, INNER]]
    return weights


@kernel
def _best_disjoint(pieces: Ints, savings: Ints) -> Bools:
    best, chosen = np.zeros(len(pieces), np.int64), np.zeros(len(pieces), np.bool_)
    for piece in range(EMPTY + 1, len(pieces)):
        in_parts = best[pieces[piece, LEFT]] + best[pieces[piece, RIGHT]]
        best[piece], chosen[piece] = (max(savings[piece], in_parts), savings[piece] > in_parts)
    covered = np.zeros(len(pieces), np.bool_)
    for piece in range(len(pieces) - 1, EMPTY, -1):
        if covered[piece] or chosen[piece]:
            covered[pieces[piece, LEFT]] = covered[pieces[piece, RIGHT]] = True
        chosen[piece] &= not covered[piece]
    return chosen

"""Building the instance in which gadgets stand for pieces."""

from collections import Counter
from collections.abc import Collection
from functools import cache

import numpy as np

from bnc.arrays import Ints, owners, pointers
from cpds.instance import Instance
from cpds.reductions.pieces import roles as role
from cpds.reductions.pieces.catalogue import Catalogue
from cpds.reductions.pieces.folding import fold
from cpds.reductions.pieces.gadgets import GADGETS
from cpds.reductions.pieces.lifting import Replacement
from cpds.reductions.pieces.selection import RULES, Selection, find_candidates, remains, select, within
from cpds.reductions.pieces.tables import Tables, tabulate
from cpds.reductions.pieces.tree import NONE, find_pieces
from cpds.reductions.step import ShouldStop, Step, Swaps, never


def replace_pieces(
    instance: Instance, rules: Collection[str], should_stop: ShouldStop = never
) -> Step | None:
    """`None` if no piece has a lighter gadget, or after a stop."""
    pieces, roles = find_pieces(instance), role.roles_of(instance)
    candidates = find_candidates(pieces, set(rules) - {"chain_pieces"} if instance.costs else rules)
    tables = tabulate(
        pieces, roles, role.price_table(instance, roles), within(pieces, candidates), should_stop
    )
    if instance.costs:
        return fold(instance, tables, candidates)
    catalogue = _catalogue()
    selection = select(tables, candidates, catalogue)
    if not len(selection.pieces):
        return None
    replacement, swaps = _substitute(instance, tables, catalogue, selection)
    by_arity = np.bincount((selection.terminals != NONE).sum(axis=1), minlength=len(RULES))
    counts = Counter(dict(zip(RULES, by_arity.tolist(), strict=True)))
    offset = int(selection.differences.sum())
    return Step(replacement.reduced, offset, replacement.lift, counts, replacement.kept, swaps)


@cache
def _catalogue() -> Catalogue:
    return Catalogue(GADGETS)


def _substitute(
    instance: Instance, tables: Tables, catalogue: Catalogue, selection: Selection
) -> tuple[Replacement, Swaps]:
    kept, kept_arcs = remains(instance, tables.pieces, selection.pieces)
    renumbered = np.full(instance.num_buses, NONE)
    renumbered[kept] = np.arange(len(kept))

    gadgets = selection.gadgets
    first_new, bus_owner, new_buses = _gather(catalogue.first_bus, gadgets)
    _, owner, new_lines = _gather(catalogue.first_line, gadgets)
    ends, owner = catalogue.lines[new_lines], owner[:, np.newaxis]
    is_terminal = ends < 2
    buses = np.where(
        is_terminal,
        renumbered[selection.terminals[owner, ends % 2]],
        len(kept) + first_new[owner] + ends - catalogue.first_bus[gadgets[owner]],
    )
    tails = np.concatenate([renumbered[instance.tails[kept_arcs]], buses.ravel()])
    heads = np.concatenate([renumbered[instance.indices[kept_arcs]], buses[:, ::-1].ravel()])
    original_arc = np.concatenate([kept_arcs, np.full(buses.size, NONE)])
    port = np.concatenate(
        [np.full(len(kept_arcs), NONE), np.where(is_terminal, 2 * owner + ends, NONE).ravel()]
    )

    roles = np.concatenate([tables.roles[kept], catalogue.roles[new_buses]])
    order = np.argsort(tails * len(roles) + heads, kind="stable")
    degree = np.bincount(tails, minlength=len(roles))
    reduced = Instance(
        pointers(degree),
        heads[order],
        zero_injection=roles & role.ZERO_INJECTION > 0,
        capacity=np.where(roles & role.UNLIMITED, degree, roles // role.CHANNEL),
        monitored=roles & role.MONITORED > 0,
        installed=roles & role.INSTALLED > 0,
        forbidden=roles & role.FORBIDDEN > 0,
        labels=range(len(roles)),
    )
    return (
        Replacement(instance, reduced, tables, selection.pieces, kept, original_arc[order], port[order]),
        Swaps(tables.pieces, selection.pieces, selection.differences, bus_owner, owner.ravel(), buses),
    )


def _gather(indptr: Ints, segments: Ints) -> tuple[Ints, Ints, Ints]:
    """Some CSR segments in a row: their new index pointer, and each entry's segment and old position."""
    starts = pointers(indptr[segments + 1] - indptr[segments])
    owner = owners(starts)
    return (starts, owner, indptr[segments[owner]] + np.arange(len(owner)) - starts[owner])

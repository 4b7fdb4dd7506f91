"""Propagations, precedences and forbidden propagation sets on bus labels, for exploring by hand.

The solver works on arrays instead, and the tests hold the two against each other.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, Literal, NamedTuple

import networkx as nx

from cpds.errors import InputError
from cpds.io import load
from cpds.monitoring import propagate

__all__ = ["Step", "Theory"]

Pair = tuple[Hashable, Hashable]
"""A propagation (from, to), or a precedence (before, after)."""
Pairs = frozenset[Pair]


class Step(NamedTuple):
    """One application of the domination rule (DR) or the propagation rule (PR)."""

    rule: Literal["DR", "PR"]
    source: Hashable
    target: Hashable


class Theory:
    """The structures of one network, given as to `cpds.solve`.

    A cycle is the sequence of its buses: `["b", "d"]` has the arcs (b, d) and (d, b).
    """

    def __init__(self, network: Any, zero_injection: Any = None) -> None:
        self.instance = grid = load(network, zero_injection).instance
        self._index = {label: bus for bus, label in enumerate(grid.labels)}
        self._neighbours = {
            label: [grid.labels[near] for near in grid.neighbours(bus).tolist()]
            for label, bus in self._index.items()
        }
        self.propagations: Pairs = frozenset(
            (u, v) for u, bus in self._index.items() if grid.zero_injection[bus] for v in self._neighbours[u]
        )
        """A_P: every pair of a zero-injection bus and a neighbour."""

    def psi(self, propagation: Pair) -> Pairs:
        """ψ: the precedences that a propagation imposes."""
        if tuple(propagation) not in self.propagations:
            raise InputError(f"{propagation!r} does not lead from a zero-injection bus to a neighbour")
        u, v = propagation
        return frozenset((w, v) for w in (u, *self._neighbours[u]) if w != v)

    def phi(self, precedence: Pair) -> Pairs:
        """φ: the propagations that impose a precedence; none if it is no arc of D."""
        w, v = self._known(precedence)
        incoming = ((u, v) for u in self._neighbours[v] if (u, v) in self.propagations)
        return frozenset(propagation for propagation in incoming if (w, v) in self.psi(propagation))

    def precedence_digraph(self, propagations: Iterable[Pair] | None = None) -> nx.DiGraph:
        """D_R for a set R of propagations; by default D, that of all of them."""
        chosen = self.propagations if propagations is None else propagations
        arcs = {arc for propagation in chosen for arc in self.psi(propagation)}
        digraph = nx.DiGraph()
        digraph.add_nodes_from(self._index)
        digraph.add_edges_from(sorted(arcs, key=self._order))
        return digraph

    def is_fps(self, propagations: Iterable[Pair]) -> bool:
        """Whether the precedences that they impose form a cycle."""
        arcs = [arc for propagation in propagations for arc in self.psi(propagation)]
        return not nx.is_directed_acyclic_graph(nx.DiGraph(arcs))

    def is_minimal_fps(self, propagations: Iterable[Pair]) -> bool:
        chosen = {(u, v) for u, v in propagations}
        return self.is_fps(chosen) and not any(self.is_fps(chosen - {one}) for one in chosen)

    def minimally_imposing(self, cycle: Sequence[Hashable]) -> Iterator[Pairs]:
        """Every FPS that minimally imposes `cycle`: one propagation for each of its arcs."""
        return map(frozenset, product(*(sorted(phi, key=self._order) for phi in self._phis(cycle))))

    def efps(self, cycle: Sequence[Hashable]) -> Pairs:
        """φ(C). A proper calculation applies at most `len(cycle) - 1` of these."""
        return frozenset().union(*self._phis(cycle))

    def two_cycles(self) -> list[Pair]:
        """The 2-cycles of D, each once."""
        digraph = self.precedence_digraph()
        return [
            (u, v) for u, v in digraph.edges if self._index[u] < self._index[v] and digraph.has_edge(v, u)
        ]

    def two_cycle_efps(self) -> dict[Pair, Pairs]:
        """The EFPS of each 2-cycle."""
        return {cycle: self.efps(cycle) for cycle in self.two_cycles()}

    def two_cycle_fps(self) -> dict[int, set[Pairs]]:
        """The FPSs of two propagations, by the paper's cases: 1 both ways along a line, 2 around a
        triangle, 3 two from one bus, 4 from two buses with two common neighbours."""
        cases: dict[int, set[Pairs]] = {1: set(), 2: set(), 3: set(), 4: set()}
        for cycle in self.two_cycles():
            for fps in self.minimally_imposing(cycle):
                sources = {source for source, _ in fps}
                direct = len(sources & set(cycle))
                cases[3 if len(sources) == 1 else (4, 2, 1)[direct]].add(fps)
        return cases

    def is_fort(self, buses: Iterable[Hashable]) -> bool:
        """Whether they are at least one, and no zero-injection bus outside has just one neighbour inside."""
        fort = set(self._known(buses))
        outside = [
            u for v in fort for u in self._neighbours[v] if (u, v) in self.propagations and u not in fort
        ]
        return bool(fort) and all(len(fort.intersection(self._neighbours[u])) > 1 for u in outside)

    def calculation(self, placement: Mapping[Hashable, Iterable[Hashable]]) -> list[Step]:
        """A proper calculation of the monitored set of `{PMU: watched neighbours}`: a step a bus.

        Buses that the instance has as monitored need no step.
        """
        grid = self.instance
        dominations = [Step("DR", u, u) for u in self._known(placement)]
        dominations += [Step("DR", u, v) for u, watched in placement.items() for v in self._known(watched)]
        monitored, steps = grid.monitored.copy(), []
        for step in dominations:
            if step.target != step.source and step.target not in self._neighbours[step.source]:
                raise InputError(f"bus {step.source!r} cannot watch {step.target!r}, which is no neighbour")
            if not monitored[self._index[step.target]]:
                monitored[self._index[step.target]] = True
                steps.append(step)
        arcs = propagate(grid, monitored).propagations
        ends = zip(grid.tails[arcs].tolist(), grid.indices[arcs].tolist(), strict=True)
        return steps + [Step("PR", grid.labels[u], grid.labels[v]) for u, v in ends]

    def _phis(self, cycle: Sequence[Hashable]) -> list[Pairs]:
        buses = self._known(cycle)
        if len(buses) < 2 or len(set(buses)) < len(buses):
            raise InputError(f"a cycle is a sequence of two or more distinct buses, not {cycle!r}")
        phis = {arc: self.phi(arc) for arc in zip(buses, [*buses[1:], buses[0]], strict=True)}
        for arc, phi in phis.items():
            if not phi:
                raise InputError(f"{cycle!r} is no cycle of the precedence digraph: nothing imposes {arc!r}")
        return list(phis.values())

    def _known(self, buses: Iterable[Hashable]) -> list[Hashable]:
        listed = list(buses)
        for bus in listed:
            if bus not in self._index:
                examples = ", ".join(map(repr, self.instance.labels[:3]))
                raise InputError(f"the network has no bus {bus!r}; its labels look like {examples}")
        return listed

    def _order(self, pair: Pair) -> tuple[int, int]:
        return self._index[pair[0]], self._index[pair[1]]

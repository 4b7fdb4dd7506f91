"""Seeded small instances and a brute force that shares no code with the solver."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from cpds.instance import Instance

SHARED = Path(__file__).resolve().parents[2] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the benchmark folder ../shared is absent")


def random_instance(seed, max_buses=9, extended=False):
    """A sparse, grid-like graph, sometimes disconnected. Call `with_k` before use."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(max(1, max_buses - 5), max_buses + 1))
    edges = [(v, rng.integers(v)) for v in range(1, n) if rng.random() < 0.95]
    edges += [rng.integers(n, size=2) for _ in range(rng.integers(n + 1))]
    zero_injection = rng.random(n) < rng.choice([0.2, 0.5, 0.8, 1.0])
    if not extended:
        return Instance.from_edges(n, edges, zero_injection)
    site = rng.random(n)
    return Instance.from_edges(
        n,
        edges,
        zero_injection,
        capacity=np.where(rng.random(n) < 0.3, rng.integers(4, size=n), -1),
        monitored=rng.random(n) < 0.15,
        installed=site < 0.1,
        forbidden=site > 0.85,
    )


def closure(instance, seen):
    """The bit set of the buses monitored once those in the bit set `seen` are."""
    around = {
        int(u): sum(1 << int(v) for v in instance.neighbours(u))
        for u in np.flatnonzero(instance.zero_injection)
    }
    while True:
        before = seen
        for u, neighbours in around.items():
            if seen >> u & 1 and (neighbours & ~seen).bit_count() == 1:
                seen |= neighbours
        if seen == before:
            return seen


def brute_force(instance):
    """The fewest PMUs or the least cost in units, installed ones included, or None if infeasible."""
    if instance.costs:
        starts = instance.indptr[:-1] + np.arange(instance.num_buses)
        prices = np.split(instance.costs.prices, starts[1:])
        return least_cost(instance, lambda u: enumerate(prices[u][: instance.capacity[u] + 1].tolist()))
    n = instance.num_buses
    layers = [{sum(1 << v for v in range(n) if instance.monitored[v])}]  # by number of PMUs
    for u in range(n):
        if instance.forbidden[u]:
            continue
        neighbours = instance.neighbours(u).tolist()
        picks = combinations(neighbours, min(len(neighbours), int(instance.capacity[u])))
        views = [sum(1 << v for v in (u, *pick)) for pick in picks]
        placed = [set()] + [{seen | view for seen in layer for view in views} for layer in layers]
        layers = (
            placed
            if instance.installed[u]
            else [a | b for a, b in zip(placed, [*layers, set()], strict=True)]
        )
    for size, layer in enumerate(layers):
        if any(closure(instance, seen) == (1 << n) - 1 for seen in layer):
            return size
    return None


def least_cost(instance, offers):
    """`offers(bus)` are the pairs of channels and price that can stand there."""
    n = instance.num_buses
    least = {sum(1 << v for v in range(n) if instance.monitored[v]): 0}  # by the buses seen directly
    for u in np.flatnonzero(~instance.forbidden).tolist():
        neighbours = instance.neighbours(u).tolist()
        grown = {} if instance.installed[u] else dict(least)
        for channels, price in offers(u):
            for pick in combinations(neighbours, min(len(neighbours), channels)):
                view = sum(1 << v for v in (u, *pick))
                for seen, cost in least.items():
                    if cost + price < grown.get(seen | view, np.inf):
                        grown[seen | view] = cost + price
        least = grown
    in_order = sorted(least, key=least.get)
    return next((least[seen] for seen in in_order if closure(instance, seen) == (1 << n) - 1), None)

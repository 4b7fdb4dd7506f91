"""Seeded small problems with costs, and their optima from the users' own terms."""

import os
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cpds.instance import USE_K, Instance
from cpds.io import load
from tests.oracle import least_cost, random_instance
from tests.reductions.checks import with_ears

TYPES = "1=10,3=14,unlimited=25"
SCALE = int(os.environ.get("CPDS_TEST_SCALE", "1"))
"""Multiplies the number of seeds."""


class Case(NamedTuple):
    network: Instance
    k: int | None
    types: dict | None
    site_costs: dict | None

    @property
    def options(self):
        return {"types": self.types, "site_costs": self.site_costs}

    @property
    def instance(self):
        return load(self.network, **self.options).instance.with_k(self.k)

    def optimum(self):
        def offers(bus):
            own, site = int(self.network.capacity[bus]), Fraction((self.site_costs or {}).get(bus, 0))
            if self.types is None:
                return [(own if own != USE_K else 99 if self.k is None else self.k, 1 + site)]
            most = 99 if own == USE_K else own
            return [(min(most, 99 if c is None else c), Fraction(p) + site) for c, p in self.types.items()]

        return least_cost(self.network, offers)


def small_case(seed, max_buses=9):
    """Sparse or with ears, plain or restricted; prices that are even, concave, convex, 0 or out of order."""
    rng = np.random.default_rng([seed, 1])
    network = random_instance(seed, max_buses, extended=seed % 3 > 0)
    if seed % 5 == 0 and (eared := with_ears(seed, rng.integers(1, 5), 3, 2)).num_buses <= max_buses + 1:
        network = replace(eared, capacity=np.where(rng.random(eared.num_buses) < 0.2, eared.capacity, USE_K))
    kind, share = rng.integers(6), rng.choice([0, 0, 0.2, 1])
    channels = [[0, 1, 2, 3, 4, None][i] for i in np.sort(rng.permutation(6)[: rng.integers(1, 5)])]
    prices = rng.integers(0, 12, len(channels)) / 2 if kind == 1 else np.cumsum(rng.integers(5, size=4)) + 3
    types = (
        [{1: 10, 3: 14, None: 25}, None][kind % 2]
        if kind > 3
        else dict(zip(channels, prices.tolist(), strict=False))
    )
    sites = {bus: rng.integers(13) / 4 for bus in range(network.num_buses) if rng.random() < share}
    k = None if types else [0, 1, 2, 3, None][rng.integers(5)]
    return Case(network, k, types, sites if sites or not types else None)


def meshed(seed, count, **options):
    """Too wide for the reductions."""
    rng = np.random.default_rng(seed)
    lines = [(bus, rng.integers(max(0, bus - 8), bus)) for bus in range(1, count) for _ in range(2)]
    return load(Instance.from_edges(count, lines, rng.random(count) < 0.3), **({"types": TYPES} | options))

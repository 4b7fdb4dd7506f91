"""Brute-force checks of a reduction and of its lift."""

from dataclasses import fields, replace
from itertools import pairwise

import numpy as np

from cpds.config import Config
from cpds.config.presolve import ReductionSettings
from cpds.instance import Instance
from cpds.monitoring import Placement, faults
from tests.oracle import brute_force, random_instance


def small_instance(seed, max_buses=9):
    """In turn: plain, extended, and extended without forbidden buses."""
    instance = random_instance(seed, max_buses, extended=seed % 3 > 0)
    if seed % 3 == 2:
        instance = replace(instance, forbidden=np.zeros_like(instance.forbidden))
    return instance.with_k([0, 1, 2, 2, 3, None, 1][seed % 7])


def random_placement(instance, rng, tries=5):
    """A feasible placement that needs all its PMUs given their channels, or None if the tries find none."""
    for _ in range(tries):
        channel = np.zeros(len(instance.indices), bool)
        for bus in range(instance.num_buses):
            arcs = rng.permutation(np.arange(instance.indptr[bus], instance.indptr[bus + 1]))
            spared = rng.integers(3) if instance.costs and rng.random() < 0.5 else 0
            channel[arcs[: max(0, instance.capacity[bus] - spared)]] = True
        pmu = ~instance.forbidden
        if faults(instance, Placement(pmu, channel & pmu[instance.tails])):
            continue
        for bus in rng.permutation(np.flatnonzero(pmu & ~instance.installed)):
            pmu[bus] = False
            pmu[bus] = bool(faults(instance, Placement(pmu, channel & pmu[instance.tails])))
        return Placement(pmu, channel & pmu[instance.tails])
    return None


def assert_lifts(instance, simplified, seed):
    rng = np.random.default_rng(seed)
    placements = [random_placement(part, rng) for part in simplified.parts]
    if None not in placements:
        lifted = simplified.lift(placements)
        assert faults(instance, lifted) == [], seed
        parts = sum(
            placement.cost(part) for placement, part in zip(placements, simplified.parts, strict=True)
        )
        assert lifted.cost(instance) <= simplified.offset + parts, seed


def assert_equivalent(instance, simplified, seed):
    optima = [brute_force(part) for part in simplified.parts]
    assert brute_force(instance) == (None if None in optima else simplified.offset + sum(optima)), seed
    assert_lifts(instance, simplified, seed)


def only(*rules):
    switches = {field.name: field.name in (*rules, "enabled") for field in fields(ReductionSettings)}
    return Config(reductions=ReductionSettings(**switches))


def with_ears(seed, core, ears, longest):
    """A complete graph with paths added between its buses, pendant paths and cycles among them."""
    rng = np.random.default_rng(seed)
    edges, count = [(u, v) for u in range(core) for v in range(u)], core
    for _ in range(ears):
        inner = range(count, count + rng.integers(1, longest + 1))
        path = [rng.integers(count), *inner, *rng.integers(count, size=int(rng.random() < 0.75))]
        edges += pairwise(path)
        count += len(inner)
    state = rng.random(count) + (seed % 3 == 0)
    return Instance.from_edges(
        count,
        edges,
        rng.random(count) < rng.choice([0.1, 0.4, 0.7, 1.0]),
        capacity=np.where(rng.random(count) < 0.2 * (seed % 3), rng.integers(4, size=count), -1),
        monitored=state < 0.1,
        installed=(state > 0.08) & (state < 0.15),
        forbidden=(state > 0.15) & (state < 0.3) & (seed % 3 == 1),
    ).with_k([0, 1, 2, 2, 3, None, 1][seed % 7])

import numpy as np

from cpds.heuristics.greedy import construct
from cpds.heuristics.local_search import improve
from cpds.monitoring import faults
from tests.oracle import brute_force, random_instance


def improved(instance, seed, steps):
    rng = np.random.default_rng(seed)
    wasteful = construct(instance, 1.0 * ~instance.forbidden)
    return wasteful and improve(instance, wasteful, rng.normal(size=instance.num_buses), steps, 0, rng)[0]


def test_placements_stay_valid():
    for seed in range(400):
        instance = random_instance(seed, 40, extended=seed % 2).with_k(seed % 5)
        if placement := improved(instance, seed, 3000):
            assert faults(instance, placement) == []


def test_nearly_always_reaches_the_optimum_of_a_small_grid():
    instances = [random_instance(seed, 10).with_k(seed % 4) for seed in range(100)]
    excess = [improved(instance, 0, 3000).size - brute_force(instance) for instance in instances]
    assert min(excess) == 0
    assert sum(excess) <= 3

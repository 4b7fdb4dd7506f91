import numpy as np

from cpds.heuristics.greedy import construct
from cpds.monitoring import faults
from tests.oracle import random_instance


def test_always_finds_a_placement_where_no_bus_is_forbidden():
    for seed in range(400):
        instance = random_instance(seed, 20, extended=seed % 2).with_k(seed % 5)
        rng = np.random.default_rng(seed)
        pmus = rng.random(instance.num_buses) * ~instance.forbidden
        for hints in ((), (pmus, rng.random(len(instance.indices)))):
            placement = construct(instance, *hints)
            if placement is None:
                assert instance.forbidden.any()
            else:
                assert faults(instance, placement) == []

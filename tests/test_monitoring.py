import numpy as np

from cpds import Instance
from cpds.monitoring import Placement, faults, propagate
from tests.oracle import closure, random_instance


def bits(mask):
    return sum(1 << int(bus) for bus in np.flatnonzero(mask))


def test_propagation_is_proper_and_complete():
    for seed in range(300):
        instance = random_instance(seed, 14)
        sources = np.random.default_rng(seed).random(instance.num_buses) < 0.4
        calculation = propagate(instance, sources)
        assert bits(calculation.monitored) == closure(instance, bits(sources))
        for arc in calculation.propagations:
            tail, head = instance.tails[arc], instance.indices[arc]
            assert instance.zero_injection[tail]
            assert [bus for bus in (tail, *instance.neighbours(tail)) if not sources[bus]] == [head]
            sources[head] = True
        assert (sources == calculation.monitored).all()


def test_each_fault_is_named():
    path = Instance.from_edges(
        5,
        [(0, 1), (1, 2), (2, 3), (3, 4)],
        installed=[0, 0, 0, 0, 1],
        forbidden=[0, 1, 0, 0, 0],
        labels="abcde",
    ).with_k(1)
    placement = Placement(np.arange(5) == 1, path.tails <= 1)
    assert faults(path, placement) == [
        "channels without a PMU: a",
        "more channels than the capacity: b",
        "PMU on a forbidden bus: b",
        "installed PMU missing: e",
        "not monitored: d, e",
    ]

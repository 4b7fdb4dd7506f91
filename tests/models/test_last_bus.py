import numpy as np

from cpds.heuristics.greedy import construct
from cpds.layout import Layout
from cpds.models import families
from cpds.models.last_bus import last_bus_rows
from tests.oracle import random_instance


def supports(rows):
    return [set(row.tolist()) for row in np.split(rows.indices, rows.indptr[1:-1])][: len(rows)]


def test_rows_hold_for_every_proper_calculation():
    tight = 0
    for seed in range(300):
        instance = random_instance(seed, 10, extended=seed % 2).with_k(seed % 3)
        layout, rng = Layout.of(instance), np.random.default_rng(seed)
        rows = last_bus_rows(layout)
        assert (rows.indices >= instance.num_buses).all()
        for _ in range(6):
            pmus = 0.7 * rng.random(instance.num_buses) * ~instance.forbidden
            if placement := construct(instance, pmus, rng.random(len(instance.indices))):
                violation = rows.violation(layout.encode(placement))
                assert violation.max(initial=0) <= 0
                tight += (violation == 0).sum()
    assert tight > 1000


def test_with_outp_they_imply_the_two_cycle_rows_of_up_to_three_buses():
    for seed in range(200):
        layout = Layout.of(random_instance(seed, 8).with_k(1))
        cliques = supports(last_bus_rows(layout)) + supports(families.outp(layout))
        for row in supports(families.two_cycles(layout)):
            sources = set(layout.instance.tails[np.isin(layout.y, list(row))])
            assert len(sources) > 3 or any(row <= clique for clique in cliques)

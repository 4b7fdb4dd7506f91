from itertools import product

import numpy as np
import pytest

from cpds import Layout
from cpds.config import make_config
from cpds.lab import audit, canonical_points
from cpds.models import build
from cpds.monitoring import directly_monitored, faults, propagate
from tests.lab import mistakes
from tests.oracle import brute_force, random_instance


def is_canonical(layout, x):
    """Its placement is valid, and its propagations monitor each other bus exactly once."""
    grid, placement = layout.instance, layout.decode(x)
    used, sources = Layout.values(layout.y, x) > 0, directly_monitored(grid, placement)
    is_proper = used.sum() == (~sources).sum() and propagate(grid, sources, used).monitored.all()
    return is_proper and not faults(grid, layout.decode(x))


@pytest.mark.parametrize("seed", range(30))
def test_the_enumeration_is_the_definition(seed):
    instance = random_instance(seed, 4, extended=seed % 2).with_k(seed % 3)
    formulation = build(instance, make_config())
    layout = formulation.layout
    points = canonical_points(layout).astype(float)
    assert min(points[:, layout.s].sum(axis=1), default=None) == brute_force(instance)
    assert all(formulation.model.rows.violation(x).max(initial=0) <= 0 for x in points)
    if layout.num_columns <= 10:
        every = product([0.0, 1.0], repeat=layout.num_columns)
        assert {x for x in every if is_canonical(layout, np.array(x))} == set(map(tuple, points))


@pytest.mark.parametrize("separator", mistakes.INVALID)
def test_a_mistake_is_found_and_shrunk(separator):
    verdict = audit(separator, max_buses=5)
    found = verdict.counterexample
    assert not verdict.passed and found.cut.violation(found.x)[0] > 0 and is_canonical(found.layout, found.x)
    assert found.layout.instance.num_buses <= 3 and separator.__name__ in str(verdict)


@pytest.mark.parametrize("separator", [mistakes.forks, "entry", "efps", "rounding"])
def test_valid_cuts_pass(separator):
    assert audit(separator, graphs=20, max_buses=6).passed


def test_no_cuts_are_no_pass():
    verdict = audit(lambda layout, point: None, graphs=3)
    assert not verdict.passed and "nothing was tested" in str(verdict)

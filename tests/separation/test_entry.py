from itertools import combinations

import numpy as np
import pytest

import bnc
from cpds.heuristics.greedy import construct
from cpds.layout import Layout
from cpds.models import families
from cpds.monitoring import calculate
from cpds.separation.entry import entry_cuts
from cpds.separation.entry_forts import FortSeparator
from cpds.separation.entry_lazy import LazyEntryCuts
from cpds.separation.entry_search import EntrySeparator
from tests.oracle import random_instance


def cases(count):
    for seed in range(count):
        instance = random_instance(seed, 8, extended=seed % 2).with_k(seed % 4)
        if not instance.monitored.all():
            yield Layout.of(instance), np.random.default_rng(seed)


def all_cuts(layout, x):
    buses = np.flatnonzero(~layout.instance.monitored)
    sets = [subset for size in range(1, len(buses) + 1) for subset in combinations(buses, size)]
    return entry_cuts(layout, x, np.cumsum([0, *map(len, sets)]), np.concatenate(sets))


def point(x, rng):
    return bnc.Point(x, np.ones(len(x), bool), False, 0, 0, rng)


def test_every_cut_holds_for_every_proper_calculation():
    for layout, rng in cases(200):
        instance, cuts = layout.instance, all_cuts(layout, rng.random(layout.num_columns))
        for _ in range(5):
            hints = (
                0.7 * rng.random(instance.num_buses) * ~instance.forbidden,
                rng.random(len(instance.indices)),
            )
            if placement := construct(instance, *hints):
                assert cuts.violation(layout.encode(placement)).max() <= 0


def test_the_search_is_exact_given_steps_enough():
    violated = 0
    for layout, rng in cases(400):
        x = rng.random(layout.num_columns) * (rng.random(layout.num_columns) < 0.7)
        x[layout.s] = 0.6 * rng.random() + 0.5 * rng.random(len(layout.s))
        x[layout.y[layout.y >= 0]] += 0.5
        most = all_cuts(layout, x).violation(x).max()
        found = EntrySeparator(layout, 8, 10_000).separate(point(x, rng)).violation(x)
        assert (found > 0).all()
        if abs(most - 0.01) > 1e-6:
            assert (len(found) > 0) == (most > 0.01)
        violated += most > 0.01
    assert 50 < violated < 380


@pytest.mark.parametrize("steps", [1, 2, 7])
def test_a_cut_short_search_still_returns_violated_cuts(steps):
    found = 0
    for layout, rng in cases(100):
        x = 0.4 * rng.random(layout.num_columns)
        violations = EntrySeparator(layout, 3, steps).separate(point(x, rng)).violation(x)
        assert (violations > 0).all()
        found += len(violations)
    assert found


def test_fort_cuts_are_violated_entry_cuts_without_propagations():
    found = 0
    for layout, rng in cases(100):
        x = 0.2 * rng.random(layout.num_columns)
        cuts = FortSeparator(layout).separate(point(x, rng))
        assert (cuts.violation(x) > 0).all()
        assert not np.isin(cuts.indices, layout.y).any()
        assert set(np.round(cuts.activity(x), 9)) <= set(np.round(all_cuts(layout, x).activity(x), 9))
        found += len(cuts)
    assert found > 50


def test_integer_points_are_cut_off_exactly_if_a_bus_is_unmonitored():
    refused = 0
    for layout, rng in cases(600):
        x = (rng.random(layout.num_columns) < 0.9).astype(float)
        x[layout.s] = (rng.random(len(layout.s)) < 0.2) & ~layout.instance.forbidden
        has_w = layout.w >= 0
        x[layout.w[has_w]] *= x[layout.instance.tails[has_w]]
        if families.covering(layout).violation(x).max() > 0:
            continue
        cuts = LazyEntryCuts(layout).enforce(point(x, rng))
        assert (cuts is None) == calculate(layout.instance, layout.decode(x)).monitored.all()
        if cuts is not None:
            assert len(cuts)
            assert (cuts.violation(x) == 1).all()
            refused += 1
    assert refused > 50

from itertools import combinations

import numpy as np
import pytest

from cpds.instance import Instance
from cpds.monitoring import calculate
from cpds.separation.forts import FortConstraints, minimal_forts
from cpds.theory import Theory
from tests.separation.points import feasible_placements, point_at, random_layout, random_placement


@pytest.mark.parametrize("extended", [False, True])
def test_forts_are_distinct_minimal_and_unmonitored(extended):
    for seed in range(150):
        grid, rng = random_layout(seed, 11, extended).instance, np.random.default_rng(seed)
        dark = ~calculate(grid, random_placement(grid, rng, 0.1)).monitored
        indptr, buses = minimal_forts(grid, dark, rng)
        forts, theory = [frozenset(f.tolist()) for f in np.split(buses, indptr[1:])[:-1]], Theory(grid)
        assert dark[buses].all()
        assert bool(forts) == dark.any() and len(set(forts)) == len(forts)
        for fort in forts:
            assert theory.is_fort(fort)
            assert not any(theory.is_fort(part) for n in range(len(fort)) for part in combinations(fort, n))


@pytest.mark.parametrize("extended", [False, True])
def test_rows_cut_off_the_point_and_no_feasible_placement(extended):
    checked = 0
    for seed in range(100):
        layout = random_layout(seed, 11, extended, propagations=False)
        x = layout.encode(random_placement(layout.instance, np.random.default_rng(seed), 0.15))
        rows = FortConstraints(layout).enforce(point_at(x))
        assert (rows is None) == calculate(layout.instance, layout.decode(x)).monitored.all()
        for placement in feasible_placements(layout.instance, seed) if rows else ():
            assert (rows.violation(x) == 1).all() and (rows.violation(layout.encode(placement)) <= 0).all()
            checked += 1
    assert checked > 100


def test_one_call_gives_many_small_forts():
    twins = [(hub, 20 + 2 * hub + leaf) for hub in range(20) for leaf in (0, 1)]
    grid = Instance.from_edges(60, [(hub, hub + 1) for hub in range(19)] + twins, True)
    indptr, _ = minimal_forts(grid, np.ones(60, bool), np.random.default_rng(0))
    assert np.diff(indptr).tolist() == [2] * 20

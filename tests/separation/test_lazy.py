import networkx as nx
import numpy as np
import pytest

from cpds.models.families import covering
from cpds.monitoring import calculate
from cpds.separation.coupling import monitoring_groups
from cpds.separation.lazy import CycleConstraints
from cpds.theory import Theory
from tests.separation.points import point_at, propagations, random_layout, random_placement


def covered_points(extended_instances):
    """Integer points that satisfy the covering rows, mostly through `y` that no calculation has."""
    for seed in range(300):
        layout, rng = random_layout(seed, 12, extended_instances), np.random.default_rng(seed)
        x = layout.encode(random_placement(layout.instance, rng, 0.2))
        y = layout.y[layout.y >= 0]
        x[y] = rng.random(len(y)) < 0.15
        rows = covering(layout)
        for row in np.flatnonzero(rows.violation(x) > 0):
            columns = np.intersect1d(rows.indices[rows.indptr[row] : rows.indptr[row + 1]], y)
            x[rng.permutation(columns)[:1]] = 1
        if (rows.violation(x) <= 0).all():
            yield layout, point_at(x, seed)


@pytest.mark.parametrize("extended_instances", [False, True])
def test_fps_rows_are_violated_minimal_and_come_exactly_for_unmonitored_buses(extended_instances):
    accepted = refused = 0
    for layout, point in covered_points(extended_instances):
        rows = CycleConstraints(layout, extended=False).enforce(point)
        if calculate(layout.instance, layout.decode(point.x)).monitored.all():
            assert rows is None
            accepted += 1
            continue
        refused += 1
        sets, theory = propagations(layout, rows), Theory(layout.instance)
        assert 0 < len(sets) == len(set(sets))
        assert (rows.violation(point.x) == 1).all()
        assert all(theory.is_minimal_fps(fps) for fps in sets)
    assert min(accepted, refused) > 20


def test_efps_rows_belong_to_cycles_that_are_chordless_at_the_point():
    lengths = set()
    for layout, point in covered_points(False):
        rows = CycleConstraints(layout, extended=True).enforce(point)
        if rows is None:
            continue
        theory, grid, on = Theory(layout.instance), layout.instance, layout.values(layout.y, point.x) > 0
        digraph = theory.precedence_digraph(zip(grid.tails[on], grid.indices[on], strict=True))
        chordless = {(theory.efps(cycle), len(cycle) - 1) for cycle in nx.chordless_cycles(digraph)}
        assert set(zip(propagations(layout, rows), rows.upper, strict=True)) <= chordless
        assert (rows.violation(point.x) >= 1).all()
        lengths.update(rows.upper + 1)
    assert {2, 3} <= lengths


def test_whether_a_group_is_monitored_depends_on_its_own_columns_alone():
    for seed in range(150):
        layout, rng = random_layout(seed, 12, extended=True), np.random.default_rng(seed)
        grid, groups = layout.instance, monitoring_groups(layout)
        first, second = (layout.encode(random_placement(grid, rng, 0.3)) for _ in range(2))
        lit = calculate(grid, layout.decode(first)).monitored
        explained = grid.monitored.copy()
        for columns in np.split(groups.indices, groups.indptr[1:])[:-1]:
            mixed = second.copy()
            mixed[columns] = first[columns]
            buses = np.unique(grid.indices[np.isin(layout.y, columns) | np.isin(layout.w, columns)])
            assert (calculate(grid, layout.decode(mixed)).monitored == lit)[buses].all()
            explained[columns[columns < grid.num_buses]] = True
        assert explained.all()

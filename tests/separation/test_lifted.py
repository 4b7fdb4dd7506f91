from functools import cache
from itertools import combinations, product

import numpy as np
import pytest

import cpds
from cpds.config.models import EfpsSettings
from cpds.instance import Instance
from cpds.layout import Layout
from cpds.separation.fractional import CycleSeparator
from tests.oracle import brute_force, random_instance
from tests.separation.points import point_at, random_layout

TOLERANCE = EfpsSettings.min_violation


def separate(layout, x, **settings):
    return CycleSeparator(layout, EfpsSettings(**{"inequality": "lifted"} | settings)).separate(point_at(x))


def most_violated(layout, x, **settings):
    rows = separate(layout, x, **settings)
    return rows.violation(x).max() if rows else 0


def random_point(layout, rng):
    x = rng.choice([0.2, 0.35, 0.5, 0.9], layout.num_columns) * (rng.random(layout.num_columns) < 0.6)
    x[layout.s] = rng.choice([0.1, 0.3, 0.5], len(layout.s))
    return x


def largest_left_sides(layout, rows):
    """Of each row, over all placements, choices of channels and proper calculations. Sets are bit sets."""
    grid = layout.instance
    column = np.vstack([rows.matrix(layout.num_columns).toarray().T, np.zeros(len(rows))])  # -1 reads 0
    never = np.full(len(rows), -np.inf)
    closed = [sum(1 << int(v) for v in (u, *grid.neighbours(u))) for u in range(grid.num_buses)]

    @cache
    def propagating(seen):
        steps = [
            column[layout.y[arc]] + propagating(seen | 1 << v)
            for arc, (u, v) in enumerate(zip(grid.tails.tolist(), grid.indices.tolist(), strict=True))
            if grid.zero_injection[u] and closed[u] & ~seen == 1 << v
        ]
        return 0 if seen == (1 << grid.num_buses) - 1 else np.max([never, *steps], axis=0)

    best = {sum(1 << v for v in np.flatnonzero(grid.monitored).tolist()): np.zeros(len(rows))}
    for u in np.flatnonzero(~grid.forbidden).tolist():
        arcs = [arc for arc in range(grid.indptr[u], grid.indptr[u + 1]) if layout.watch[arc] >= 0]
        sizes = range(grid.capacity[u] + 1) if layout.limited[u] else [len(arcs)]
        before, best = best, {} if grid.installed[u] else dict(best)
        for chosen in (list(chosen) for size in sizes for chosen in combinations(arcs, size)):
            view = sum(1 << v for v in (u, *grid.indices[chosen].tolist()))
            value = column[u] + column[layout.w[chosen]].sum(axis=0)
            for seen, so_far in before.items():
                best[seen | view] = np.maximum(best.get(seen | view, never), so_far + value)
    return np.max([so_far + propagating(seen) for seen, so_far in best.items()], axis=0)


@pytest.mark.parametrize("inequality", ["chords", "lifted"])
def test_no_row_cuts_off_any_canonical_point(inequality):
    sizes, tight, lifted = set(), 0, 0
    for seed in range(150):
        layout, rng = random_layout(seed, 8, extended=seed % 2), np.random.default_rng(seed)
        for x in (random_point(layout, rng), 0.6 * random_point(layout, rng)):
            if rows := separate(layout, x, inequality=inequality):
                assert (rows.violation(x) > TOLERANCE).all()
                largest = largest_left_sides(layout, rows)
                assert (largest <= rows.upper).all()
                sizes |= set(rows.upper + 1)
                tight += (largest == rows.upper).all()
                lifted += not np.isin(rows.indices, layout.y).all()
    assert sizes >= {2, 3, 4, 5} and tight > 50
    assert lifted > 50 if inequality == "lifted" else not lifted


def test_each_family_is_at_least_as_violated_as_the_one_that_it_lifts():
    gains = np.zeros(2, int)
    for seed in range(300):
        layout = random_layout(seed, 9, extended=seed % 2)
        x = 0.6 * random_point(layout, np.random.default_rng(seed))
        efps, chords = (most_violated(layout, x, inequality=name) for name in ("efps", "chords"))
        chords_of_seeds, lifted_seeds = (
            most_violated(layout, x, inequality=name, max_size=2) for name in ("chords", "lifted")
        )
        steps = np.array([chords - efps, lifted_seeds - chords_of_seeds])
        assert (steps > -1e-5).all()
        gains += steps > 0.01
    assert (gains > 5).all()


def test_pairs_are_separated_exactly_where_the_links_hold():
    found = 0
    for seed in range(300):
        layout = random_layout(seed, 8)
        grid, x = layout.instance, 0.5 * random_point(layout, np.random.default_rng(seed))
        x[layout.w[layout.w >= 0]] = np.minimum(x[layout.w], x[grid.tails])[layout.w >= 0]
        arcs = list(zip(grid.tails.tolist(), grid.indices.tolist(), strict=True))
        y = dict(zip(arcs, layout.values(layout.y, x), strict=True))
        d = dict(zip(arcs, layout.values(layout.watch, x), strict=True)) | {(v, v): x[v] for v in layout.s}
        best = 0
        for a, b in combinations(range(grid.num_buses), 2):
            both = [u for u in range(grid.num_buses) if (u, a) in d and (u, b) in d]
            if inside := sum(y.get(arc, 0) for arc in product(both, (a, b))):
                best = max(best, inside + max(0, *(d[u, a] + d[u, b] - x[u] for u in both)) - 1)
        assert most_violated(layout, x, finder="short", max_length=2, max_size=2) == pytest.approx(best)
        found += best > 0
    assert found > 30


def test_a_pmu_between_two_zero_injection_buses_counts_in_their_row():
    layout = Layout.of(Instance.from_edges(3, [(0, 1), (1, 2), (2, 0)], [True, True, False]).with_k(2))
    x = np.zeros(layout.num_columns)
    x[2] = 0.5
    between = (layout.y >= 0) & (layout.instance.indices < 2)
    x[layout.y[between]] = 0.5
    assert not separate(layout, x, inequality="chords")
    assert most_violated(layout, x, max_size=2) == pytest.approx(0.5)


@pytest.mark.parametrize("model", ["efps", "efps-outp-init", "strong"])
def test_the_optimum_is_kept(model):
    found = 0
    for seed in range(40):
        grid = random_instance(seed, 12, extended=seed % 2).with_k(seed % 4)
        lifted = {"enabled": True, "inequality": "lifted"}
        result = cpds.solve(grid, seed % 4, model=model, efps=lifted, reductions=False, heuristics=False)
        assert result.objective == result.lower_bound == brute_force(grid)
        found += result.stats.get("plugins", {}).get("efps", {}).get("found", 0)
    assert found > 0

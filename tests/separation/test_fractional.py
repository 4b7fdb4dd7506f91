from dataclasses import replace
from functools import cache
from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

import cpds
from bnc import Schedule
from cpds.config import Config
from cpds.config.models import EfpsSettings
from cpds.instance import Instance
from cpds.layout import Layout
from cpds.models.families import two_cycles
from cpds.separation.fractional import CycleSeparator
from cpds.theory import Theory
from tests.oracle import brute_force, random_instance
from tests.separation.points import feasible_placements, point_at, propagations, random_layout

FINDERS = ["exact", "clamped", "threshold", "short"]
TOLERANCE = EfpsSettings.min_violation


@cache
def enumerated():
    """Points, each with every cycle's arcs as lists of `y` values and with its EFPS."""
    cases = []
    for seed in range(200):
        layout, rng = random_layout(seed, 7), np.random.default_rng(seed)
        grid, theory = layout.instance, Theory(layout.instance)
        digraph = theory.precedence_digraph()
        phi = {arc: theory.phi(arc) for arc in digraph.edges}
        cycles = [[phi[arc] for arc in nx.utils.pairwise(c, cyclic=True)] for c in nx.simple_cycles(digraph)]
        for density in (0.15, 0.3, 0.5):
            x = rng.choice([0.3, 0.45, 0.8, 1], layout.num_columns) * (
                rng.random(layout.num_columns) < density
            )
            y = dict(zip(zip(grid.tails, grid.indices, strict=True), layout.values(layout.y, x), strict=True))
            values = [[[y[p] for p in arc] for arc in cycle] for cycle in cycles]
            cases.append((layout, x, values, {(frozenset().union(*c), len(c) - 1) for c in cycles}))
    return cases


def worst(cycles, support=sum):
    return max((sum(map(support, cycle)) - len(cycle) + 1 for cycle in cycles), default=0)


def separate(layout, x, **settings):
    return CycleSeparator(layout, EfpsSettings(**settings)).separate(point_at(x))


@pytest.mark.parametrize("trim", [False, True])
def test_exact_finds_a_violated_efps_whenever_enumeration_does(trim):
    outcomes = set()
    for layout, x, cycles, _ in enumerated():
        rows, most = separate(layout, x, trim=trim), worst(cycles)
        assert bool(rows) == (most > TOLERANCE)
        if rows and most <= 1:  # no negative cycle
            assert rows.violation(x).max() == pytest.approx(most)
        outcomes.add((bool(rows), most > 1 + 1e-9, any(sum(arc) > 1 for cycle in cycles for arc in cycle)))
    assert outcomes >= {(False, False, False), (True, False, False), (True, False, True), (True, True, True)}


def test_exact_finds_the_most_violated_fps():
    for layout, x, cycles, _ in enumerated():
        rows, most = separate(layout, x, inequality="fps"), worst(cycles, max)
        assert bool(rows) == (most > TOLERANCE)
        if rows:
            assert rows.violation(x).max() == pytest.approx(most)
            assert all(map(Theory(layout.instance).is_fps, propagations(layout, rows)))


@pytest.mark.parametrize("length", [2, 3, 5])
def test_short_is_exact_among_short_cycles(length):
    for layout, x, cycles, _ in enumerated():
        rows = separate(layout, x, finder="short", max_length=length, trim=False)
        assert bool(rows) == (worst(cycle for cycle in cycles if len(cycle) <= length) > TOLERANCE)
        assert not rows or rows.upper.max() < length


def test_a_negative_arc_lies_on_a_violated_two_cycle():
    negative = [cycles for _, _, cycles, _ in enumerated() if any(sum(e) > 1 for c in cycles for e in c)]
    assert len(negative) > 20
    assert all(worst(cycle for cycle in cycles if len(cycle) == 2) > 0 for cycles in negative)


def test_under_init_only_a_cycle_that_never_turns_back_is_violated():
    violated = 0
    for seed in range(100):
        rng, count = np.random.default_rng(seed), 5 + seed % 5
        lines = [(v, v - 1 if rng.random() < 0.8 else 0) for v in range(1, count)] + [(0, count - 1)]
        layout = Layout.of(Instance.from_edges(count, lines, rng.random(count) < 0.6).with_k(1))
        grid, theory, init = layout.instance, Theory(layout.instance), two_cycles(layout)
        arcs = list(zip(grid.tails.tolist(), grid.indices.tolist(), strict=True))
        has_ring = bool(nx.cycle_basis(nx.Graph(theory.propagations)))
        cycles = [cycle for cycle in nx.simple_cycles(theory.precedence_digraph()) if len(cycle) > 2]
        for cycle in cycles[:: 1 + len(cycles) // 6]:
            efps = [layout.y[arcs.index(propagation)] for propagation in theory.efps(cycle)]
            cost = -np.bincount(efps, minlength=layout.num_columns)
            x = linprog(cost, init.matrix(layout.num_columns), init.upper, bounds=(0, 1)).x
            y, violation = (
                dict(zip(arcs, layout.values(layout.y, x), strict=True)),
                x[efps].sum() - len(cycle) + 1,
            )
            for t, v, after in zip(cycle, cycle[1:] + cycle[:1], cycle[2:] + cycle[:2], strict=True):
                onward = set(theory.phi((t, v))) - set(theory.phi((after, v)))
                assert violation <= sum(y[propagation] for propagation in onward) + 1e-6
            assert has_ring or violation < 1e-6
            violated += violation > 0.1
    assert violated > 5


def test_clamped_is_exact_for_clamped_sums():
    for layout, x, cycles, _ in enumerated():
        found = bool(separate(layout, x, finder="clamped"))
        assert found == (worst(cycles, lambda arc: min(sum(arc), 1)) > TOLERANCE)


@pytest.mark.parametrize(("finder", "trim"), list(product(FINDERS, [False, True])))
def test_every_row_is_a_violated_efps(finder, trim):
    found = 0
    for layout, x, _, family in enumerated():
        if rows := separate(layout, x, finder=finder, trim=trim):
            assert set(zip(propagations(layout, rows), rows.upper, strict=True)) <= family
            assert (rows.violation(x) > TOLERANCE).all()
            found += 1
    assert found > 50


def square_point(values):
    """A ring 0-1-2-3 with zero injection at 0 and 2, so that each arc of the cycle (1, 3) has two `y`."""
    grid = Instance.from_edges(4, [(0, 1), (1, 2), (2, 3), (3, 0)], [True, False, True, False]).with_k(2)
    layout = Layout.of(grid)
    x = np.zeros(layout.num_columns)
    x[layout.y[layout.y >= 0]] = values  # (0, 1), (0, 3), (2, 1), (2, 3)
    return layout, x


def test_a_negative_arc_pays_for_an_empty_one():
    layout, x = square_point([0.7, 0, 0.7, 0])
    assert separate(layout, x).violation(x) == pytest.approx([0.4])
    assert not separate(layout, x, finder="clamped")


def test_threshold_decides_which_precedences_are_walked():
    layout, x = square_point([0.9, 0.3, 0, 0])
    assert not separate(layout, x, finder="threshold")
    assert separate(layout, x, finder="threshold", threshold=0.3).violation(x) == pytest.approx([0.2])


def test_cycles_without_an_active_column_are_skipped():
    layout, x = square_point([0.9, 0.9, 0, 0])
    frozen = replace(point_at(x), active=np.zeros(len(x), bool))
    assert separate(layout, x) and not CycleSeparator(layout, EfpsSettings()).separate(frozen)


def test_trimming_shortens_cycles_and_loses_no_violation():
    shortened = 0
    for layout, x, _, _ in enumerated():
        if whole := separate(layout, x, finder="threshold", trim=False):
            trimmed = separate(layout, x, finder="threshold")
            assert trimmed.violation(x).max() >= whole.violation(x).max() - 1e-8
            shortened += trimmed.upper.max() < whole.upper.max()
    assert shortened > 2


@pytest.mark.parametrize("inequality", ["efps", "fps", "entry"])
def test_no_cut_removes_a_proper_calculation(inequality):
    checked = 0
    for seed in range(80):
        layout, rng = random_layout(seed, 12, extended=True), np.random.default_rng(seed)
        x = rng.random(layout.num_columns) * (rng.random(layout.num_columns) < 0.6)
        x[layout.s] *= 0.1
        rows = separate(layout, x, inequality=inequality, finder=FINDERS[seed % 4], entry_slack=0.5)
        for placement in feasible_placements(layout.instance, seed) if rows else ():
            assert (rows.violation(layout.encode(placement)) <= 0).all()
            checked += 1
    assert checked > 50


NO_OTHER_CUTS = {name: False for name, section in vars(Config()).items() if isinstance(section, Schedule)}
STRATEGIES = [
    *({"finder": f, "inequality": i} for f, i in product(FINDERS, ["efps", "fps", "entry"])),
    *({"finder": finder, "trim": False} for finder in FINDERS),
    *({"order": order, "max_cuts": 2} for order in ["violation", "efficacy", "length", "orthogonality"]),
    {"every": 0},
    {"every": 3},
    {"max_depth": 1},
    {"root_rounds": 1, "node_rounds": 1},
    {"inequality": "entry", "entry_slack": 0.5},
]


@cache
def dense_in_zero_injection():
    grids = (random_instance(seed, 11, extended=seed % 2).with_k(seed % 3) for seed in range(40))
    cases = [(grid, brute_force(grid)) for grid in grids if grid.zero_injection.mean() > 0.7]
    return cases[:8]


@pytest.mark.parametrize("strategy", STRATEGIES, ids=lambda strategy: "-".join(map(str, strategy.values())))
def test_no_strategy_changes_the_optimum(strategy):
    found = 0
    for grid, optimum in dense_in_zero_injection():
        result = cpds.solve(grid, 0, model="efps", config=NO_OTHER_CUTS, efps={"enabled": True, **strategy})
        assert result.objective == result.lower_bound == optimum
        found += result.stats.get("plugins", {}).get("efps", {}).get("found", 0)
    assert found > 0

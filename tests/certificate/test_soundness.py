"""Whatever step the checker accepts, from the solver or not, must be true by brute force."""

import copy
import itertools
import math
import random
from collections import Counter

import numpy as np

from cpds.instance import Instance
from cpds.monitoring import Placement, calculate
from cpds_checker import Refused, pieces, rows
from cpds_checker.rules import RULES
from cpds_checker.vipr import Row
from tests.certificate.support import grid_of, optimum_of
from tests.reductions.checks import random_placement, small_instance


def after(step, grid, *arguments):
    changed = copy.copy(grid)
    for name, value in vars(grid).items():
        sets = {v: set(near) for v, near in value.items()} if name.endswith("near") else copy.copy(value)
        setattr(changed, name, sets)
    try:
        step(changed, *arguments)
    except Refused:
        return None
    return changed


def test_every_accepted_rule_keeps_the_optimum(seeds=range(150)):
    accepted = Counter()
    for seed in seeds:
        grid, rng = grid_of(small_instance(seed, 7)), random.Random(seed)
        optimum = optimum_of(grid)
        for _ in range(3):
            following = []
            for name, rule in RULES.items():
                for buses in itertools.product(grid.near, repeat=rule.__code__.co_argcount - 1):
                    if (changed := after(rule, grid, *buses)) and vars(changed) != vars(grid):
                        assert optimum_of(changed) == optimum, (seed, name, buses)
                        accepted[name] += 1
                        following.append(changed)
            grid = rng.choice(following or [grid])
    assert set(accepted) == set(RULES)


def postfix(lines):
    return " ".join(f"{u}-{v}" + " +" * (index > 0) for index, (u, v) in enumerate(lines))


def random_bus(rng):
    return f"{rng.randrange(3)}{rng.choice(['', 'Z'])}{rng.choice(['', '', '', 'M', 'I', 'F'])}"


def test_no_accepted_gadget_raises_the_bound(seeds=range(100)):
    """Each gadget is given the largest saving that the checker grants it."""
    exact = 0
    for seed in seeds:
        grid, rng = grid_of(small_instance(seed, 8)), random.Random(seed)
        if seed % 2:
            grid.normalize()
        optimum = optimum_of(grid)
        for _ in range(30):
            inner = rng.sample(list(grid.near), min(rng.randint(1, 3), len(grid.near)))
            terminals = sorted(set().union(*(grid.near[v] for v in inner)) - set(inner))
            if len(terminals) > 2:
                continue
            lines = sorted({(min(u, v), max(u, v)) for u in inner for v in grid.near[u]})
            new = [random_bus(rng) for _ in range(rng.randrange(3))]
            ends = [*terminals, *range(grid.next_bus, grid.next_bus + len(new))]
            new_lines = [pair for pair in itertools.combinations(ends, 2) if rng.random() < 0.6]
            fields = [" ".join(map(str, words)) for words in (terminals, inner, [postfix(lines)], new)]
            for saving in range(3, -3, -1):
                if changed := after(
                    pieces.replace, grid, " | ".join([str(saving), *fields, postfix(new_lines)])
                ):
                    assert optimum_of(changed) <= optimum, (seed, saving, fields, new_lines)
                    exact += optimum_of(changed) == optimum < math.inf
                    break
    assert exact > len(seeds)


def canonical_point(instance, placement):
    tails, heads = instance.tails, instance.indices
    dark = ~(instance.monitored | instance.installed)[heads]
    unlimited = np.bincount(tails[dark], minlength=instance.num_buses) <= instance.capacity
    channel = (placement.channel | (placement.pmu & unlimited)[tails]) & dark
    propagations = calculate(instance, Placement(placement.pmu, channel)).propagations
    arcs = [("w", arc) for arc in np.flatnonzero(channel)] + [("y", arc) for arc in propagations]
    return {("s", v) for v in np.flatnonzero(placement.pmu)} | {
        (kind, tails[a], heads[a]) for kind, a in arcs
    }


def test_the_strongest_row_of_every_reason_holds_at_canonical_points(seeds=range(120)):
    families = [
        "installed",
        "forbidden",
        "capacity",
        "link",
        "outp",
        "inp",
        "last_bus",
        "cycle",
        "covering",
        "entry",
    ]
    tight = Counter()
    for seed in seeds:
        instance, rng = small_instance(seed), random.Random(seed)
        placements = [random_placement(instance, np.random.default_rng([seed, i])) for i in range(4)]
        points = [canonical_point(instance, placement) for placement in placements if placement]
        grid = grid_of(instance)
        for family in families * 15:
            buses = rng.sample(list(grid.near), min(rng.choice([1, 1, 2, 2, 3, 5]), len(grid.near)))
            counted_by_s = {("s", v): 1 for v in grid.near if rng.random() < 0.5}
            try:
                vector, sense, side = rows._derive(grid, family, buses, counted_by_s)
            except Refused:
                continue
            for point in points:
                slack = sense * (sum(value for column, value in vector.items() if column in point) - side)
                assert slack >= 0, (seed, family, buses)
                tight[family] += slack == 0
    assert all(tight[family] for family in families)


def test_a_row_may_be_weaker_than_its_reason_but_not_stronger():
    grid = grid_of(Instance.from_edges(4, [(0, 1), (0, 2), (0, 3)]).with_k(2))
    columns = [("s", 0), ("w", 0, 1), ("w", 0, 2), ("s", 1)]

    def is_accepted(reason, *row):
        return after(rows.confirm, grid, reason, Row(*row), columns) is not None

    assert is_accepted("capacity:0", {0: -2, 1: 1, 2: 1}, -1, 0)
    assert is_accepted("capacity:0", {0: -3, 1: 1, 3: -1}, -1, 1)
    assert not is_accepted("capacity:0", {0: -1, 1: 1, 2: 1}, -1, 0)
    assert not is_accepted("capacity:0", {0: -2, 1: 1, 3: 1}, -1, 0)
    assert not is_accepted("capacity:0", {0: -2, 1: 1, 2: 1}, 1, 0)
    assert not is_accepted("capacity:0", {0: -2, 1: 1, 2: 1}, -1, -1)
    assert is_accepted("covering:1", {1: 1, 3: 1}, 1, 1)
    assert not is_accepted("covering:1", {1: 1, 2: -1, 3: 1}, 1, 1)
    assert not is_accepted("entry", {}, 1, 1)
    assert not is_accepted("upper", {0: 1, 3: 1}, -1, 1)
    assert not is_accepted("lower", {0: -1}, 1, 0)

from typing import get_args

import numpy as np
import pytest

from cpds.config import make_config
from cpds.config.models import ModelName
from cpds.instance import Instance
from cpds.layout import Layout
from cpds.models import build, families
from cpds.precedence import Precedences
from cpds.theory import Theory
from tests.oracle import random_instance
from tests.separation.points import feasible_placements, point_at, propagations, random_layout

PAPER_MODELS = [name for name in get_args(ModelName) if name != "strong"]


def dense(rows, width):
    return np.column_stack([rows.activity(unit) for unit in np.eye(width)]).tolist()


def test_rows_of_a_star():
    # Columns: s0..s3, w01, w02, w03, y01, y02, y03, y10.
    layout = Layout.of(Instance.from_edges(4, [(0, 1), (0, 2), (0, 3)], [True, True, False, False]).with_k(2))
    assert dense(families.covering(layout), 11)[:2] == [
        [1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 1],
        [0, 1, 0, 0, 1, 0, 0, 1, 0, 0, 0],
    ]
    assert dense(families.capacity(layout), 11) == [[-2, 0, 0, 0, 1, 1, 1, 0, 0, 0, 0]]
    assert dense(families.links(layout), 11)[2] == [-1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0]
    assert dense(families.outp(layout), 11) == [
        [0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 0],
        [0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1],
    ]


def test_the_digraph_and_its_two_cycles_are_those_of_the_theory():
    for seed in range(60):
        layout = random_layout(seed)
        theory, digraph = Theory(layout.instance), Precedences.of(layout)
        arcs = list(zip(digraph.tails, digraph.heads, strict=True))
        assert sorted(arcs) == sorted(theory.precedence_digraph().edges)
        assert [len(digraph.phi(e)) for e in range(len(arcs))] == [len(theory.phi(arc)) for arc in arcs]
        efps = propagations(layout, families.two_cycles(layout))
        fps = propagations(layout, families.two_cycles(layout, extended=False))
        assert sorted(map(sorted, efps)) == sorted(map(sorted, theory.two_cycle_efps().values()))
        assert sorted(map(sorted, fps)) == sorted(map(sorted, set().union(*theory.two_cycle_fps().values())))


@pytest.mark.parametrize("model", ["fps", "efps", "bri", "jov", "fort"])
def test_every_placement_has_a_point_that_satisfies_all_rows_together(model):
    switches = ["links"] if model == "fort" else ["inp", "outp", "init", "links"]
    config, checked = make_config({"model": model, "formulation": dict.fromkeys(switches, True)}), 0
    for seed in range(80):
        grid = random_instance(seed, 12, extended=seed % 2).with_k(seed % 3)
        formulation = build(grid, config)
        program = formulation.model
        for placement in feasible_placements(grid, seed):
            x = formulation.encode(placement)
            assert (program.rows.violation(x) <= 0).all()
            assert (program.lower <= x).all() and (x <= program.upper).all()
            assert program.objective @ x == placement.size
            assert not any(lazy.enforce(point_at(x)) for lazy in formulation.lazy.values())
            checked += 1
    assert checked > 200


@pytest.mark.parametrize("model", PAPER_MODELS)
def test_branching_takes_pmu_columns_first(model):
    grid = Instance.from_edges(3, [(0, 1), (1, 2)], True).with_k(1)
    priority = build(grid, make_config({"model": model})).model.priority
    assert priority[:3].min() > priority[3:].max()

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from cpds.heuristics.greedy import construct
from tests.solving.support import first_guide, mesh


@pytest.mark.parametrize("seed", range(4))
def test_the_waste_adds_up_to_the_cost_beyond_the_lp_value(seed):
    grid = mesh(seed).with_k(2 + seed % 2)
    formulation, guide = first_guide(grid)
    solution = formulation.encode(construct(grid))
    waste = guide.waste(solution)
    assert waste.min() >= 0
    assert waste.sum() == pytest.approx(formulation.model.objective @ (solution - guide.point.x), abs=1e-4)


def test_the_focus_keeps_its_size_and_holds_the_only_waste():
    formulation, guide = first_guide(mesh(0).with_k(2))
    for bus in (0, 77, 143):
        reduced_costs = np.zeros(formulation.model.num_columns)
        reduced_costs[formulation.layout.s[bus]] = 1
        point = SimpleNamespace(reduced_costs=reduced_costs)
        lone = replace(guide, point=point, duals=0 * guide.duals, resting=0 * guide.resting)
        inside = lone.focus(np.ones(len(reduced_costs)), 10, 15, np.random.default_rng(bus))
        assert inside[bus] and inside.sum() == 10

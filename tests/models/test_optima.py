from functools import cache
from itertools import product
from typing import get_args

import pytest

import cpds
from cpds.config.models import ModelName
from tests.oracle import brute_force, random_instance

PAPER_MODELS = [name for name in get_args(ModelName) if name != "strong"]


@cache
def case(seed):
    grid = random_instance(seed, 10, extended=seed % 2).with_k(seed // 2 % 4)
    return grid, brute_force(grid)


def assert_exact(seeds, **settings):
    for seed in seeds:
        grid, optimum = case(seed)
        result = cpds.solve(grid, 0, **settings)
        assert result.status == ("infeasible" if optimum is None else "optimal"), seed
        assert result.objective == optimum, seed


@pytest.mark.parametrize("model", PAPER_MODELS)
def test_a_model_agrees_with_brute_force(model):
    assert_exact(range(24), model=model)


@pytest.mark.parametrize("model", ["fps", "efps", "bri", "jov", "fort"])
def test_a_model_agrees_with_brute_force_after_reductions(model):
    assert_exact(range(24, 40), model=model, reductions=True, decomposition=True)


@pytest.mark.parametrize(("inp", "outp", "init"), list(product([False, True], repeat=3)))
def test_fps_takes_every_combination_of_switches(inp, outp, init):
    assert_exact(range(40, 48), model="fps", formulation={"inp": inp, "outp": outp, "init": init})

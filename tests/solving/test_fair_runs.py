"""Two runs that differ in one thing differ in nothing else."""

import itertools
import time
from typing import get_args

import numpy as np
import pytest

import bnc
import cpds
from bnc.compilation import clock
from cpds.config.models import ModelName
from cpds.verify import verify
from tests.solving.support import areas, course, lattice, mesh

pytestmark = pytest.mark.filterwarnings("ignore:.*(has no effect|never called)")
EAGER = {"large_roots.min_columns": 1, "region_search": {"min_columns": 3, "slow_gain": 1000}}
EAGER |= {"heuristics.merging_delay": 0, "heuristics.windows_delay": 0}
SETTINGS = [{"model": model} for model in get_args(ModelName)] + [
    EAGER | {"heuristics.local_search": False, "heuristics.merging": False, "heuristics.windows_delay": 0.02},
    EAGER | {"heuristics": False, "face": False, "modular": False},
]


def nosy(layout, point):
    """It draws random numbers and reads all of the LP, the basis included, but contributes nothing."""
    lp = point.lp
    point.rng.random(7)
    assert lp.rows.violation(point.x).max() < 1e-5 and len(lp.duals) == len(lp.rows) and len(lp.pool) >= 0
    assert len(lp.tableau_rows(np.flatnonzero(lp.basic_columns)[:2])) and lp.share >= 0


def glancing(layout, point):
    point.rng.random(3)
    SEEN.append(point.tolerance)
    return bnc.Rows.empty()


SEEN, glancing.accepts_approximate = [], True
IDLE = {
    "separators": [nosy, glancing, {"target": f"{__name__}:nosy", "name": "face", "every": 3, "max_cuts": 1}],
    "plugins.heuristics": [{"target": f"{__name__}:nosy", "name": "idle"}],
}


@pytest.mark.parametrize("reductions", [False, True])
@pytest.mark.parametrize("settings", SETTINGS, ids=lambda own: own.get("model", f"large{len(own)}"))
def test_idle_plug_ins_change_nothing(settings, reductions):
    calls = 0
    for seed in range(3):
        grid, k = lattice(seed + 3 * reductions, side=8 + 2 * reductions), (3, 2, None)[seed]
        config = settings | {
            "reductions": reductions,
            "decomposition": reductions,
            "seed": seed,
            "work_limit": 0.12,
        }
        plain, idle = (cpds.solve(grid, k, config=config | extra) for extra in ({}, IDLE))
        named = {"nosy", "glancing", "idle", "face", "face 2"}
        assert course(idle, named) == course(plain, named), seed
        calls += idle.stats["plugins"].get("nosy", {}).get("calls", 0)
    assert calls


def test_a_plug_in_that_accepts_approximate_points_is_shown_them():
    SEEN.clear()
    result = cpds.solve(mesh(0), 3, config=EAGER, separators=[glancing], work_limit=0.1, heuristics=False)
    assert result.stats["root_algorithm"] == "first-order" and SEEN and all(SEEN)


def gomory(layout, point):
    return bnc.GomoryCuts().separate(point)


def test_a_separator_that_reads_the_basis_cuts_at_a_large_root():
    grid = areas(0, 4, 12)
    result = cpds.solve(
        grid,
        2,
        config=EAGER,
        separators=[gomory],
        reductions=False,
        face=False,
        modular=False,
        heuristics=False,
    )
    assert result.stats["root_algorithm"] == "first-order" and result.stats["plugins"]["gomory"]["kept"]
    assert (result.objective, result.cut_check) == (cpds.solve(grid, 2).objective, "passed")


@pytest.mark.parametrize("reductions", [False, True])
@pytest.mark.parametrize("settings", SETTINGS, ids=lambda own: own.get("model", f"large{len(own)}"))
def test_a_run_under_a_work_limit_repeats_however_slow_the_machine(settings, reductions, monkeypatch):
    grids = [mesh(seed) for seed in range(2)]
    lines = np.vstack([np.column_stack([g.tails, g.indices]) + 144 * i for i, g in enumerate(grids)])
    two_parts = cpds.Instance.from_edges(288, lines, np.append(*(grid.zero_injection for grid in grids)))
    config = settings | {"reductions": reductions, "decomposition": True, "trace": True, "work_limit": 0.15}
    config |= {"time_limit": 1e9}
    quick = cpds.solve(two_parts, 3, config=config)
    delays = itertools.accumulate(itertools.cycle([1e-3, 50.0, 7.0]))
    monkeypatch.setattr(clock, "time", type("Slow", (), {"perf_counter": lambda: next(delays)}))
    slow = cpds.solve(two_parts, 3, config=config)
    monkeypatch.undo()
    assert slow.seconds > 1000 and course(slow) == course(quick)
    assert quick.status == "work_limit" and 0.15 <= quick.stats["work"] < 0.3
    assert verify(two_parts, quick).valid


def test_threads_share_one_work_limit():
    result = cpds.solve(
        mesh(0), 3, model="efps", threads=2, work_limit=0.3, heuristics=False, face=False, modular=False
    )
    assert result.status == "work_limit" and 0.3 <= result.stats["work"] < 0.55


class SlowToBuild:
    def __init__(self, layout):
        time.sleep(0.05)

    def separate(self, point):
        return None


def test_a_constructor_counts_for_its_plug_in():
    result = cpds.solve("case57", 2, model="efps", node_limit=1, separators=[SlowToBuild])
    assert result.stats["plugins"]["SlowToBuild"]["seconds"] >= 0.05

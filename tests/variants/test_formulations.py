"""Formulations and reduction rules of one's own."""

from dataclasses import replace

import numpy as np
import pytest

import bnc
import cpds
from cpds.campaign import run_campaign
from cpds.cli import main
from cpds.config import make_config
from cpds.lab import audit, export, read_points, record, replay, write_points
from cpds.models import Formulation, build
from cpds.reductions import Reduction
from tests.lab.test_manual import run_page
from tests.oracle import brute_force, random_instance

pytestmark = pytest.mark.filterwarnings("ignore:.*(has no effect|never called)")


def with_layout(instance, config):
    return build(instance, make_config({"model": "efps-outp"}))


def backwards(instance, config, extra=None):
    """The model `bri` with its columns in reverse, so that none is where a layout would have it."""
    inner = build(instance, make_config({"model": "bri"}))
    model, last = inner.model, inner.model.num_columns - 1
    rows = bnc.Rows.stack([model.rows, *([extra(inner.layout)] if extra else [])])
    turned = {name: getattr(model, name)[::-1] for name in ("objective", "lower", "upper")}
    own = bnc.Model(rows=replace(rows, indices=last - rows.indices), **turned)
    return Formulation.of(
        instance, own, lambda p: inner.encode(p)[::-1], lambda x: inner.layout.decode(x[::-1])
    )


def too_strict(instance, config):
    return backwards(instance, config, lambda layout: bnc.Rows.from_terms([layout.y[layout.y >= 0]], upper=0))


def too_weak(instance, config):
    return replace(with_layout(instance, config), lazy={})


@pytest.mark.parametrize("model", [with_layout, backwards])
def test_a_formulation_gives_the_optimum_of_brute_force(model):
    for seed in range(20):
        grid = random_instance(seed, 9, seed % 2).with_k(seed % 3)
        result = cpds.solve(grid, None, model=model, reductions=seed % 4 == 0, threads=1 + (seed % 5 == 0))
        assert result.objective == brute_force(grid), seed
    result = cpds.solve("case57", types="1=2,3=3", model=model, trace=True, work_limit=0.1)
    assert result.cut_check == "passed" and result.stats["plugins"]["local-search"]["kept"]
    assert audit(model=model, graphs=15).passed


def test_a_wrong_formulation_never_gives_a_wrong_optimum():
    with pytest.raises(cpds.InputError, match=r"too_strict, the search missed a valid placement of 14"):
        cpds.solve("case57", 2, model=too_strict)
    with pytest.raises(cpds.InputError, match="too_weak, the placement found is not valid"):
        cpds.solve("case57", 2, model=too_weak, zero_injection="all", heuristics=False)
    for model in too_strict, too_weak:
        verdict = audit(model=model)
        assert not verdict.passed and verdict.counterexample.num_buses <= 4 and model.__name__ in str(verdict)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda instance: None, "cannot be called as"),
        (lambda instance, config: 3, "returned a int, not a cpds.models.Formulation"),
        (lambda i, c: replace(with_layout(i, c), encode=lambda _: [0]), "encode must return"),
        (lambda i, c: Formulation.of(i, bnc.Model([1]), lambda _: [1], lambda _: None), "decode must return"),
        (lambda i, c: replace(with_layout(i, c), lazy={"mine": 3}), "mine has no method enforce"),
    ],
)
def test_a_formulation_of_the_wrong_shape_is_named(model, message):
    with pytest.raises(cpds.InputError, match=f"formulation .*{message}"):
        cpds.solve("case9", 2, model=model)


def test_a_formulation_is_exported_recorded_and_run_in_a_campaign(tmp_path):
    assert bnc.Solver(export("case14", 2, model=backwards, root_cuts=True).model).solve().objective == 5
    write_points(record("case30", 2, model=backwards), tmp_path / "points.npz")
    points = read_points(tmp_path / "points.npz")
    assert points[0].fractional() and replay(points, ["gomory"]).summary()["gomory"]["cuts"]
    (tmp_path / "mine.py").write_text(f"from {__name__} import with_layout as model\n")
    (tmp_path / "c.toml").write_text('networks = ["case30"]\nk = 2\nmodel = "mine.py:model"\n')
    assert [run.objective for run in run_campaign(tmp_path / "c.toml", tmp_path / "runs")] == [9]


@pytest.mark.parametrize("model", ["bri", "jov"])
def test_cuts_are_audited_in_the_models_with_time_steps(model):
    def early(layout, point):
        return bnc.Rows.from_terms([[layout.num_columns]], upper=1)

    assert audit("gomory", model=model, graphs=6, max_buses=5).passed
    assert "x[1] <= 1" in str(audit(early, model=model, max_buses=5))


def without_a_lone_bus(instance, offset=1):
    """A bus without lines, that is not monitored and may hold a PMU."""
    grid = instance
    lone = np.flatnonzero((grid.degree == 0) & ~grid.monitored & ~grid.forbidden)[:1]
    if not len(lone):
        return None
    kept = np.arange(grid.num_buses) != lone[0]
    flags = {
        name: getattr(grid, name)[kept]
        for name in ("zero_injection", "capacity", "monitored", "installed", "forbidden")
    }
    lines = (np.cumsum(kept) - 1)[np.column_stack([grid.tails, grid.indices])]
    smaller = cpds.Instance.from_edges(int(kept.sum()), lines, **flags)
    return Reduction(
        smaller, offset, lambda own: cpds.Placement(np.insert(own.pmu, lone[0], True), own.channel)
    )


def install_hubs(instance):
    hubs = (instance.degree >= 2) & ~instance.installed & ~instance.forbidden
    return Reduction(replace(instance, installed=instance.installed | hubs)) if hubs.any() else None


def test_a_rule_runs_in_the_pipeline_with_the_others():
    fired = 0
    for seed in range(40):
        grid = random_instance(seed, 9, seed % 2).with_k(seed % 3)
        rules = {"reductions": seed % 3 == 0 and {"narrow_components": False, "unreachable": False}}
        result = cpds.solve(grid, None, config=rules, plugins={"reductions": [without_a_lone_bus]})
        assert result.objective == brute_force(grid), seed
        fired += result.stats["reductions"].get("rules_fired", {}).get("without_a_lone_bus", 0)
    assert fired > 5


def test_a_wrong_rule_is_caught_and_shrunk(tmp_path, capsys):
    with pytest.raises(cpds.InputError, match="reduction rule install_hubs, the search missed"):
        cpds.solve("case118", 2, plugins={"reductions": [install_hubs]})
    lone = cpds.Instance.from_edges(3, [(0, 1)])
    with pytest.raises(cpds.InputError, match="costs more than its offset allows"):
        cpds.solve(lone, 1, reductions=False, plugins={"reductions": [(without_a_lone_bus, {"offset": 0})]})
    for rule, message in (lambda _: 3, "must return None, or"), (Reduction, "does not end"):
        with pytest.raises(cpds.InputError, match=message):
            cpds.solve(lone, 1, reductions=False, plugins={"reductions": [rule]})
    assert audit(reduction=install_hubs).counterexample.num_buses == 3
    assert main(["audit", "--reduction", f"{__name__}:install_hubs"]) == 1
    assert "lines: " in capsys.readouterr().out


def test_the_page_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert run_page("own-problem.md")["result"].stats["reductions"]["rules_fired"] == {
        "leaves_need_no_pmu": 1
    }
    assert "forts fails on this graph" in capsys.readouterr().out

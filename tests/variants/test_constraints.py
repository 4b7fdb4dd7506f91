"""Constraints of one's own: the answer is exact for the variant, in every model."""

import json
import runpy
from pathlib import Path
from typing import get_args

import networkx as nx
import numpy as np
import pytest

import bnc
import cpds
from cpds.campaign import run_campaign
from cpds.cli import main
from cpds.config.models import ModelName
from cpds.io import load
from cpds.lab import canonical_points, export, read_points, record, replay, write_points
from cpds.lab.canonical import TooManyPoints
from cpds.models import Columns
from cpds.report import write_report
from cpds.sweep import sweep
from cpds.verify import verify
from tests.oracle import random_instance

EXAMPLES = Path(__file__).parents[2] / "examples"
pytestmark = pytest.mark.filterwarnings("ignore:.*(has no effect|never called)")


def random_rows(layout, seed, with_propagations, sides=0):
    """The same inequalities in every model, as they are drawn by bus and arc."""
    rng, grid = np.random.default_rng(seed), layout.instance
    can_watch = (grid.capacity > 0)[grid.tails]
    kinds = [
        layout.s,
        np.where(can_watch, layout.watch, -1),
        layout.y if with_propagations else layout.y * 0 - 1,
    ]
    columns, count = np.concatenate([*kinds, layout.t]), 4
    weights = rng.integers(-2, 3, (count, len(columns))) * (rng.random((count, len(columns))) < 0.3)
    row, place = np.nonzero(weights * (columns >= 0))
    return bnc.Rows.from_entries(count, row, columns[place], weights[row, place], lower=sides)


class Random:
    def __init__(self, layout, seed, **options):
        self.all = random_rows(layout, seed, **options)
        self.is_lazy = np.arange(len(self.all)) < seed % 5

    def rows(self):
        return self.all.take(~self.is_lazy)

    def enforce(self, point):
        return self.all.take(self.is_lazy)


@pytest.mark.parametrize("model", get_args(ModelName))
def test_random_rows_and_lazy_constraints_against_enumeration(model, count=24):
    differs = infeasible = 0
    for seed in range(start := 100 * get_args(ModelName).index(model), start + count):
        grid = random_instance(seed, 6, extended=seed % 2)
        grid = (load(grid, types="1=2,2=3,unlimited=5").instance if seed % 4 == 0 else grid).with_k(
            None if seed % 4 == 0 else seed % 3
        )
        layout, options = (
            cpds.Layout.of(grid),
            {"seed": seed, "with_propagations": model != "fort" and seed % 3 > 0},
        )
        try:
            points = canonical_points(layout, 30_000).astype(float)
        except TooManyPoints:
            continue
        if not len(points):
            continue
        activity = points @ random_rows(layout, **options).matrix(layout.num_columns).T
        options["sides"] = (activity[seed * 7919 % len(points)] + 2 * (seed % 6 == 0)).tolist()
        allowed, costs = (activity >= options["sides"]).all(axis=1), points @ layout.objective
        best = costs[allowed].min() if allowed.any() else None
        result = cpds.solve(
            grid, None, model=model, threads=1 + seed % 2, plugins={"constraints": [(Random, options)]}
        )
        assert (result.objective, result.status) == (best, "infeasible" if best is None else "optimal"), seed
        differs, infeasible = differs + (best is not None and best > costs.min()), infeasible + (best is None)
    assert differs >= 3 and infeasible


def test_connected_placements_against_enumeration():
    connected, differs = runpy.run_path(str(EXAMPLES / "connected.py"))["Connected"], 0
    for seed in range(20):
        grid = random_instance(seed, 9, extended=seed % 4 == 0).with_k(None)
        graph, layout = (
            nx.Graph({v: grid.neighbours(v).tolist() for v in range(grid.num_buses)}),
            cpds.Layout.of(grid, propagations=False),
        )
        sites = [np.flatnonzero(x).tolist() for x in canonical_points(layout)]
        sizes = [len(own) for own in sites if not own or nx.is_connected(graph.subgraph(own))]
        result = cpds.solve(
            grid, None, model=["strong", "bri"][seed % 2], plugins={"constraints": [connected]}
        )
        assert result.objective == min(sizes, default=None), seed
        differs += bool(sizes) and min(sizes) > min(map(len, sites))
    assert differs >= 2


def test_the_examples_are_short_and_solve_case118():
    assert all(len((EXAMPLES / name).read_text().splitlines()) < 60 for name in ("connected.py", "quotas.py"))
    result = cpds.solve(
        "case118", 2, plugins={"constraints": runpy.run_path(str(EXAMPLES / "quotas.py"))["CONSTRAINTS"]}
    )
    assert (result.status, result.objective) == ("optimal", 40) and sum(
        bus < 40 for bus in result.placement
    ) >= 14
    assert all(
        sum(bus == pmu or bus in to for pmu, to in result.placement.items()) >= 2 for bus in (10, 49, 69, 89)
    )


def at_least(layout, count=12):
    return bnc.Rows.from_terms([layout.s], lower=count)


def test_the_variant_is_recorded_and_not_taken_for_the_plain_problem(tmp_path, capsys):
    own = {"plugins": {"constraints": [at_least]}}
    result = cpds.solve("case30", 2, log=True, **own)
    assert (result.objective, result.variant) == (12, [f"{__name__}:at_least"])
    assert "off, since there are constraints of your own: reductions.enabled" in capsys.readouterr().err
    assert "Not checked: its constraints" in verify("case30", result).notes[0]
    with pytest.raises(cpds.InputError, match="cannot write a certificate with at_least"):
        cpds.solve("case30", 2, certificate=tmp_path / "proof.zip", **own)
    with pytest.raises(cpds.InputError, match="more channels need not help"):
        sweep("case30", **own)
    with pytest.warns(cpds.io.InputWarning, match="start placement was not used"):
        assert cpds.solve("case30", 2, start=cpds.solve("case30", 2), **own).objective == 12


def test_an_infeasible_variant_on_the_command_line(tmp_path, capsys):
    (tmp_path / "none.py").write_text(
        "import bnc\ndef few(layout): return bnc.Rows.from_terms([layout.s], upper=1)"
    )
    assert (
        main(["solve", "case30", "-k", "2", "--json", "--set", f"plugins.constraints={tmp_path}/none.py:few"])
        == 1
    )
    assert json.loads(capsys.readouterr().out)["status"] == "infeasible"


def test_a_report_keeps_variants_apart(tmp_path):
    configs = {
        name: {"plugins.constraints": [(at_least, {"count": count})]}
        for name, count in [("12", 12), ("99", 99)]
    }
    runs = run_campaign({"networks": ["case30"], "k": [1, 2], "configs": {"plain": {}} | configs}, tmp_path)
    assert [run.objective for run in runs[3:]] == [9, 12, None] and not any(run.failed for run in runs)
    for source in tmp_path, tmp_path / "results.csv":
        report = write_report(source)
        assert not report.contradictions and any("different problems" in text for text in report.cautions)
        assert report.tables["instances"].cells[1][2:4] == ["9", "9"]
    assert write_report(tmp_path, configs=["12"]).tables["root-instances"].cells[1][2:4] == ["12", "yes"]


def test_cuts_that_rest_on_the_constraints_pass_the_check():
    def again(layout, point):
        return at_least(layout, 16)

    result = cpds.solve(
        "case57", 2, model="efps", separators=[again], plugins={"constraints": [(at_least, {"count": 16})]}
    )
    assert (result.objective, result.cut_check) == (16, "passed")


class Pairs:
    """An even number of PMUs."""

    def __init__(self, layout):
        self.layout = layout

    def columns(self):
        return Columns(1, upper=len(self.layout.s))

    def rows(self):
        return bnc.Rows.from_terms([dict.fromkeys(self.layout.s, 1) | {self.layout.num_columns: -2}], 0, 0)

    def values(self, x):
        return [x[self.layout.s].sum() // 2]


def test_further_columns_are_exported_and_recorded(tmp_path):
    own = {"model": "bri", "plugins": {"constraints": [Pairs, Pairs]}}
    assert cpds.solve("case30", 2, **own).objective == 10
    model = export("case30", 2, **own).model
    assert list(model.names[-2:]) == ["Pairs[0]", "Pairs'[0]"] and bnc.Solver(model).solve().objective == 10
    write_points(record("case30", 2, **own), tmp_path / "points.npz")
    assert replay(read_points(tmp_path / "points.npz"), ["efps", "gomory"]).summary()["gomory"]["cuts"]


class Fickle:
    def __init__(self, layout):
        self.seen, self.layout = set(), layout

    def enforce(self, point):
        is_old = (key := point.x.tobytes()) in self.seen
        self.seen.add(key)
        return bnc.Rows.from_terms([self.layout.s], upper=0) if is_old else None


class WrongColumns(Pairs):
    def columns(self):
        return 3


class WrongValues(Pairs):
    def values(self, x):
        return [1, 2]


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        (lambda layout: [1], "constraint lambda must be a function of the layout that returns bnc.Rows"),
        (lambda: None, "cannot be called as"),
        (lambda layout: bnc.Rows.from_terms([[10**6]]), "constraint lambda has a row with column 1000000"),
        (lambda layout: bnc.Rows.from_terms([[-1]]), "constraint lambda: column -1"),
        (WrongColumns, "WrongColumns: columns"),
        (WrongValues, "WrongValues: values"),
        (Fickle, "Fickle accepted a placement in the search, and now refuses it"),
    ],
)
def test_a_constraint_of_the_wrong_shape_is_named(constraint, message):
    with pytest.raises(cpds.InputError, match=message):
        cpds.solve("case9", 2, heuristics=False, plugins={"constraints": [constraint]})

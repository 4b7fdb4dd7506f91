"""Windows, joint entry cuts and `discover`."""

import json
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import bnc
import cpds
from cpds import lab
from cpds.cli import main
from cpds.config import Config
from cpds.lab.polyhedra.judging import is_valid
from cpds.lab.polyhedra.shapes import WindowCut, by_shape
from cpds.layout import Layout
from cpds.models import build
from cpds.separation.window import Window
from tests.costs.cases import small_case
from tests.oracle import brute_force, random_instance
from tests.polyhedra.enumeration import dimension
from tests.solving.support import lattice

ROOT = {"model": "efps-outp-init", "setup": "root"}


def small(seed):
    return (
        small_case(seed, 6).instance if seed % 4 == 0 else random_instance(seed, 6, seed % 2).with_k(seed % 3)
    )


def test_a_window_s_cut_is_a_valid_facet_and_the_deepest():
    from scipy.optimize import linprog

    cuts = 0
    for seed in range(80):
        layout, rng = Layout.of(grid := small(seed)), np.random.default_rng(seed)
        buses = np.flatnonzero(~grid.monitored & (rng.random(grid.num_buses) < 0.8))
        if not len(buses) or brute_force(grid) is None:
            continue
        window, x = (
            Window(layout, buses),
            rng.random(layout.num_columns) * (rng.random(layout.num_columns) < 0.7) * 0.6,
        )
        outside = replace(
            layout,
            instance=replace(grid, monitored=~np.isin(layout.s, buses), installed=grid.installed & False),
        )
        own = np.unique(points_within(outside)[:, window.columns], axis=0)
        depth = linprog(x[window.columns], -own, -np.ones(len(own))).fun
        if not (cut := window.deepest_cut(x, 0.01)):
            assert depth > 0.98
            continue
        factors, side, cuts = cut.matrix(len(x)).toarray()[0], cut.lower[0], cuts + 1
        assert (lab.canonical_points(layout) @ factors >= side).all()
        assert factors @ x / side == pytest.approx(depth, abs=0.005)
        tight, free = (
            own[own @ factors[window.columns] == side],
            np.eye(own.shape[1])[factors[window.columns] == 0],
        )
        assert dimension(np.vstack([tight, tight[0] + free])) == own.shape[1] - 1
        found = WindowCut(layout, buses, cut, x, 0)
        assert is_valid(found) and not is_valid(replace(found, row=replace(cut, lower=cut.lower + 1)))
    assert cuts > 30


def points_within(layout):
    """The canonical points of the window, in which no channel leads outside."""
    grid = layout.instance
    return lab.canonical_points(
        replace(layout, watch=np.where(grid.monitored[grid.indices], -1, layout.watch))
    ).astype(int)


@pytest.mark.parametrize("family", ["joint", "window_cuts"])
def test_cuts_hold_at_all_canonical_points(family):
    cuts = 0
    for seed in range(60):
        rng, count = np.random.default_rng(seed), 5 + seed % 2
        graph = nx.cycle_graph(count) if seed % 3 else nx.gnm_random_graph(count, count + 1, seed)
        grid = cpds.Instance.from_edges(
            count, [*graph.edges, rng.integers(count, size=2)], rng.random(count) < 0.3
        ).with_k(seed % 3)
        formulation = build(grid, Config())
        layout, model = formulation.layout, formulation.model
        points, added = lab.canonical_points(layout), bnc.Rows.empty()
        model = model.replace(objective=model.objective + rng.random(model.num_columns) * 0.1)
        for _ in range(3):
            with bnc.relax(model, added) as point:
                found, entry = (lab.built_in(name, layout).separate(point) for name in (family, "entry"))
                assert (found.violation(point.x) > 0.005).all()
            assert (points @ found.matrix(model.num_columns).toarray().T >= found.lower).all()
            added, cuts = bnc.Rows.stack([added, entry]), cuts + len(found)
    assert cuts > 30


@pytest.mark.parametrize(("count", "bound"), [(4, 2), (5, 2), (7, 3)])
def test_joint_cuts_find_the_facets_of_cycles(count, bound):
    plain, joint = (
        cpds.solve(
            nx.disjoint_union_all([nx.cycle_graph(count)] * 6), None, zero_injection="none", joint=own, **ROOT
        )
        for own in (False, True)
    )
    assert (plain.stats["root_bound"], joint.stats["root_bound"]) == pytest.approx((2 * count, 6 * bound))


@pytest.mark.parametrize("seed", range(8))
def test_the_optimum_stays_in_whole_solves(seed):
    grid, options = (
        lattice(seed + 11, 0.2, 6),
        {"types": {1: 3, 3: 4}} if seed % 4 == 3 else {"k": 2 + seed % 2},
    )
    own = {
        "joint": True,
        "window_cuts": {"enabled": seed % 2 == 0, "size": 5, "root_rounds": 2},
        "reductions": False,
    }
    result = cpds.solve(grid, model=["strong", "efps"][seed // 4], heuristics=False, **options, **own)
    assert (
        result.stats["plugins"]["joint"]["calls"]
        and result.objective == cpds.solve(grid, **options).objective
    )


def test_isomorphic_supports_are_one_shape():
    graph = nx.disjoint_union_all(map(nx.cycle_graph, (4, 5, 4)))
    layout = Layout.of(cpds.Instance.from_edges(13, list(graph.edges)).with_k(None))
    x, windows = np.full(13, 1 / 3), np.split(np.arange(13), [4, 9])
    cuts = [WindowCut(layout, own, Window(layout, own).deepest_cut(x, 0.01), x, 0) for own in windows]
    assert list(by_shape(cuts)) == [[cuts[0], cuts[2]], [cuts[1]]]


def test_discover_counts_gains_and_names_what_implies_a_shape():
    points = lab.record(nx.disjoint_union_all([nx.cycle_graph(4)] * 3), None, zero_injection="none", **ROOT)
    first, all_rounds = (lab.discover(points, rounds=rounds) for rounds in (1, 9))
    # Three buses of each ring give 2 s[a] + s[b] + s[c] + s[d] >= 2, which lifts its bound from 4/3 to 3/2.
    assert [(len(own.cuts), round(own.gain, 6), own.implied_by) for own in first.shapes] == [
        (3, 0.5, ["joint"])
    ]
    assert (first.gain, first.status) == (pytest.approx(0.5), "complete") and all_rounds.gain > 0.9


def test_without_families_it_finds_the_entry_cuts():
    points = lab.record("case57", 2, limit=1, **ROOT)
    assert any("entry" in shape.implied_by for shape in lab.discover(points, [], size=4, rounds=1).shapes)
    assert not any("entry" in shape.implied_by for shape in lab.discover(points, size=4, rounds=1).shapes)


def test_the_command_writes_a_page_and_json(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ring.csv").write_text(
        "from,to\n<b>,b\nb,c\nc,d\nd,<b>\n" + "".join(f"e{n},e{(n + 1) % 7}\n" for n in range(7))
    )
    network = ["ring.csv", "-k", "2", "--zero-injection", "none", "--model", "efps"]
    assert (
        main(["discover", *network]) == main(["record", *network, "--set", "setup=root", "-o", "p.npz"]) == 0
    )
    assert main(["discover", "p.npz", "-o", "saved.html"]) == 0
    direct, saved = (json.loads((tmp_path / name).read_text()) for name in ("shapes.json", "saved.json"))
    assert direct == saved and "s[<b>] + s[b] + 2 s[c] + s[d] >= 2" in direct["shapes"][0]["cuts"]
    page = (tmp_path / "shapes.html").read_text()
    assert "<b>" not in page and "s[&lt;b&gt;]" in page and "data:image/svg+xml" in page
    for wrong, problem in (
        (["p.npz", "-k", "1"], "own network"),
        (["p.npz", "--size", "40"], "between 2 and 14"),
        ([*network[:-1], "fort", "--zero-injection", "b"], "propagation columns"),
    ):
        assert main(["discover", *wrong]) == 2 and problem in capsys.readouterr().err


def test_a_time_limit_is_said():
    with pytest.warns(cpds.io.InputWarning, match="ended early"):
        assert lab.discover(lab.record("case57", 2, limit=1, **ROOT), time_limit=0).status == "time_limit"

import io
import json
from functools import cache

import numpy as np
import pytest

import bnc
import cpds
from cpds.cli import main
from cpds.io import indexed
from cpds.lab import built_in, read_points, record, replay, write_points
from cpds.lab.separators import BUILT_IN
from tests.lab import mistakes


@cache
def recorded():
    return record("case300", 2, model="efps", efps=True, limit=3, reductions=True)


def test_a_saved_point_solves_its_saved_lp():
    points = record("case57", 1, model="efps", face=False, modular=False, max_depth=5, limit=12)
    assert max(point.depth for point in points) > 0
    for saved in [*points, *recorded()]:
        lp = saved.lp
        with bnc.relax(lp.model()) as point:
            assert point.lp.bound == pytest.approx(lp.objective @ saved.x)
        assert lp.rows.violation(saved.x).max() < 1e-6 and len(saved.fractional()) == len(lp.fractional) > 0
        tableau = lp.tableau_rows(lp.fractional).matrix(len(saved.x) + len(lp.rows)).toarray()
        basic = np.flatnonzero(np.append(lp.basic_columns, lp.basic_rows))
        assert np.allclose(tableau[:, basic], np.equal.outer(lp.fractional, basic))


def test_replay_repeats_exactly_also_from_a_file(tmp_path):
    write_points(recorded(), tmp_path / "a.npz")
    write_points(read_points(tmp_path / "a.npz"), tmp_path / "b.npz")
    assert (tmp_path / "a.npz").read_bytes() == (tmp_path / "b.npz").read_bytes()
    separators = ["efps,finder=threshold", "entry", "entry-forts", "modular", "rounding", mistakes.forks]
    first = replay(recorded(), separators)
    assert first == replay(tmp_path / "a.npz", separators) and first.checked
    assert first != replay(recorded(), separators, seed=1)
    alone = replay(recorded(), ["modular"]).measurements
    assert [m.bound_after for m in alone] == [
        m.bound_after for m in first.measurements if m.separator == "modular"
    ]


def doubled(layout, point):
    cuts = built_in("efps", layout).separate(point) or bnc.Rows.empty()
    point.x[:] = 0  # must not reach the others
    return bnc.Rows.stack(
        [cuts, bnc.Rows(cuts.indptr, cuts.indices, -2 * cuts.data, -2 * cuts.upper, -2 * cuts.lower)]
    )


def test_the_figures_are_those_of_the_distinct_violated_cuts():
    saved = recorded()[0]
    twice, once = replay([saved], {"twice": doubled, "once": "efps"}).measurements
    cuts = built_in("efps", saved.layout).separate(saved.point())
    assert 0 < once.cuts == twice.cuts == once.identical["twice"] == once.satisfied["twice"] <= len(cuts)
    assert once.max_violation == pytest.approx(cuts.violation(saved.x).max())
    with bnc.relax(saved.lp.model(), cuts) as point:
        assert once.bound_before < once.bound_after == pytest.approx(point.lp.bound)


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_built_in_family_can_be_replayed(name):
    cuts = replay(list(recorded())[:1], [name]).measurements[0].rows
    layout = recorded()[0].layout
    optimum = layout.encode(indexed(layout.instance, cpds.solve(layout.instance, None).placement))
    assert len(cuts) > 0 or name == "mir"  # no row of this model has the coefficients for it
    assert cuts.violation(optimum).max(initial=0) < 1e-6


def test_an_invalid_cut_wins_no_comparison():
    with pytest.raises(cpds.InvalidCutError, match="forgets_y"):
        replay(recorded(), ["efps", mistakes.forgets_y])
    assert not replay(recorded(), [mistakes.forgets_y], check=False).checked


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda header: header.update(format_version=2), "needs a newer cpds"),
        (lambda header: header.pop("parts"), "damaged"),
        (lambda header: header["points"][0].update(x=header["points"][0]["duals"]), "x does not have"),
        (lambda header: header["config"].update(model="fort"), "not those of the model fort"),
    ],
)
def test_a_damaged_file_is_refused(change, message, tmp_path):
    write_points(recorded(), path := tmp_path / "a.npz")
    arrays = dict(np.load(io.BytesIO(path.read_bytes())))
    change(header := json.loads(arrays["header"].tobytes()))
    np.savez(path, **arrays | {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)})
    with pytest.raises(cpds.InputError, match=message):
        read_points(path)


def test_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["record", "case57", "-k", "1", "--model", "efps", "--limit", "1", "-o", "p.npz"]) == 0
    capsys.readouterr()
    assert main(["replay", "p.npz", "efps", f"{mistakes.__file__}:forks", "--json", "-o", "p.csv"]) == 0
    assert json.loads(capsys.readouterr().out)["forks"]["cuts"] > 0
    assert len((tmp_path / "p.csv").read_text().splitlines()) == 3
    for wrong in ["p.npz", "efsp"], ["p.npz", "efps,findr=short"], ["p.csv", "efps"], ["absent.npz", "efps"]:
        assert main(["replay", *wrong]) == 2

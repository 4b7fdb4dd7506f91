from typing import get_args

import highspy
import networkx as nx
import pytest

import bnc
import cpds
from cpds.cli import main
from cpds.config.models import ModelName
from cpds.io import load
from cpds.lab import export
from tests.lab import mistakes


def highs_optimum(path, relaxed=True):
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "solve_relaxation": relaxed}.items():
        highs.setOptionValue(name, value)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue()


def scip_bound(path):
    scip = pytest.importorskip("pyscipopt").Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.relax()
    scip.optimize()
    return scip.getObjVal()


@pytest.mark.parametrize("reader", [highs_optimum, scip_bound])
@pytest.mark.parametrize("reductions", [False, True])
@pytest.mark.parametrize("model", get_args(ModelName))
def test_other_solvers_get_our_lp_bound(model, reductions, reader, tmp_path):
    settings = {"model": model, "reductions": reductions, "decomposition": reductions}
    quick = {"node_limit": 1, "heuristics": False, "face": False, "modular": False, "rounding": False}
    ours = cpds.solve("case57", 2, **settings, **quick).stats["lp_bound"]
    for name in "m.lp", "m.mps":
        export("case57", 2, tmp_path / name, **settings)
        assert reader(tmp_path / name) == pytest.approx(ours, abs=1e-5)


@pytest.mark.parametrize("model", ["strong", "efps", "bri"])
def test_root_cuts_raise_the_bound_and_keep_the_optimum(model, tmp_path):
    settings = {"model": model, "reductions": False, "formulation.links": False}
    plain, cut = (export("case30", 1, tmp_path / f"{c}.mps", root_cuts=c, **settings) for c in (False, True))
    with bnc.relax(cut.model) as point:
        assert highs_optimum(tmp_path / "True.mps") == pytest.approx(point.lp.bound + cut.model.offset)
    assert len(cut.model.rows) - len(plain.model.rows) == cut.cuts > 0
    bounds = [highs_optimum(tmp_path / f"{c}.mps") for c in (False, True)]
    assert bounds[0] < bounds[1] <= cpds.solve("case30", 1).objective + 1e-6


def test_an_invalid_cut_is_not_exported(tmp_path):
    with pytest.raises(cpds.InvalidCutError):
        export("case57", 2, tmp_path / "m.lp", model="efps", root_cuts=True, separators=[mistakes.forgets_y])
    assert not list(tmp_path.iterdir())


def test_names_are_in_the_users_labels():
    network = load(nx.path_graph(["a", "b", "c"]), ["b"])
    model = export(network, 1, model="efps-outp-init").model
    assert model.names == ["s[a]", "s[b]", "s[c]", "w[b,a]", "w[b,c]", "y[b,a]", "y[b,c]"]
    assert model.row_names == [
        "covering[a]",
        "covering[b]",
        "covering[c]",
        "capacity[b]",
        "outp[b]",
        "init[a,c]",
    ]
    layout = cpds.Layout.of(network.instance.with_k(1))
    assert layout.describe(model.rows)[2:4] == [
        "s[c] + w[b,c] + y[b,c] >= 1",
        "- s[b] + w[b,a] + w[b,c] <= 0",
    ]
    reduced = export("case300", 2).model.names
    assert (
        "s[15]" in reduced and any("gadget" in name for name in reduced) and len(set(reduced)) == len(reduced)
    )


def test_odd_labels_and_a_solved_instance_give_readable_files(tmp_path):
    odd = load(nx.cycle_graph(["a b", "a_b", "東", "京", "1e5", "x]:+", "\\c"]), "none")
    for name in "m.lp", "m.mps.gz":
        for model in "bri", "strong":
            assert not export(odd, 1, tmp_path / name, model=model).missing
            assert (
                highs_optimum(tmp_path / name, relaxed=False) == scip_bound(tmp_path / name) // -1 * -1 == 4
            )


def test_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["export", "case57", "-k", "2", "--whole", "-o", "m.lp"]) == 0
    assert "lazy rows (entry-lazy) are missing" in capsys.readouterr().out
    assert (tmp_path / "m.lp").read_text().startswith("\\ The lazy rows")
    assert main(["export", "case57", "-k", "2", "-o", "m.json"]) == 2
    assert main(["solve", "case57", "-k", "2", "-o", "n.lp"]) == 2
    assert "cpds export" in capsys.readouterr().err and not (tmp_path / "n.lp").exists()

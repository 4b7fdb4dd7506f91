"""The command line, the laboratory and campaigns for models that belong to no grid."""

import json
import pickle

import pytest

import bnc
import cpds
from bnc import lab
from bnc.cli import main
from cpds.campaign import read_runs, run_campaign
from cpds.report import write_report
from tests.bnc.enumerated import all_points, binary_program

MODEL = binary_program(1)
OPTIMUM = (all_points(MODEL) @ MODEL.objective).min()
PLUG_INS = """
import bnc
def first(store): return [0]
class Nothing:
    def __init__(self, model, note=""): print(model.num_columns, note)
    def separate(self, point): return None
def cycle(parameters):
    solver = bnc.Solver(bnc.Model([1] * 5), parameters, defaults=False)
    solver.add_lazy(lambda point: bnc.Rows.from_terms([(v, (v + 1) % 5) for v in range(5)], lower=1))
    return solver
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    MODEL.write("least.mps.gz")
    MODEL.replace(objective=-MODEL.objective / 8, maximize=True).write("most.lp")
    (tmp_path / "mine.py").write_text(PLUG_INS)
    return tmp_path


def test_bnc_solve(folder, capsys):
    own = [
        "--set",
        "plugins.selector=mine.py:first",
        "--set",
        "separators=mine.py:Nothing",
        "--set",
        "cuts.hybrid.efficacy=2",
    ]
    assert main(["solve", "least.mps.gz", "--json", *own]) == 0
    out, err = capsys.readouterr()
    result = json.loads(out)
    assert (result["status"], result["objective"]) == ("optimal", OPTIMUM) and result["stats"]["plugins"][
        "first"
    ]["kept"]
    assert (
        sum(MODEL.objective[int(name[1:])] * value for name, value in result["solution"].items()) == OPTIMUM
    )
    assert "cuts.hybrid.efficacy has no effect" in err and "incumbent" in err
    assert main(["solve", "mine.py:cycle", "-q"]) == 0 and "optimal: objective 3," in capsys.readouterr().out
    assert main(["solve", "most.lp", "--json", "--time-limit", "0"]) == 1
    assert json.loads(capsys.readouterr().out)["objective"] is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["none.mps"], "cannot read none.mps"),
        (["mine.py"], "must end in .mps"),
        (["mine.py:first"], "must return a bnc.Solver"),
        (["most.lp", "--set", "efps=true"], "unknown setting 'efps'"),
        (["most.lp", "--config", "mine.py"], "not valid TOML"),
    ],
)
def test_bad_input_is_named(folder, capsys, arguments, message):
    assert main(["solve", *arguments]) == 2 and message in capsys.readouterr().err


def test_points_of_any_model_are_recorded_and_replayed():
    solver = bnc.Solver(MODEL, defaults=False)
    solver.add_separator(bnc.CoverCuts())
    points = pickle.loads(pickle.dumps(lab.record(solver, max_depth=2)))
    assert {point.depth for point in points} == {0, 1, 2} and "record" not in solver.solve().stats.plugins
    summary = lab.replay(points, [bnc.GomoryCuts(), bnc.CoverCuts]).summary()
    assert summary["GomoryCuts"]["mean_gain"] > 0 and summary["CoverCuts"]["cuts"] and lab.record(MODEL)
    with bnc.relax(MODEL) as point:
        assert cpds.lab.replay([point], ["gomory", bnc.MirCuts()]).summary()["gomory"]["cuts"]
        with pytest.raises(cpds.InputError, match="belong to no grid"):
            cpds.lab.replay([point], ["efps"])
    with pytest.raises(bnc.InputError, match="has no LP"):
        lab.replay([point], [bnc.GomoryCuts()])


def test_a_campaign_of_models_gets_the_same_report(folder):
    configs = {
        "usual": {},
        "hybrid": {"cuts.selector": "hybrid"},
        "mine": {"plugins.selector": "mine.py:first"},
    }
    campaign = {"models": ["*.mps.gz", "most.lp", "mine.py:cycle"], "configs": configs}
    runs = run_campaign(campaign, "runs")
    assert [run.objective for run in runs[::3]] == [OPTIMUM, OPTIMUM / 8, 3] and all(
        run.solved for run in runs
    )
    assert [run.objective for run in read_runs("runs/results.csv")] == [run.objective for run in runs]
    report = write_report("runs", measure="nodes")
    assert not report.contradictions and len(report.verdicts) == 2
    shuffled = run_campaign(
        {"models": "least.mps.gz", "seeds": [1], "shuffle": True, "node_limit": 1}, "roots"
    )
    assert shuffled[0].root_bound <= OPTIMUM + 1e-6 and write_report("roots").is_root_study
    for wrong, message in (
        ({"efps": True}, "efps.enabled is for networks"),
        ({"k": 2}, "k does not go with models"),
    ):
        with pytest.raises(cpds.InputError, match=message):
            run_campaign(campaign | wrong, "runs")

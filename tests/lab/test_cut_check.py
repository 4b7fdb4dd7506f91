import pickle
from dataclasses import replace

import pytest

import bnc
import cpds
from cpds.cli import main
from cpds.io import InputWarning, read_result, write_result
from cpds.plugins.guard import Guard
from cpds.solving.cut_check import Reference
from tests.lab import mistakes

TARGET = f"{mistakes.__file__}:"
PLAIN = {"model": "efps", "heuristics": False}


@pytest.mark.parametrize("reductions", [False, True])
@pytest.mark.parametrize("separator", mistakes.INVALID)
def test_an_invalid_separator_is_caught_or_harmless(separator, reductions):
    settings = PLAIN | {"reductions": reductions, "decomposition": reductions, "threads": 1 + reductions}
    try:
        result = cpds.solve("case118", 2, separators=[separator], **settings)
    except cpds.InvalidCutError as error:
        assert error.separator == separator.__name__ and error.cut.violation(error.x)[0] > 0
        assert error.layout.describe(error.cut, 40)[0] in str(error)
    else:
        assert (result.status, result.objective) == ("optimal", cpds.solve("case118", 2).objective)


def test_the_command_names_separator_and_cut(capsys):
    arguments = [
        "solve",
        "case300",
        "-k",
        "2",
        "--model",
        "efps",
        "-q",
        f"--set=separators={TARGET}forgets_y",
    ]
    assert main(arguments) == 2
    message = capsys.readouterr().err
    assert "separator forgets_y gave an invalid cut:\n  s[" in message and "94 PMU" in message
    assert main([*arguments, "--set=check_cuts=false"]) == 0
    assert "were not checked" in capsys.readouterr().out


def test_the_error_survives_a_process_boundary():
    with pytest.raises(cpds.InvalidCutError) as caught:
        cpds.solve("case57", 2, separators=[mistakes.leaves_nothing], **PLAIN)
    assert pickle.loads(pickle.dumps(caught.value)).separator == "leaves_nothing"


def test_the_check_leaves_a_valid_run_as_it_is(tmp_path):
    on, off = (
        cpds.solve("case57", 1, separators=[mistakes.forks], check_cuts=c, **PLAIN) for c in (True, False)
    )
    assert (on.cut_check, off.cut_check, cpds.solve("case57", 1).cut_check) == ("passed", "off", None)
    assert (on.placement, on.stats["lp_iterations"]) == (off.placement, off.stats["lp_iterations"])
    write_result(on, tmp_path / "result.json")
    assert read_result(tmp_path / "result.json").cut_check == "passed"


@pytest.mark.parametrize("separator", [mistakes.forks, mistakes.claims_a_bound])
def test_no_bound_is_reported_that_the_default_solver_does_not_confirm(separator, monkeypatch):
    monkeypatch.setattr(Reference, "improve", lambda *_: None)
    with pytest.warns(InputWarning, match="did not confirm"):
        result = cpds.solve("case57", 2, separators=[separator], **PLAIN)
    assert (result.status, result.cut_check, result.lower_bound) == ("time_limit", "unproved", 0)
    assert all(entry["lower_bound"] == 0 for entry in result.progress)


def test_a_cut_is_named_once_a_late_reference_refutes_it(monkeypatch):
    monkeypatch.setattr("cpds.solving.cut_check.CutCheck.prepare", lambda *_: None)
    with pytest.raises(cpds.InvalidCutError, match="forgets_y gave an invalid cut"):
        cpds.solve("case57", 2, separators=[mistakes.forgets_y], **PLAIN)
    result = cpds.solve("case57", 2, separators=[mistakes.forks], **PLAIN)
    assert (result.status, result.cut_check) == ("optimal", "passed")


def test_a_wrong_bound_is_caught_even_if_no_cut_is(monkeypatch):
    monkeypatch.setattr(Guard, "hold", lambda *_: None)
    with pytest.raises(cpds.InvalidCutError, match="forgets_y, the search missed"):
        cpds.solve("case57", 2, separators=[mistakes.forgets_y], **PLAIN)


def tableau(layout, point):
    return bnc.RoundingCuts().separate(replace(point))


@pytest.mark.parametrize("case", ["case57", "case118"])
def test_cuts_that_rest_on_the_global_bounds_pass(case):
    result = cpds.solve(case, 2, model="efps", separators=[{"target": f"{__file__}:tableau"}])
    assert (result.objective, result.cut_check) == (cpds.solve(case, 2).objective, "passed")


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("column", -1, r"column -1 is not .*mistakes.py, line \d+"),
        ("column", 1.7, "column 1.7 is not"),
        ("column", "7", "column '7' is not"),
        ("column", 10**6, "column 1000000, outside"),
        ("answers", [1], "gave a list where bnc.Rows"),
    ],
)
def test_malformed_cuts_are_named(name, value, message):
    with pytest.raises(cpds.InputError, match=f"separator {name}.*{message}"):
        cpds.solve("case57", 2, separators=[{"target": TARGET + name, "options": {"value": value}}], **PLAIN)


def test_settings_and_plugins_without_effect_are_named():
    with pytest.warns(InputWarning, match="efps.finder has no effect"):
        cpds.solve("case14", 2, efps={"finder": "short"})
    with pytest.warns(InputWarning, match="separator forks was never called.*reductions=false"):
        cpds.solve("case14", 2, separators=[mistakes.forks])

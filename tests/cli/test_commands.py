import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import bnc
import cpds
from cpds.cli import main
from cpds.cli.dispatch import COMMANDS


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder; gives the exit status, standard output and standard error."""
    monkeypatch.chdir(tmp_path)

    def run_line(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run_line


def raising(error):
    def solve(*_, **__):
        raise error

    return solve


def test_json_is_all_of_standard_output(run):
    status, out, _ = run("solve case14 -k unlimited --json -o r.json")
    result = json.loads(out)
    assert (status, result["k"], result["status"], result["objective"]) == (0, None, "optimal", 3)
    assert result == json.loads(Path("r.json").read_text())


def test_the_summary(run):
    status, out, _ = run("solve case14 -k 4 -q")
    assert status == 0 and out.startswith("PMU  watches") and "3 PMUs with k = 4: optimal" in out


def test_settings_override_each_other_in_order(run):
    Path("c.toml").write_text('model = "efps"\nseed = 1\ntime_limit = 50\n', encoding="utf-16")
    out = run("solve case14 -k 2 --json --config c.toml --set seed=2 --set time_limit=40 --seed 3")[1]
    config = json.loads(out)["config"]
    assert (config["model"], config["time_limit"], config["seed"]) == ("efps", 40, 3)


def test_the_trace(run):
    result = json.loads(
        run("solve case57 -k 2 --json --set reductions=false --set heuristics=false --trace t.csv")[1]
    )
    rows = list(csv.DictReader(Path("t.csv").read_text().splitlines()))
    assert rows and [float(row["bound"]) for row in rows] == [row["bound"] for row in result["trace"]]
    assert sum(int(row["cuts:entry"]) for row in rows) == result["stats"]["plugins"]["entry"]["kept"]


def test_solve_verify_and_plot_read_the_network_alike(run):
    Path("g.csv").write_text("from;to\nA;B\nB;C\nC;D\nD;E\nE;F\n")
    Path("zi.txt").write_text("B\nC\n")
    options = "--zero-injection zi.txt --installed F --forbidden C --monitored A --capacities F=0"
    assert run(f"solve g.csv -k 1 {options} -o r.json")[0] == 0
    os.remove("zi.txt")
    status, out, err = run("verify g.csv r.json --why")
    assert (status, err) == (0, "") and "F holds a PMU" in out and "Valid" in out
    for line, name in ("r.json", "g.svg"), ("g.csv", "g-2.svg"), ("r.json --progress -o p.png", "p.png"):
        assert run(f"plot {line}")[:2] == (0, f"Saved to {name}\n") and Path(name).stat().st_size > 1000
    os.remove("g.csv")
    assert "use cpds plot NETWORK r.json" in run("plot r.json")[2]


def test_a_failed_verify(run):
    Path("plan.txt").write_text("2: 1, 3, 4, 5\n9: 7, 10, 14\n")
    status, out, _ = run("verify case14 plan.txt --explain 8")
    assert status == 1 and "4 buses not monitored: 6, 11, 12, 13" in out
    assert "8 is the last unmonitored neighbour of zero-injection bus 7" in out and "10 is" not in out
    assert json.loads(run("verify case14 plan.txt -k 3 --json")[1])["faults"] == [
        "more channels than the capacity: 2"
    ]


def test_infeasible(run):
    status, out, _ = run("solve case14 -k 0 --forbidden 1")
    assert status == 1 and "Infeasible with k = 0: no placement monitors 1" in out


def test_sweep(run):
    status, out, _ = run("sweep case14 -o s.csv -o s.json --plot s.svg")
    assert status == 0 and f"k* = {json.loads(Path('s.json').read_text())['k_star']}:" in out
    assert Path("s.csv").read_text().splitlines()[-1].startswith("unlimited,3,3,optimal")
    assert "<svg" in Path("s.svg").read_text()


def test_info(run):
    out = run("info case300 -k 2")[1]
    assert "parallel lines: 2" in out and "65 (auto: no load and no generator)" in out and "reductions" in out
    Path("g.txt").write_text("1 2\n3 4\n9\n")
    status, out, err = run("info g.txt --json")
    assert (status, json.loads(out)["components"], json.loads(out)["zero_injection_buses"]) == (0, 3, None)
    assert err.startswith("cpds: warning: g.txt: line 3")
    assert "case300\n" in run("info --cases")[1]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve case14", "required: -k"),
        ("solve case14 -k -1", "unlimited"),
        ("solve case14 -k 1.5", "unlimited"),
        ("solve cas14 -k 1", "did you mean case14"),
        ("solve case14 -k 1 --model best", "strong"),
        ("solve case14 -k 1 --time-limit -1", "time_limit"),
        ("solve case14 -k 1 --set nonsense=1", "nonsense"),
        ("solve case14 -k 1 --config c.toml", "no such file"),
        ("solve case14 -k 1 -o no/r.json", "does not exist"),
        ("solve case14 -k 1 -o r.png", "cpds plot"),
        ("solve case14 -k 1 -o r --trace r", "already uses"),
        ("sweep case14 -o s.docx", "must end in"),
        ("verify case14 r.json", "no such file"),
        ("plot case14 --progress", "needs a result"),
        ("info", "NETWORK"),
        ("", "usage"),
    ],
)
def test_bad_input_is_refused_before_any_solve(run, monkeypatch, line, cause):
    monkeypatch.setattr(cpds, "solve", raising(AssertionError("solved")))
    status, out, err = run(line)
    assert (status, out, os.listdir()) == (2, "", []) and cause in err


@pytest.mark.parametrize(
    ("error", "outcome"),
    [
        (bnc.LpError("licence too small"), (2, "", "cpds: error: licence too small\n")),
        (KeyboardInterrupt(), (130, "", "cpds: interrupted\n")),
    ],
)
def test_no_traceback(run, monkeypatch, error, outcome):
    monkeypatch.setattr(cpds, "solve", raising(error))
    assert run("solve case14 -k 1") == outcome


def test_the_answer_is_printed_if_it_cannot_be_saved(run, monkeypatch):
    monkeypatch.setattr(os, "fsync", raising(OSError(28, "No space left on device")))
    status, out, err = run("solve case14 -k 2 -o r.json")
    assert status == 2 and "PMU  watches" in out and "No space left" in err


def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "cpds", "info", "--cases"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_help_imports_nothing_heavy():
    code = f"""
import contextlib, sys
from cpds.cli import main
for words in [[], *([name] for name in {list(COMMANDS)})]:
    with contextlib.suppress(SystemExit):
        main([*words, "--help"])
sys.exit("numpy" in sys.modules)"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr, done.stdout.count("usage:")) == (0, "", len(COMMANDS) + 1)

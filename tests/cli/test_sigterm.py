"""SIGTERM does to every command what Ctrl-C does."""

import json
import signal
import threading

import pytest

from bnc import interrupt
from cpds.cli import main, solve
from cpds.cli.dispatch import COMMANDS
from cpds.verify import verify

PLUGIN = """
import signal
def terminate(layout, point):
    for _ in range(2):  # as `timeout` sends it
        signal.raise_signal(signal.SIGTERM)
"""


@pytest.fixture(params=[signal.default_int_handler, signal.SIG_IGN], ids=["foreground", "background"])
def job(request):
    before = signal.signal(signal.SIGINT, request.param)
    yield
    signal.signal(signal.SIGINT, before)
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


def test_a_terminated_solve_saves_its_best_placement(job, tmp_path):
    (tmp_path / "stop.py").write_text(PLUGIN)
    (tmp_path / "stop.toml").write_text(f"plugins.heuristics = ['{tmp_path / 'stop.py'}:terminate']")
    line = f"solve case118 -k 1 --model efps -q --config {tmp_path / 'stop.toml'} -o {tmp_path / 'r.json'}"
    assert main(line.split()) == 0
    assert json.loads((tmp_path / "r.json").read_text())["status"] == "interrupted"
    assert verify("case118", tmp_path / "r.json").valid


def test_a_signal_while_saving_does_not_lose_the_result(job, tmp_path, monkeypatch):
    write = solve.write_result
    monkeypatch.setattr(solve, "write_result", lambda *a: signal.raise_signal(signal.SIGTERM) or write(*a))
    assert main(["solve", "case9", "-k", "1", "-q", "-o", str(tmp_path / "r.json")]) == 0
    assert verify("case9", tmp_path / "r.json").valid


@pytest.mark.parametrize("command", COMMANDS)
def test_outside_a_search_it_ends_the_command_with_a_word(command, monkeypatch, capsys):
    monkeypatch.setattr(f"cpds.cli.{command}.add_arguments", lambda parser: None)
    monkeypatch.setattr(f"cpds.cli.{command}.run", lambda args: signal.raise_signal(signal.SIGTERM))
    assert main([command]) == 130
    assert "interrupted" in capsys.readouterr().err


def test_the_outer_search_is_stopped_and_a_later_signal_insists(job, monkeypatch):
    monkeypatch.setattr(interrupt, "_ECHO_SECONDS", 0)
    outer, inner = threading.Event(), threading.Event()
    with interrupt.interrupt_on_sigterm(), interrupt.stop_on_interrupt(outer):
        with interrupt.stop_on_interrupt(inner):
            signal.raise_signal(signal.SIGTERM)
        assert outer.is_set() and not inner.is_set()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)


def test_a_library_call_leaves_sigterm_alone():
    with interrupt.stop_on_interrupt(threading.Event()):
        assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL

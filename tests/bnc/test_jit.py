import importlib
import json
import os
import signal
import subprocess
import sys
import threading
import time
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core import event

from bnc.compilation import background, cache, dispatch, modes
from bnc.compilation.interpreter import Abandoned
from bnc.interrupt import stop_on_interrupt
from bnc.jit import clock, kernel, leaf_kernel, set_mode

ROOT = Path(__file__).parents[2]
INNER = "from bnc.jit import kernel\nVALUES = ({}, 0)\n\n@kernel\ndef inner():\n    return VALUES[0]\n"
OUTER = """from bnc.jit import kernel
from .inner import inner

@kernel
def outer(shift):
    return inner() + shift
"""
_numbers = count()


class Package:
    """Two kernels in two files, which each `load` imports as a new process would."""

    def __init__(self, folder):
        self.name = f"kernels{next(_numbers)}"
        self.path = folder / self.name
        self.path.mkdir()
        (self.path / "__init__.py").touch()
        (self.path / "outer.py").write_text(OUTER)
        self.write(1)

    def write(self, value):
        (self.path / "inner.py").write_text(INNER.format(value))

    def load(self):
        for name in [name for name in sys.modules if name.split(".")[0] == self.name]:
            del sys.modules[name]
        importlib.invalidate_caches()
        return importlib.import_module(f"{self.name}.outer").outer

    def run(self):
        """The value, and whether it took a compilation."""
        outer = self.load()
        return outer(0), bool(outer.stats.cache_misses)

    def files(self, pattern="*"):
        return sorted((self.path / "__pycache__").glob(pattern))

    def start(self, code="", **environment):
        script = f"{code}\nfrom {self.name}.outer import outer\nprint(outer(0), outer(0.5))"
        inherited = {name: text for name, text in os.environ.items() if not name.startswith("NUMBA_")}
        inherited |= {"PYTHONPATH": str(ROOT), "BNC_KERNELS": "compiled"}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, "-B", "-c", script]
        return subprocess.Popen(command, cwd=self.path.parent, env=inherited | environment, **pipes)


@pytest.fixture
def package(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(modes, "_mode", "compiled")
    numba.config.reload_config()
    return Package(tmp_path)


@pytest.fixture
def requests(monkeypatch, package):
    """The mode `auto`, with a list in place of the background process."""
    asked = []
    monkeypatch.setattr(background, "request", lambda function, *_: asked.append(function.__name__))
    monkeypatch.setattr(dispatch, "_FREE_SECONDS", np.inf)
    set_mode("auto")
    return asked


def test_the_cache_is_used_until_a_called_kernel_changes(package):
    assert [package.run(), package.run()] == [(1, True), (1, False)]
    (package.path / "outer.py").write_text(f"# A comment moves every line.\n{OUTER}")
    assert package.run() == (1, False)
    package.write(22)
    assert package.run() == (22, True) and len(package.files()) == 1


def test_a_change_is_also_seen_through_a_module(package):
    through = OUTER.replace(".inner import", ". import").replace("inner()", "inner.inner()")
    (package.path / "outer.py").write_text(through)
    assert package.run() == (1, True)
    package.write(2)
    assert package.run() == (2, True)


def test_an_edit_after_the_import_leaves_no_stale_code(package, requests):
    outer = package.load()
    package.write(2)
    (package.path / "outer.py").write_text(OUTER.replace("+ shift", "* shift"))
    assert outer(5) == 6
    set_mode("compiled")
    assert package.load()(5) == 10


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-9], lambda data: data[:-1] + b"?"])
def test_a_damaged_file_is_a_miss_and_is_mended(package, damage):
    package.run()
    (file,) = package.files()
    file.write_bytes(damage(file.read_bytes()))
    assert [package.run(), package.run()] == [(1, True), (1, False)]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file sizes")
def test_a_full_disk_neither_ends_the_run_nor_leaves_stale_code(package):
    package.run()
    package.write(2)
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))"
    assert package.start(full).communicate(timeout=180)[0] == "2 2.5\n"
    assert not package.files("*.tmp") and package.run() == (2, True)


def test_kernels_work_where_no_cache_can_be_written(package, monkeypatch):
    blocked = package.path / "__pycache__"
    blocked.write_text("a file, so that not even root can make this folder")
    monkeypatch.setenv("HOME", str(blocked))
    monkeypatch.setenv("XDG_CACHE_HOME", str(blocked))
    assert [package.run(), package.run()] == [(1, True), (1, True)]


def test_kernels_are_cached_where_files_cannot_be_locked(package, monkeypatch):
    def refuse(_):
        raise OSError("No locks available")

    monkeypatch.setattr(cache, "_try_lock", refuse)
    assert [package.run(), package.run()] == [(1, True), (1, False)]


def test_several_processes_fill_one_cache(package):
    outputs = [process.communicate(timeout=180) for process in [package.start() for _ in range(3)]]
    assert [printed for printed, _ in outputs] == ["1 1.5\n"] * 3
    assert any("Compiling" in messages for _, messages in outputs)
    outer = package.load()
    assert (outer(0), outer(0.5), len(package.files("*.kernel"))) == (1, 1.5, 2)
    assert not outer.stats.cache_misses


def test_a_first_run_compiles_nothing_and_still_fills_the_cache(package):
    assert package.start(BNC_KERNELS="auto").communicate(timeout=180) == ("1 1.5\n", "")
    deadline = time.monotonic() + 180  # only so that a broken test ends
    while len(package.files("*.kernel")) < 2:
        assert time.monotonic() < deadline
        time.sleep(0.05)
    assert package.run() == (1, False)


def test_a_kernel_is_compiled_at_once_if_the_background_never_delivered_it(package, requests):
    assert [package.run(), package.run(), requests] == [(1, False), (1, False), ["outer"] * 2]
    os.utime(*package.files("*.lock"), (0, 0))
    assert package.run() == (1, True) and len(package.files()) == 1


def test_an_error_in_the_background_is_told_by_the_next_run(package):
    absent = "import sys\nif sys.flags.safe_path:\n    raise ImportError('only the first process has it')\n"
    (package.path / "__init__.py").write_text(absent)
    assert package.start(BNC_KERNELS="auto").communicate(timeout=180)[0] == "1 1.5\n"
    deadline = time.monotonic() + 180
    while len(package.files("*.failure")) < 2:
        assert time.monotonic() < deadline
        time.sleep(0.05)
    with pytest.warns(UserWarning, match="outer was not compiled .* ImportError: only the first process"):
        assert package.run() == (1, True)


def test_a_background_process_that_dies_is_told(monkeypatch, tmp_path):
    monkeypatch.setattr(background, "_SERVE", "import no_such_compiler")
    monkeypatch.setattr(background, "_process", None)
    background.request(count_up.py_func, (), tmp_path / "failure")
    background._process.wait()
    with pytest.warns(UserWarning, match="status 1. .*no_such_compiler"):
        background.request(count_up.py_func, (), tmp_path / "failure")
    background._process.wait()


def test_ctrl_c_ends_a_compilation_and_the_call_is_interpreted(package):
    stop, outer = threading.Event(), package.load()

    class Press(event.Listener):
        on_start = on_end = lambda *_: stop.is_set() or signal.raise_signal(signal.SIGINT)

    with stop_on_interrupt(stop), event.install_listener("numba:run_pass", Press()):
        assert (outer(0), stop.is_set(), outer.signatures) == (1, True, [])
    assert outer(0) == 1 and outer.signatures


NEWER = "import numba; numba.__version__ = '0.999.0'"
RENAMED = "import numba.core.caching as caching; del caching.CompileResultCacheImpl"


def test_an_untested_numba_compiles_and_caches_by_its_own_means(package):
    hits = f"{NEWER}\nimport atexit; atexit.register(lambda: print(len(outer.stats.cache_hits)))"
    printed, messages = package.start(hits).communicate(timeout=180)
    assert printed == "1 1.5\n0\n" and "numba 0.999.0 is newer" in messages and not package.files("*.kernel")
    assert package.start(hits).communicate(timeout=180)[0] == "1 1.5\n2\n"
    package.write(2)
    assert package.start(hits).communicate(timeout=180)[0] == "2 2.5\n0\n"


def test_a_numba_without_a_private_name_still_solves(package):
    solve = f"{RENAMED}\nimport cpds; print(cpds.solve('case57', 2).objective)"
    printed, messages = package.start(solve, NUMBA_DISABLE_JIT="1").communicate(timeout=180)
    assert printed == "14\n1 1.5\n" and "lacks a name" in messages and "CompileResultCacheImpl" in messages
    assert package.start(RENAMED).communicate(timeout=180)[0] == "1 1.5\n"


def test_an_unknown_mode_is_named():
    with pytest.raises(ValueError, match="one of auto, compiled, interpreted, not 'fast'"):
        set_mode("fast")


class Mixed(NamedTuple):
    small: np.ndarray
    flags: np.ndarray
    records: np.ndarray


@leaf_kernel
def scramble(value, factor=48271):
    return value * factor << 45 >> 7


@kernel
def awkward(data, seed):
    """What plain numpy would compute otherwise."""
    total, found = 0, [0][:0]
    for i in range(len(data.small)):
        record = data.records[i]
        record.count += data.flags[i] + (data.small[i] > 9) - (not data.flags[i])
        total += data.small[i] * data.small[i] * 100_000 + scramble(seed + i) % 1000 - -record.count
        total += (1 << 63 - i % 2) // 2**60 + ~record.mark
        if total == 1:
            found.append(data.small[i])
    return total, np.array(found)


@kernel
def count_up(counts, rounds):
    for _ in range(rounds):
        counts[0] += 1
    return 1 // counts[1]


def test_interpreted_arithmetic_is_the_machines():
    def mixed():
        rng, records = np.random.default_rng(0), np.zeros(50, [("count", "i4"), ("mark", "?")])
        records["mark"] = rng.random(50) < 0.5
        return Mixed(rng.integers(-30_000, 30_000, 50).astype(np.int16), rng.random(50) < 0.5, records)

    ours, theirs = mixed(), mixed()
    (total, found), (expected, nothing) = awkward.interpreter.run(ours, 3), awkward(theirs, 3)
    assert awkward.interpreter.is_exact and (type(total), total, found.dtype) == (
        int,
        expected,
        nothing.dtype,
    )
    assert ours.records.tolist() == theirs.records.tolist()


def test_an_abandoned_call_leaves_its_arguments_as_they_were():
    counts, answers = np.array([7, 1]), iter([True, True, False])
    with pytest.raises(Abandoned):
        count_up.interpreter.attempt((counts, 10**12), lambda: next(answers))
    assert counts.tolist() == [7, 1]


def test_a_long_call_and_an_error_go_on_in_machine_code(requests, monkeypatch):
    monkeypatch.setattr(dispatch, "find_entry", lambda *_: None)
    fresh, counts = kernel(count_up.py_func), np.array([0, 1])
    assert fresh(counts, 5) == 1 and not fresh.signatures
    with pytest.raises(ZeroDivisionError):
        fresh(np.array([0, 0]), 5)
    monkeypatch.setattr(dispatch, "_FREE_SECONDS", 0)
    fresh = kernel(count_up.py_func)
    assert fresh(counts, 10**8) == 1 and fresh.signatures and counts[0] == 10**8 + 5


def test_operations_that_round_differently_are_not_interpreted():
    @kernel
    def total(values):
        return values.sum()

    assert not total.interpreter.is_exact


def test_the_clock_stands_still_while_a_kernel_is_interpreted(requests, monkeypatch):
    readings = []
    monkeypatch.setattr(dispatch, "find_entry", lambda *_: None)
    fresh = kernel(count_up.py_func)
    monkeypatch.setattr(fresh.interpreter, "attempt", lambda *_: readings.extend([clock(), clock()]))
    fresh(np.array([0, 1]), 1)
    assert readings[0] == readings[1] < clock()


RUNS = """
import json, cpds
def runs():
    paper = {"model": "efps", "efps.enabled": True, "rounding.enabled": True, "node_limit": 4}
    cases = ("case118", 2, {}), ("case57", 2, {"reductions.enabled": False}), ("case30", 1, paper)
    results = [cpds.solve(name, k, config=settings | {"seed": 3}).to_dict() for name, k, settings in cases]
    figures = "nodes", "lp_iterations", "lp_bound", "root_bound"
    return json.dumps([[result["placement"], *map(result["stats"].get, figures)] for result in results])
"""
NEVER_IMPATIENT = """
from bnc.compilation import background, dispatch
background.request, dispatch._FREE_SECONDS = lambda *_: None, float("inf")
"""


@pytest.mark.parametrize("environment", [{"NUMBA_DISABLE_JIT": "1"}, {"BNC_KERNELS": "auto"}], ids=str)
def test_a_seed_gives_the_same_run_without_any_compilation(tmp_path, environment):
    """With `auto`, this fails if a kernel on the default path uses what docs/compilation.md rules out."""
    environment = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(tmp_path)} | environment
    command = [sys.executable, "-c", f"{NEVER_IMPATIENT}{RUNS}print(runs())"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
    assert (done.stderr, list(tmp_path.rglob("*.kernel"))) == ("", [])
    exec(RUNS, names := {})
    assert json.loads(done.stdout) == json.loads(names["runs"]())

import os
import subprocess
import sys

INNER = "from bnc.jit import kernel\n\n@kernel\ndef inner():\n    return {}\n"
OUTER = "from bnc.jit import kernel\nfrom inner import inner\n\n@kernel\ndef outer():\n    return inner()\n"


def run(folder, value, **environment):
    (folder / "inner.py").write_text(INNER.format(value))
    if not (folder / "outer.py").exists():
        (folder / "outer.py").write_text(OUTER)
    command = [sys.executable, "-B", "-c", "import outer; print(outer.outer())"]
    inherited = {name: text for name, text in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    done = subprocess.run(
        command, cwd=folder, env=inherited | environment, capture_output=True, text=True, check=True
    )
    return int(done.stdout), "Compiling" in done.stderr


def test_the_cache_is_used_until_a_called_kernel_changes(tmp_path):
    assert [run(tmp_path, value) for value in (1, 1, 22)] == [(1, True), (1, False), (22, True)]


def test_kernels_work_where_no_cache_can_be_written(tmp_path):
    blocked = tmp_path / "__pycache__"
    blocked.write_text("a file, so that not even root can make this folder")
    assert run(tmp_path, 1, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == (1, True)

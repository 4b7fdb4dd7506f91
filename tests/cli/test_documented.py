"""The examples in the manual run as they stand."""

import re
from pathlib import Path

import pytest

from cpds.cli import main

DOCS = Path(__file__).resolve().parents[2] / "docs"


@pytest.mark.parametrize("page", ["input.md", "commands.md", "costs.md"])
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("lines.csv").write_text("from,to\n1,2\n2,3\n")
    Path("passive.txt").write_text("2\n")
    blocks = re.findall(r"```(\w+)\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.S)
    assert blocks
    for language, code in blocks:
        if language == "python":
            exec(code, {})
        elif language == "csv":
            Path("buses.csv").write_text(code)
            options = [
                f"--{name}=buses.csv" for name in ("zero-injection", "installed", "forbidden", "capacities")
            ]
            assert main(["solve", "case14", "-k", "2", *options]) == 0
        else:
            for line in code.splitlines():
                assert main(line.split()[1:]) == 0, line

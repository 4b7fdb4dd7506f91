import shutil
import subprocess

import pytest

from cpds.report.latex import escaped
from cpds.report.style import short
from cpds.report.table import Column, Table


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("k≤2 α", r"k\ensuremath{\leq}2 \ensuremath{\alpha}"),
        ("Łódź e\u0301", r"{\L}\'{o}d\'{z} \'{e}"),
        ("--model", "-{}-model"),
        ("电", r"\cpdschar{7535}{电}"),
    ],
)
def test_text_stays_text(text, expected):
    assert escaped(text) == expected


def test_figures_tell_apart_the_names_that_their_font_lacks():
    assert short("α≤电") == "α≤[U+7535]"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex and booktabs")
def test_every_character_compiles(tmp_path):
    blocks = [range(32, 0x500), range(0x1E00, 0x2300), range(0x4E00, 0x4E20), range(0x1F600, 0x1F610)]
    names = ["".join(map(chr, block[i : i + 64])) for block in blocks for i in range(0, len(block), 64)]
    (tmp_path / "table.tex").write_text(Table("", "", "", [Column("名", names)]).to_latex(), "utf-8")
    preamble, body = r"\documentclass{article}\usepackage{booktabs}", r"\input{table}\input{table}"
    (tmp_path / "paper.tex").write_text(preamble + r"\begin{document}" + body + r"\end{document}")
    command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", "paper"]
    finished = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
    log = (tmp_path / "paper.log").read_text("utf-8", "replace")
    assert finished.returncode == 0 and "Missing character" not in log, log[-1500:]

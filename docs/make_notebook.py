"""Writes docs/tutorial.ipynb from docs/tutorial.md: `python docs/make_notebook.py`."""

import re
from pathlib import Path

import nbformat

PAGE = Path(__file__).with_name("tutorial.md")
NOTEBOOK = PAGE.with_suffix(".ipynb")


def notebook() -> str:
    """Python blocks become cells, and one that starts with a file's name writes it. Outputs are left out."""
    text = re.sub(r"```text\n.*?```\n", "", PAGE.read_text(encoding="utf-8"), flags=re.DOTALL)
    cells = []
    for position, part in enumerate(re.split(r"```python\n(.*?)```", text, flags=re.DOTALL)):
        if position % 2:
            code = re.sub(r"\A# (\w+\.py), continued\n", r"%%writefile -a \1\n\n\n", part)
            cells.append(
                nbformat.v4.new_code_cell(re.sub(r"\A# (\w+\.py)\n", r"%%writefile \1\n", code).strip())
            )
        elif part.strip():
            cells.append(nbformat.v4.new_markdown_cell(part.strip()))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return nbformat.writes(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})) + "\n"


if __name__ == "__main__":
    NOTEBOOK.write_text(notebook(), encoding="utf-8")

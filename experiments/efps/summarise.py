"""Rewrite the tables and figures of the study, which docs/efps-study.md reports.

Given the folders of this directory's campaigns, each named as its file, first replace their CSV files.
"""

import sys
from collections.abc import Sequence
from pathlib import Path

from experiments.efps import root_summary, solve_summary
from experiments.manual import store, with_table

HERE = Path(__file__).parent
PAGE = HERE / "tables.md"
CAMPAIGNS = (*solve_summary.CAMPAIGNS, *root_summary.CAMPAIGNS)


def updated(page: str) -> str:
    tables = {name: solve_summary.table(name) for name in solve_summary.CAMPAIGNS} | root_summary.tables()
    for name, cells in tables.items():
        page = with_table(page, name, cells, text_columns=2)
    return page


def keep(folders: Sequence[Path]) -> None:
    for folder in folders:
        if folder.name not in CAMPAIGNS:
            raise SystemExit(f"{folder}: name the folder as one of {', '.join(CAMPAIGNS)}")
        extra = ["lp_bound", "root_bound", "variables" if folder.name == "subsets" else "cuts"]
        store(
            folder,
            HERE / f"{folder.name}.csv",
            extra + ["work", "work_limit"] * (folder.name in solve_summary.CAMPAIGNS),
        )
        if folder.name == "everywhere":
            (HERE / "everywhere-bounds.csv").write_bytes((folder / "references.csv").read_bytes())


if __name__ == "__main__":
    keep([Path(folder) for folder in sys.argv[1:]])
    PAGE.write_text(updated(PAGE.read_text("utf-8")), "utf-8")
    root_summary.draw(root_summary.studies("root")[root_summary.BEST_MODEL])
    solve_summary.draw()

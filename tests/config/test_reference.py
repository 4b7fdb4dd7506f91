from pathlib import Path

from cpds.config.reference import reference


def test_the_page_is_current():
    page = (Path(__file__).parents[2] / "docs" / "parameters.md").read_text(encoding="utf-8")
    assert page == reference(), "run: python -m cpds.config.reference docs/parameters.md"


def test_every_setting_is_explained():
    rows = [line for line in reference().splitlines() if line.startswith("| `")]
    assert len(rows) > 30
    assert [row for row in rows if row.endswith("|  |")] == []

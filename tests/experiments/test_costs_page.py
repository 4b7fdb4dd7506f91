from experiments.costs import measure
from experiments.manual import DOCS, with_table


def test_the_page_shows_the_stored_runs():
    page = (DOCS / "costs.md").read_text(encoding="utf-8")
    assert with_table(page, "benchmark", measure.table()) == page

import json

import pytest

from cpds.cli import main
from experiments.benchmark import summarise
from tests.oracle import SHARED, needs_shared


def test_the_page_shows_the_stored_results():
    page = summarise.PAGE.read_text("utf-8")
    assert page.count("<!-- table: ") == len(summarise.TABLES)
    assert summarise.updated(page) == page


@needs_shared
@pytest.mark.parametrize("case", summarise.OPEN, ids=str)
def test_the_kept_placements_are_valid(case):
    path = summarise.HERE / "placements" / f"{case[0]}-k{case[1]}.json"
    assert main(["verify", str(SHARED / "instances" / f"{case[0]}.graphml"), str(path)]) == 0
    assert json.loads(path.read_text())["objective"] <= summarise.OPEN[case].upper

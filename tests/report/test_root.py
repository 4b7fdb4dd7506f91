import math
from dataclasses import replace

import numpy as np
import pytest

import cpds
from cpds.campaign import run_campaign
from cpds.cli import main
from cpds.report import root_figures, root_tables, write_report
from cpds.report.figures import TIE
from cpds.report.gaps import RootGaps, rises_of
from cpds.report.sources import on_cpu_clock
from cpds.report.study import Case, Known, Study
from tests.report.runs import column, run, saved


def root(config, k, seconds, first, last, **more):
    """Its placement has 14 PMUs, where 10 will do."""
    bounds = {"lp_bound": first, "root_bound": last, "nodes": 1, "node_limit": 1}
    return run(config, k, seconds, "node_limit", 14, math.ceil(last), **bounds | more)


RUNS = [root("none", k, 0.1, 6, 6) for k in (1, 2)] + [root("cuts", 1, 5, 6, 8), root("cuts", 2, 5, 6, 7)]
OPTIMA = {Case("net", k): Known(10, 10) for k in (1, 2)}


def gaps(runs=RUNS, known=OPTIMA):
    return RootGaps(Study(runs, list(dict.fromkeys(entry.config for entry in runs)), known))


def closed(*arguments, **options):
    return column(root_tables.root(gaps(*arguments, **options)), "Closed (%)")


def test_the_highest_bound_wins_and_not_the_first_to_stop():
    assert root_figures.winners(gaps()).tolist() == [1, 1]
    both_prove = [root("a", 1, 1, 6, 9.2), root("b", 1, 2, 6, 9.7)]
    assert root_figures.winners(gaps(both_prove)).tolist() == [TIE]


def test_gaps_are_measured_from_proved_optima_alone():
    assert closed() == pytest.approx([0, (50 + 25) / 2])
    one_open = OPTIMA | {Case("net", 2): Known(9, 11)}
    assert closed(known=one_open) == pytest.approx([0, 50])
    table = root_tables.instances(gaps(known=one_open))
    assert column(table, "Proved") == ["yes", "NO, at least 9"]
    assert column(table, "cuts (%)") == pytest.approx([50, 20])


def test_costs_keep_their_fractions():
    runs = [
        replace(root("a", 1, 1, 6, 9.9), lower_bound=10.0),
        replace(root("b", 1, 1, 6, 10.2), lower_bound=10.5),
    ]
    priced = gaps(runs, {Case("net", 1): Known(10.5, 10.5)})
    assert priced.reaches.tolist() == [[False], [True]]
    assert root_tables.instances(priced).cells[0][2] == "10.50"


def test_all_configurations_face_the_same_gap():
    assert closed([root("weak", 1, 1, 2, 6), root("tight", 1, 1, 8, 8)]) == pytest.approx([50, 75])


def test_a_failed_root_closes_nothing_and_a_solver_without_roots_has_no_figure():
    runs = [*RUNS[:3], run("cuts", 2, 1, "crashed", None, None), run("peer", 1, 1), run("peer", 2, 1)]
    assert closed(runs) == pytest.approx([0, 25, math.nan], nan_ok=True)


def test_the_pool_is_no_family():
    plugins = {
        "entry": {"kind": "separator", "gain": 2, "seconds": 1},
        "pool": {"kind": "separator", "kept": 5},
        "dive": {"kind": "heuristic"},
    }
    table = root_tables.families(gaps([replace(RUNS[2], details={"plugins": plugins}), RUNS[3]]))
    assert column(table, "Family") == ["entry"]
    assert column(table, "Closed (%)") == pytest.approx([50 / 2])
    assert column(table, "Of run time (%)") == pytest.approx([10])


def test_the_rounds_of_parts_add_up_and_those_of_the_tree_are_left_out():
    rounds = [
        (1, 0, 1, 0, 2),
        (2, 0, 1, 1, 2.5),
        (3, 0, 2, 1, 9),
        (4, 1, 1, 0, 7),
        (5, 1, 1, 1, 8),
        (6, 1, 1, 2, 8.5),
    ]
    trace = [dict(zip(("seconds", "part", "node", "round", "bound"), entry, strict=True)) for entry in rounds]
    entry = root("a", 1, 8, 6, 8, cpu_seconds=4, details={"trace": trace})
    rises = rises_of(entry, start=5)
    assert np.bincount(rises.round.astype(int), rises.size).tolist() == [1, 1.5, 0.5]
    assert np.bincount(rises.seconds.astype(int), rises.size).tolist() == [0, 0, 0.5, 0, 1, 1, 0.5]
    assert rises_of(on_cpu_clock([entry])[0], 5).seconds.max() == 3


@pytest.mark.parametrize("node_limit", [1, None], ids=["told", "an older table"])
def test_a_root_study_without_optima_says_so_and_draws_nothing_empty(tmp_path, node_limit):
    source = saved(tmp_path / "results.csv", [replace(e, node_limit=node_limit, cuts=3) for e in RUNS])
    (tmp_path / "report").mkdir()
    (tmp_path / "report" / "performance-profile.pdf").touch()
    report = write_report(source)
    assert report.is_root_study and "No optimum is proved" in report.cautions[0]
    figures = {path.stem for path in report.page.parent.glob("*.pdf")}
    assert figures == {"closed-by-time", "closed-by-k", "best-configuration"}


def test_a_campaign_brings_its_own_optima(tmp_path, capsys):
    bare = {"model": "efps", "node_limit": 1, "heuristics": False, "face": False, "modular": False}
    configs = {"none": {"label": "No cuts"}, "cuts": {"efps": True}}
    _, cuts = run_campaign({"networks": "case300", "k": 2, "configs": configs} | bare, tmp_path)
    optimum = cpds.solve("case300", 2).objective
    assert cuts.objective > optimum
    share = 100 * (cuts.root_bound - cuts.lp_bound) / (optimum - cuts.lp_bound)

    assert main(["report", str(tmp_path)]) == 0
    assert f"{share:.1f}" in capsys.readouterr().out
    page = (tmp_path / "report" / "index.html").read_text("utf-8")
    assert page.index('id="root"') < page.index('id="closed-by-round"') < page.index('id="summary"')
    assert "No cuts" in page and "solved-by-time" not in page
    course = gaps([cuts], {Case("case300", 2): Known(optimum, optimum)}).course(0)
    assert course.size.sum() == pytest.approx(share) and course.round.max() > 1
    alone = write_report(tmp_path / "results.csv")
    assert column(alone.tables["root"], "Closed (%)")[1] == pytest.approx(share)

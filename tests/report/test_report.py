import csv
import math
import re
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import pytest

from cpds import InputError
from cpds.campaign import read_runs
from cpds.campaign.table import to_csv
from cpds.cli import main
from cpds.report import figures, tables, write_report
from cpds.report.cautions import cautions
from cpds.report.comparison import Comparison
from cpds.report.contradictions import contradictions
from cpds.report.gaps import RootGaps
from cpds.report.sources import choose, display_names, merged, on_cpu_clock, read_bounds
from cpds.report.statistics import performance_ratios
from cpds.report.study import Case, Known, Study
from tests.report.runs import column, run, saved

FORMAT_1 = Path(__file__).with_name("format_1")


RUNS = [
    run("a", 1, 1, lp_bound=6, root_bound=9),
    run("a", 2, 3, lp_bound=8, root_bound=8.5),
    run("a", 3, 7, lp_bound=10, root_bound=10),
    run("b", 1, 0.5),
    run("b", 2, 104, "time_limit", 12, 9),
    run("b", 3, 2, "crashed", None, None),
]


def test_time_outs_and_failures_are_charged_their_limit():
    study = Study(RUNS, ["a", "b"])
    summary, means = tables.summary(study), tables.means(study, shift=1)
    assert column(summary, "Optimality (%)") == pytest.approx([100, 100 / 3])
    assert column(summary, "Time (s)") == pytest.approx([11 / 3, 200.5 / 3])
    assert column(summary, "Gap (%)") == pytest.approx([math.nan, (25 + 100) / 2], nan_ok=True)
    assert column(means, "Time (s)") == pytest.approx([3, (1.5 * 101 * 101) ** (1 / 3) - 1])
    assert column(means, "Common time (s)") == pytest.approx([1, 0.5])
    assert [column(means, name)[1] for name in ("Solved", "Time-outs", "Other limit", "Failed")] == [
        1,
        1,
        0,
        1,
    ]
    assert performance_ratios(study.time, study.solved).tolist() == [[2, 1, 1], [1, math.inf, math.inf]]
    paired = Comparison(study, "a", "time", 1).paired(RootGaps(study))
    assert [column(paired, name) for name in ("Faster", "Slower", "Only baseline solves")] == [[1], [2], [2]]


def test_the_best_configuration_follows_the_papers_rule():
    late = {"status": "time_limit", "lower_bound": 8}
    ours = [run("a", 0, 1), run("a", 1, 100, **late), run("a", 2, 100, **late), run("a", 3, 101, **late)]
    theirs = [
        run("b", 0, 2),
        run("b", 1, 99),
        run("b", 2, 100, "time_limit", 10, 9),
        run("b", 3, 100, **late),
    ]
    assert figures.winners(Study(ours + theirs, ["a", "b"])).tolist() == [0, 1, 1, figures.TIE]


def test_certified_runs_are_counted_where_certificates_were_asked_for():
    assert "Certified" not in tables.summary(Study(RUNS, ["a", "b"])).to_text()
    runs = [replace(entry, certified="yes" if entry.solved else "no") for entry in RUNS[3:]]
    study = Study(RUNS[:3] + runs, ["a", "b"])
    assert column(tables.summary(study), "Certified") == [None, 1]
    assert "Runs without the certificate that they were to have: 2." in cautions(study, 0, False, False, "a")


def test_giving_up_early_is_no_merit():
    runs = [run("a", 1, 1, "gap_limit", 10, 8), run("b", 1, 9, "gap_limit", 10, 9)]
    assert figures.winners(Study(runs, ["a", "b"])).tolist() == [1]


def test_display_names_are_shown_and_can_be_chosen(tmp_path):
    labels = {"a": "Exact", "b": "Same", "c": "Same", "d": ""}
    source = saved(tmp_path / "x.csv", [run(config, 1, 1, label=label) for config, label in labels.items()])
    shown = display_names(read_runs(source))
    assert choose(shown, ["*"]) == ["Exact", "Same (b)", "Same (c)", "d"]
    assert choose(shown, ["c", "Ex*", "a"]) == ["Same (c)", "Exact"]
    report = write_report(source, configs=["d", "a"], baseline="a", root=True)
    assert column(report.tables["summary"], "Configuration") == ["d", "Exact"]
    assert report.tables["paired"].title.endswith("Exact")


def test_configurations_are_compared_on_the_same_runs():
    study = Study(RUNS[:-1], ["a", "b"])
    assert (study.left_out, study.time.shape) == (1, (2, 2))


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (
            run("c", 1, 1, objective=9, lower_bound=9),
            "a (seed 0) claims at least 10, but c (seed 0) has 9",
        ),
        (run("c", 1, 1, "node_limit", 12, 10, root_bound=10.5), "at least 10.5"),
        (run("c", None, 1, objective=11, lower_bound=11), "has 10 with k = 1"),
        (run("c", 1, 1, "infeasible", None, None), "claims infeasibility"),
        (run("c", 1, 1, "invalid", None, None), "failed its replay"),
    ],
)
def test_contradictions_are_found(other, message):
    assert contradictions([*RUNS, run("c", 0, 1, objective=20, lower_bound=20)]) == []
    assert message in "\n".join(contradictions([*RUNS, other]))


def test_known_bounds_are_held_against_the_runs(tmp_path):
    (tmp_path / "known.csv").write_text("Bounds\n\nNetwork; K; Lower; Upper\nnet;1;11,0;\n", "utf-16")
    known = read_bounds(tmp_path / "known.csv")
    assert known == {Case("net", 1): Known(11, None)}
    assert "the bounds file claims at least 11" in contradictions(RUNS, known)[0]


def test_merged_sources_keep_different_things_apart(tmp_path):
    old = saved(tmp_path / "old.csv", [run("a", 1, 1, instance="111111"), run("b", 1, 1, instance="111111")])
    new = saved(tmp_path / "new.csv", [run("a", 1, 1, instance="222222")])
    names = [(entry.network, entry.config) for entry in merged([old, new]).runs]
    assert names == [("net #111111", "a (old.csv)"), ("net #111111", "b"), ("net #222222", "a (new.csv)")]


def test_the_page_is_loud_self_contained_and_keeps_text_as_text(tmp_path, capsys):
    name = "=<script>$x_^{$ \\input{y} & 5%"
    runs = [*RUNS, *(run(name, k, 1, objective=9, lower_bound=9) for k in (1, 2, 3))]
    source = saved(tmp_path / "results.csv", [replace(entry, network=name) for entry in runs])
    assert main(["report", str(source)]) == 1
    assert "CONTRADICTION" in capsys.readouterr().err

    folder, tags = tmp_path / "report", []
    page, parser = (folder / "index.html").read_text("utf-8"), HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(page)
    assert "Some results below are wrong" in page and "script" not in dict(tags)
    links = [value for _, attributes in tags for key, value in attributes.items() if key in ("src", "href")]
    assert all(link.startswith(("#", "data:image/svg")) for link in links)
    assert [path.read_bytes()[:4] for path in folder.glob("*.pdf")] == [b"%PDF"] * 6
    latex = (folder / "summary.tex").read_text("utf-8")
    assert r"\input" not in latex and not re.search(r"(?<!\\)[$%_^]", latex)
    with open(folder / "summary.csv", encoding="utf-8") as file:
        assert [row["Configuration"] for row in csv.DictReader(file)] == ["a", "b", f"'{name}"]


def test_cpu_time_can_stand_in_for_wall_time():
    runs = [run("a", 1, 8, cpu_seconds=2), run("a", 2, 9, "crashed")]
    assert [entry.seconds for entry in on_cpu_clock(runs)] == [2, 9]
    with pytest.raises(InputError, match="cpu_seconds"):
        on_cpu_clock(RUNS)


def test_a_folder_of_format_1_opens(tmp_path):
    assert [(entry.config, entry.objective) for entry in read_runs(FORMAT_1)] == [("efps", 7), ("strong", 7)]
    report = write_report(FORMAT_1, out=tmp_path)
    assert {"summary", "paired", "families", "environments"} <= set(report.tables)
    assert not report.contradictions


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,b\n1,2\n", {}, "with the columns"),
        (to_csv([]), {}, "no finished runs"),
        (to_csv(RUNS + RUNS[:1]), {}, "two rows"),
        (to_csv(RUNS).replace("crashed", "fine"), {}, "line 7: status"),
        (to_csv(RUNS).replace("104", "soon"), {}, "line 6: 'soon'"),
        (to_csv(RUNS[2:4]), {}, "every configuration"),
        (to_csv(RUNS), {"baseline": "c"}, "there are: a; b"),
        (to_csv(RUNS), {"shift": 0}, "positive"),
    ],
    ids=range(8),
)
def test_bad_input_is_named(tmp_path, text, options, message):
    (tmp_path / "results.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        write_report(tmp_path / "results.csv", **options)

"""Intervals, tests, verdicts and the tables that go with them."""

import numpy as np
import pytest

import cpds
from cpds.campaign import run_campaign
from cpds.campaign.run import _gap_integral
from cpds.config import make_config
from cpds.config.switches import families
from cpds.report import write_report
from cpds.report.cautions import cautions
from cpds.report.comparison import Comparison
from cpds.report.gaps import RootGaps
from cpds.report.statistics import holm, mcnemar_p, paired_difference, signed_rank_p
from cpds.report.study import Study
from experiments.coverage import WORLDS, coverage
from tests.report.runs import column, run, saved


@pytest.mark.parametrize("name", WORLDS)
def test_intervals_cover_the_truth(name):
    world = WORLDS[name]
    truth = world.true_ratio()
    shares = [coverage(world, truth, *size, trials=200) for size in [(2, 1), (3, 3), (8, 5), (26, 2)]]
    assert np.mean(shares) >= 0.93 and min(shares) >= 0.9 and shares[-1] < 0.995


def test_an_interval_by_hand():
    # The mean is 2 and its standard error 1/√3; t for 98 % with 2 degrees of freedom is 4.849.
    found = paired_difference(np.array([1.0, 2, 3]), np.zeros(3), np.arange(3))
    assert (found.value, found.low) == pytest.approx((2, 2 - 4.849 / np.sqrt(3)), abs=1e-3)
    assert np.isnan(paired_difference(np.ones(3), np.zeros(3), np.arange(3)).low)


def test_the_tests_count_each_network_once():
    groups, ones = np.repeat(np.arange(6), 10), np.ones(60)
    assert signed_rank_p(2 + groups, ones, groups, 1) == pytest.approx(2 / 2**6)
    assert mcnemar_p(groups < 4, groups == 5, groups) == pytest.approx(2 * 6 / 2**5)
    assert holm([0.04, np.nan, 0.01]) == pytest.approx([0.08, np.nan, 0.03], nan_ok=True)


def made_up(factors, networks=8, noise=0.1, **more):
    rng = np.random.default_rng(0)
    return [
        run(name, 1, seconds, network=f"n{network}", seed=seed, work=seconds, nodes=round(seconds), **more)
        for name, factor in factors.items()
        for network in range(networks)
        for seed in range(2)
        for seconds in [factor * 5 * (1 + network) * rng.lognormal(0, noise)]
    ]


def test_the_page_opens_with_a_sentence_for_each_challenger(tmp_path):
    runs = made_up({"base": 1, "quick": 0.5, "slow": 2, "<same>": 1}, noise=0.25)
    report = write_report(saved(tmp_path / "results.csv", runs), measure="work")
    quick, slow, same = report.verdicts
    assert quick.startswith("quick is faster than base: the work ratio is 0.") and "over 8 networks" in quick
    assert slow.startswith("slow is slower") and "no difference" in same and "more runs of each, on" in same
    page = report.page.read_text("utf-8")
    assert page.index("&lt;same&gt; shows no difference") < page.index("<nav>")
    heading = (tmp_path / "report" / "paired.csv").read_text().splitlines()[0]
    assert "Work ratio low" in heading and "Time ratio,Time ratio low,Time ratio high" in heading


def test_the_runs_that_a_verdict_asks_for_are_about_enough():
    def verdict(networks, seed):
        rng = np.random.default_rng(seed)
        runs = [
            run(name, 1, factor * 50 * rng.lognormal(0, 0.3), network=f"n{n}")
            for name, factor in (("base", 1), ("other", 1 / 1.1))
            for n in range(networks)
        ]
        return Comparison(Study(runs, ["base", "other"]), "base", "time", 1e-3).verdicts()[0]

    asked = [text for seed in range(20) if "10 %" in (text := verdict(12, seed))]
    more = int(np.median([int(text.split(" on ")[-1].split()[0]) for text in asked]))
    assert 12 <= sum("is faster" in verdict(12 + more, seed) for seed in range(20)) <= 19


def test_where_there_is_no_interval_the_verdict_says_why():
    stuck = [run(name, k, 100, "time_limit") for name in "ab" for k in (1, 2)]
    assert "the same in all runs" in Comparison(Study(stuck, "ab"), "a", "time", 1).verdicts()[0]
    assert "only one run" in Comparison(Study(stuck[::2], "ab"), "a", "time", 1).verdicts()[0]
    with pytest.raises(cpds.InputError, match="does not record its work"):
        Study(stuck, "ab").cost("work")


def test_brackets_favour_neither_configuration():
    times = {"a": [0.5, 5, 50, 100], "b": [5, 0.5, 50, 100]}
    runs = [
        run(name, k, time, "optimal" if time < 100 else "time_limit", nodes=round(time))
        for name, own in times.items()
        for k, time in enumerate(own)
    ]
    table = Comparison(Study(runs, "ab"), "a", "time", 1).brackets()
    sizes = dict(zip(column(table, "Runs that are"), column(table, "Runs"), strict=True))
    assert sizes == {"affected": 2, "solved by one": 3, "at least 0.1": 3, "at least 1": 3, "at least 10": 1}
    assert [ratio.value for ratio in column(table, "Ratio of time")] == pytest.approx([1] * 5)


def test_the_noise_floor():
    runs = [run("a", k, time, seed=seed) for k in (1, 2) for seed, time in enumerate((1, 4))]
    table = Comparison(Study(runs, "a"), "a", "time", 1e-9).noise()
    assert column(table, "Their ratio") == pytest.approx([4])
    assert column(table, "Spread of a run") == pytest.approx([2 ** np.sqrt(2)])


def test_the_primal_dual_integral():
    progress = [(1, 0, None), (2, 5, 10), (4, 9, 10)]
    entries = [dict(zip(("seconds", "lower_bound", "objective"), own, strict=True)) for own in progress]
    assert _gap_integral(entries, 5) == pytest.approx(2 + 2 * 0.5 + 0.1)


def test_roots_that_prove_the_optimum_tie_in_a_report_of_full_runs():
    study = Study(
        [run("a", 1, 1, lp_bound=8, root_bound=9.1), run("b", 1, 1, lp_bound=8, root_bound=9.9)], "ab"
    )
    assert RootGaps(study, ends_at_proof=True).closed.tolist() == [[100], [100]]


def test_short_runs_show_a_busy_machine():
    study = Study([run("a", k, 0.1, cpu_seconds=0.05) for k in range(5)], "a")
    assert cautions(study, 0, False, False, "a") == [
        "The machine may have been busy. The runs of under a second got 50% of a core."
    ]


def test_rows_at_fractional_points_are_counted_apart(tmp_path):
    configs = {"usual": {}, "paper": {"setup": "paper"}, "authors": {"setup": "authors"}}
    campaign = {"networks": ["case118"], "k": 3, "model": "efps", "configs": configs}
    usual, paper, authors = run_campaign(campaign, tmp_path, jobs=1)
    assert usual.fractional_rows and authors.fractional_rows and paper.fractional_rows == 0 < paper.lazy_rows
    for baseline, is_warned in ("usual", True), ("paper", False):
        said = write_report(tmp_path, baseline=baseline).cautions
        assert any("separates at fractional points" in text for text in said) == is_warned


@pytest.mark.parametrize("model", ["strong", "efps", "bri"])
def test_a_root_study_has_nothing_on_but_the_chosen_family(model):
    assert families(make_config({"setup": "root", "model": model})) == []
    result = cpds.solve("case57", 2, setup="root", model=model, efps=True, reductions=False)
    assert (result.stats["families"], result.stats["heuristics"], result.stats["nodes"]) == (["efps"], [], 1)
    assert make_config(result.config) == make_config(
        {"setup": "root", "model": model, "efps": True, "reductions": False}
    )

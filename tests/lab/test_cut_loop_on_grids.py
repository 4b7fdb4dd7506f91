"""Selectors, stopping and removal rules, local cuts and stepping, as `cpds` offers them."""

import csv
import json
import pickle
from functools import partial

import numpy as np
import pytest

import bnc
import cpds
from cpds.campaign import run_campaign
from cpds.cli import main
from cpds.config import make_config
from cpds.lab import audit, export, open_root, record, replay
from tests.bnc.enumerated import random_rules
from tests.oracle import brute_force, random_instance
from tests.solving.support import lattice

pytestmark = pytest.mark.filterwarnings("ignore:.*(has no effect|never called)")
WEAK = {"model": "efps", "face": False, "modular": False, "heuristics": False}
LARGE = {"reductions": False, "large_roots.min_columns": 1, "heuristics": False}


def rounded_bound(layout, point, slip=0):
    """The node's bound, rounded up, holds at this node only."""
    side = np.ceil(point.lp.bound - 1e-6) + slip
    return bnc.LocalCuts(bnc.Rows.from_terms([layout.s] * bool(point.depth), lower=side))


@pytest.mark.parametrize("lp", ["highs", "gurobi"])
def test_random_rules_keep_the_optimum(lp, seeds=range(40)):
    local = 0
    for seed in seeds:
        grid = random_instance(seed, 9, seed % 2).with_k(seed % 3)
        settings = [WEAK, WEAK | {"model": "fps"}, LARGE, WEAK | {"model": "jov"}][seed % 4]
        plugins = dict(zip(("selector", "stopping", "removal"), random_rules(seed), strict=True))
        gomory = {"enabled": True, "local": True, "every": 1, "root_rounds": 1, "in_out": seed % 2 / 2}
        result = cpds.solve(
            grid,
            None,
            config=settings,
            lp=lp,
            plugins=plugins,
            gomory=gomory,
            separators=[rounded_bound],
        )
        assert result.objective == brute_force(grid) and result.cut_check in ("passed", None), seed
        local += result.stats["plugins"].get("gomory", {}).get("kept", 0)
    assert local > 20


@pytest.mark.parametrize("seed", range(7))
def test_random_rules_at_a_large_root(seed):
    plugins = dict(zip(("selector", "stopping", "removal"), random_rules(seed), strict=True))
    result = cpds.solve(lattice(seed, side=6), 2, config=LARGE, plugins=plugins)
    assert (result.status, result.objective) == ("optimal", cpds.solve(lattice(seed, side=6), 2).objective)


def test_the_check_holds_local_cuts_within_their_node():
    settings = WEAK | {"node_limit": 200}
    marked = cpds.solve(lattice(1), 2, config=settings, separators=[rounded_bound])
    assert marked.cut_check == "passed" and marked.stats["plugins"]["rounded_bound"]["kept"]
    with pytest.raises(cpds.InvalidCutError, match="rounded_bound"):
        cpds.solve(lattice(1), 2, config=settings, separators=[(rounded_bound, {"slip": 4})])

    def unmarked(layout, point, slip):
        return rounded_bound(layout, point, slip).rows

    with pytest.raises(cpds.InvalidCutError, match="unmarked"):
        cpds.solve(lattice(1), 2, config=settings, separators=[partial(unmarked, slip=4)])


def test_the_laboratory_takes_local_cuts():
    points = record(lattice(1, side=5), 1, max_depth=3, limit=10, **WEAK)
    assert replay(points, ["gomory,local=true,every=1", bnc.GomoryCuts(local=True)]).summary()["GomoryCuts"][
        "cuts"
    ]
    assert audit(bnc.GomoryCuts(local=True), graphs=10).passed


class Margin:
    def __init__(self, layout, margin=0):
        self.margin = margin

    def separate(self, point):
        MARGINS.append(self.margin)


def margin_function(layout, point, margin=0):
    MARGINS.append(margin)


def closure(margin):
    return lambda layout, point: MARGINS.append(margin)


MARGINS = []


@pytest.mark.parametrize(
    ("separator", "said"),
    [
        ({"target": Margin, "options": {"margin": 0.5}, "every": 0}, '"margin": 0.5'),
        ((Margin, {"margin": 0.5}), '"margin": 0.5'),
        (Margin(None, 0.5), "Margin(margin=0.5)>:Margin"),
        (partial(Margin, margin=0.5), "Margin(margin=0.5)>:Margin"),
        ({"target": partial(margin_function, margin=0.5), "max_cuts": 3}, "margin_function(margin=0.5)"),
        (closure(0.5), "closure.<locals>.<lambda>(margin=0.5)>:lambda"),
    ],
)
def test_plug_ins_as_python_users_write_them(separator, said):
    MARGINS.clear()
    result = cpds.solve("case57", 2, config=WEAK, node_limit=1, separators=[separator], check_cuts=False)
    assert set(MARGINS) == {0.5} and said in json.dumps(result.config["separators"])
    assert make_config(pickle.loads(pickle.dumps(result)).config).separators


def test_an_object_cannot_be_run_again_from_its_description():
    result = cpds.solve(
        "case57", 2, config=WEAK, node_limit=1, plugins={"selector": bnc.HybridSelector(efficacy=2)}
    )
    assert "HybridSelector(efficacy=2," in result.config["plugins"]["selector"][0]["target"]
    with pytest.raises(cpds.InputError, match="pass that object again"):
        cpds.solve("case57", 2, config=json.loads(json.dumps(result.config)))
    with pytest.raises(cpds.InputError, match="takes no options"):
        cpds.solve("case57", 2, separators=[(Margin(None), {"margin": 1})])


def test_the_command_line_takes_rules_and_traces_each_family(tmp_path, capsys):
    (tmp_path / "rules.py").write_text("def first(store): return [0]\ndef wrong(store): return [0, 0]\n")
    solve = ["solve", "case57", "-k", "2", "--model", "efps", "--node-limit", "1", "--set"]
    rounds = ["--set", "cuts.root_stopping=round-limit", "--set", "cuts.round_limit.root=6"]
    main([*solve, f"plugins.selector={tmp_path}/rules.py:first", *rounds, "--trace", str(tmp_path / "t.csv")])
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    selected = [sum(int(n) for key, n in row.items() if key.startswith("selected:")) for row in rows]
    assert selected[1:] == [1] * 6 and {"found", "binding"} <= {key.partition(":")[0] for key in rows[0]}
    assert "cut selection: first; stopping: round-limit, then schedules" in capsys.readouterr().err
    assert main([*solve, f"plugins.selector={tmp_path}/rules.py:wrong"]) == 2
    assert "selector wrong returned position 0 more than once" in capsys.readouterr().err


def test_a_campaign_takes_objects_and_runs_an_edited_one_again(tmp_path):
    def campaign(count, source="lambda store: range(min(count, len(store)))"):
        mine = {"plugins": {"selector": eval(source, {"count": count, "__name__": "__main__"})}}
        configs = {"hybrid": {"cuts.selector": "hybrid"}, "mine": mine}
        spec = {"networks": ["case57"], "k": 2, "model": "efps", "node_limit": 1, "configs": configs}
        runs = run_campaign(spec, tmp_path / "runs", jobs=1)
        assert not any(run.failed for run in runs)
        return len(list((tmp_path / "runs" / "runs").glob("*.json")))

    assert [campaign(1), campaign(1), campaign(2), campaign(2, "lambda store: [0]")] == [
        3,
        3,
        4,
        5,
    ]  # one finds the optimum


def test_exported_cuts_are_named_by_family():
    exported = export("case57", 2, model="efps", efps=True, root_cuts=True)
    families = {name.partition("[")[0] for name in exported.model.row_names[-exported.cuts :]}
    assert len(families) > 1 and families <= {
        f"cut_{name}" for name in ("efps", "face", "modular", "cliques", "lazy_rounding", "lazy-efps")
    }


@pytest.mark.parametrize("options", [{"k": 2, "model": "efps"}, {"k": 2}, {"types": "1=10.5,3=14"}], ids=str)
def test_stepping_gives_the_bounds_and_the_result_of_a_solve(options):
    options |= {"heuristics": False, "search.first_order": False, "search.restarts": False}
    result, root = cpds.solve("case118", trace=True, **options), open_root("case118", **options)
    while root.step():
        pass
    bounds = {row["round"]: row["bound"] for row in result.trace if row["node"] == 1}
    assert root.bounds == pytest.approx(list(bounds.values())[: len(root.bounds)]) and len(root.bounds) > 1
    finished = root.finish()
    assert (finished.status, finished.objective, finished.cut_check) == ("optimal", result.objective, None)


def test_cuts_added_by_hand_are_checked_in_their_own_copy_only():
    root = open_root("case57", 2, model="efps")
    spoilt = root.copy()
    spoilt.add(bnc.Rows.from_terms([root.layout.s], lower=20), name="twenty")
    root.add(root.separate("efps", ("entry", {"max_size": 5}), bnc.GomoryCuts()))
    root.solve()
    assert root.bound > root.bounds[0] and "efps" in root.cuts.family
    with pytest.raises(cpds.InvalidCutError, match="twenty"):
        spoilt.finish()
    result = root.finish()
    assert (result.objective, result.cut_check) == (cpds.solve("case57", 2).objective, "passed")
    with pytest.raises(cpds.InputError, match="reductions solve this instance"):
        open_root("case14", 2)

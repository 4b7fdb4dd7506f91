"""Each setting changes a chosen run in the way that its description says, or warns that it does not apply."""

import operator
import warnings
from functools import cache

import networkx as nx
import numpy as np
import pytest

import cpds
from bnc import Schedule
from cpds.config import make_config, to_dict
from cpds.config.layers import flattened
from cpds.config.switches import GENERIC_FAMILIES, obstacles, reason_against
from tests.lab import mistakes
from tests.oracle import random_instance
from tests.reductions.checks import with_ears
from tests.solving.support import areas, course, lattice

FAMILIES = ("entry", "efps", "joint", "window_cuts", *GENERIC_FAMILIES)
BARE = dict.fromkeys((*FAMILIES, "reductions", "heuristics", "search.exhaustion"), False) | {"node_limit": 12}
LARGE = {"reductions": False, "large_roots.min_columns": 1, "node_limit": 2, "heuristics.diving": False}
REGIONS = LARGE | {"face": False, "modular": False, "node_limit": 30}
REGIONS |= {"region_search.min_columns": 3, "region_search.slow_gain": 1000, "large_roots.stall_rounds": 8}
REGIONS |= {"regions": False, "region_search.enabled": True}
ALONE = BARE | {"entry": True, "heuristics": True}
NEIGHBOURHOODS = "windows", "proximity", "merging", "swaps"
ALONE |= {f"heuristics.{name}": False for name in ("local_search", "diving", *NEIGHBOURHOODS)}


def lattices(seed, count, side):
    own = [lattice(count * seed + n, 0.2, side) for n in range(count)]
    lines = np.vstack([np.column_stack([g.tails, g.indices]) + side**2 * n for n, g in enumerate(own)])
    return cpds.Instance.from_edges(count * side**2, lines, np.concatenate([g.zero_injection for g in own]))


def two_lattices(seed):
    graphs = [nx.grid_2d_graph(4, 4 + seed % 2), nx.grid_2d_graph(4, 5)]
    return cpds.Instance.from_edges(sum(map(len, graphs)), list(nx.disjoint_union_all(graphs).edges), False)


def alone(name, **settings):
    return ALONE | {f"heuristics.{key}": value for key, value in ({name: True} | settings).items()}


def family(name, **settings):
    return BARE | {
        name: {"enabled": True, "every": 1, "delay": 0, "node_rounds": 2, "root_rounds": 8} | settings
    }


SCENES = {
    "bare": (lattice, 2, BARE),
    "whole": (lattice, 2, BARE | {"node_limit": None, "entry": True, "face": True}),
    "dense": (lambda seed: lattice(seed, 0.9, 5), 1, BARE),
    "two": (two_lattices, 2, BARE | {"node_limit": 60, "heuristics": True}),
    "ears": (lambda seed: with_ears(seed, 5, 7, 3), None, {"node_limit": 1}),
    "random": (lambda seed: random_instance(seed, 24, seed % 2).with_k(seed % 3), None, {"node_limit": 1}),
    "restart": (lambda seed: areas(seed, 3, 10), 2, BARE | {"heuristics": True, "node_limit": 3}),
    "own": (lattice, 2, BARE | {"separators": [mistakes.forks], "node_limit": 1}),
    "large": (
        lambda seed: lattice(seed, side=9),
        3,
        LARGE | {"face.root_rounds": 15, "modular.root_rounds": 15},
    ),
    "weak large": (lambda seed: areas(seed, 4, 12), 2, REGIONS | {"region_search": False}),
    "region search": (lambda seed: areas(seed, 4, 12), 2, REGIONS),
    "loose regions": (
        lambda seed: lattices(seed, 4, 7),
        2,
        REGIONS | {"decomposition.batch_buses": 1000, "work_limit": 0.3},
    ),
    "trials": (
        lambda seed: lattices(seed, 2, 8),
        2,
        REGIONS
        | {"large_roots.slack_fixing": False}
        | {"region_search.max_share": 0, "region_search.trial_share": 0.9, "region_search.trial_effort": 9},
    ),
    "exhaustion": (lambda seed: lattice(seed, 1, 6), 0, BARE | {"search.exhaustion": True, "node_limit": 60}),
    "local_search": (lattice, 2, alone("local_search")),
    "long search": (
        lambda seed: lattice(seed, side=20),
        2,
        alone("local_search", local_search_effort=0.02) | {"node_limit": None, "work_limit": 1.5},
    ),
    "diving": (lattice, 2, alone("diving")),
    "windows": (lattice, 2, alone("windows", windows_delay=0)),
    "proximity": (lattice, 2, alone("proximity", proximity_delay=0)),
    "merging": (lattice, 2, alone("merging", merging_delay=0)),
    "swaps": (lambda seed: lattice(seed, 0.9), 2, alone("swaps", windows=True)),
    **{name: (lattice, 2, family(name)) for name in ("entry", "face", "modular", "rounding", "gomory")},
    **{
        name: (lambda seed: lattice(seed, 0.7), 2, family(name) | {"model": "efps"})
        for name in ("efps", "cliques", "lazy_rounding")
    },
    "joint": (lambda seed: lattice(seed, 0.1), None, family("joint")),
    "window_cuts": (
        lambda seed: lattice(seed, 0.1, 6),
        2,
        family("window_cuts", size=5, root_rounds=3) | {"node_limit": 4},
    ),
    "closed sets": (lambda seed: lattice(seed, 1, 5), 1, {"node_limit": 2, "closed_sets.min_degree": 9}),
    "cuts": (lattice, 2, family("gomory") | {"entry": True, "face": True, "face.root_rounds": 8}),
    "mixed": (lattice, 2, family("gomory") | {"model": "bri", "mir": True}),
    "mir": (
        lattice,
        2,
        family("mir") | {"model": "bri", "rounding": True, "rounding.delay": 0, "rounding.root_rounds": 3},
    ),
    "regions": (
        lambda seed: areas(seed, 6, 9),
        1,
        family("regions", min_rows=1) | {"search.splitting": False},
    ),
}


@cache
def _run(scene, seed, changes):
    make, k, settings = SCENES[scene]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = cpds.solve(make(seed), k, config=make_config({"trace": True}, settings, dict(changes)))
    return result, " ".join(str(warning.message) for warning in caught)


def run(scene, seed, changes=None):
    """The result, and all warnings in one text."""
    return _run(scene, seed, tuple((changes or {}).items()))


def stat(name):
    return lambda result: result.stats[name]


def of(plugin, figure):
    return lambda result: result.stats["plugins"].get(plugin, {}).get(figure, 0)


def most_cuts(name):
    return lambda result: max(
        sum(n for own, n in row["cuts"].items() if own.startswith(name)) for row in result.trace
    )


def first_round(name):
    return lambda result: next((i for i, row in enumerate(result.trace) if name in row["cuts"]), np.inf)


def early(name, figure="found"):
    """Up to the first round with cuts, the runs are at the same points."""
    return lambda result: next((row["cuts"][name] for row in result.trace if name in row["cuts"]), 0)


def fired(rule):
    return lambda result: result.stats["reductions"].get("rules_fired", {}).get(rule, 0)


def rounds(result):
    return len(result.trace)


def parts_solved(result):
    return result.stats.get("closed_sets", {}).get("solved", 0)


MESHED = {"closed_sets.min_zero_injection": 2, "closed_sets.min_degree": 2}
LESS, MORE, OTHER = operator.lt, operator.gt, operator.ne
ANY = OTHER, course
"""For the keys whose effect has no direction that a result would show."""


def schedule_effects(name):
    calls, other = of(name, "calls"), {"face" if name != "face" else "entry": True, "face.delay": 0}
    one_round = {f"{name}.stall_rounds": 1, f"{name}.every": 0}
    return {
        "enabled": (False, LESS, calls),
        "every": (0, LESS, calls),
        "max_depth": (0, LESS, calls),
        "root_rounds": (0, LESS, calls, {"node_limit": 1}),
        "node_rounds": (0, LESS, calls),
        "stall_rounds": (1, LESS, calls, {f"{name}.min_gain": 1000, f"{name}.every": 0}),
        "min_gain": (1000, LESS, calls, one_round | {f"{name}.min_gain": 0}),
        "max_cuts": (1, LESS, most_cuts(name)),
        "order": ("length", *ANY, {"cuts.max_per_round": 1} | ({"model": "jov"} if name == "mir" else {})),
        "max_parallelism": (-1.0, LESS, early(name)),
        "delay": (2, MORE, first_round(name), other),
        "in_out": (0.99, *ANY),
    }


def modular_effects(name):
    return {
        "moduli": ((2,), *ANY),
        "first_length": (3, LESS, early(name)),
        "max_length": (3, LESS, early(name)),
        "max_coefficient": (1, LESS, of(name, "found")),
    }


OWN_KEYS = {
    "entry": {
        "max_size": (1, LESS, early("entry")),
        "max_steps": (1, LESS, early("entry")),
        "min_violation": (0.9, LESS, early("entry")),
        "forts": (False, LESS, of("entry-forts", "calls")),
    },
    "efps": {
        "finder": ("short", *ANY),
        "inequality": ("lifted", *ANY),
        "trim": (False, *ANY),
        "threshold": (1.0, *ANY, {"efps.finder": "threshold"}),
        "max_length": (2, *ANY, {"efps.finder": "short"}),
        "entry_slack": (0.9, *ANY, {"efps.inequality": "entry"}),
        "max_size": (2, *ANY, {"efps.inequality": "lifted"}),
        "min_violation": (0.99, LESS, early("efps")),
    },
    "joint": {"max_sets": (3, LESS, early("joint")), "max_steps": (2, LESS, early("joint"))},
    "window_cuts": {
        "min_gain": (
            1000,
            LESS,
            of("window_cuts", "calls"),
            {"window_cuts.stall_rounds": 1, "window_cuts.min_gain": 0, "window_cuts.size": 7},
        ),
        "size": (2, LESS, early("window_cuts")),
    },
    "face": modular_effects("face"),
    "modular": modular_effects("modular"),
    "rounding": {
        "multiples": (1, *ANY),
        "max_length": (3, LESS, early("rounding")),
        "max_coefficient": (1, LESS, early("rounding")),
    },
    "regions": {"min_rows": (10**6, LESS, of("regions", "found"))},
    "lazy_rounding": {"tries": (1, LESS, early("lazy_rounding"))},
    "gomory": {"max_length": (3, LESS, early("gomory")), "local": (True, *ANY)},
}
STEPS, ROOT = stat("first_order_steps"), lambda result: result.stats["root_algorithm"] == "first-order"
SEARCHED = of("region-search", "calls")
FRESH = {"large_roots.min_fresh_gap": 0.0, "large_roots.max_fresh_gap": 100.0}
PIECES = ("narrow_components", "pendant_pieces", "chain_pieces")
CHOSEN, POOLED = lambda result: sum(result.trace[1]["cuts"].values()), of("pool", "kept")


def rule_effects(setting, name, scene="cuts", **effects):
    """The keys of a rule's section, where that rule is chosen."""
    section = f"cuts.{name.replace('-', '_')}"
    return {f"{section}.{key}": (scene, *effect, {setting: name}) for key, effect in effects.items()}


def weight_effects(name, *weights):
    return rule_effects("cuts.selector", name, "mixed", **dict.fromkeys(weights, (-50.0, *ANY)))


MEASURES = "efficacy", "objective_parallelism", "integer_support", "cutoff_distance"
CUT_LOOP = {
    "cuts.selector": ("cuts", "dynamic", MORE, of("dynamic", "calls")),
    "cuts.max_per_round": ("cuts", 2, LESS, most_cuts("")),
    "cuts.max_age": ("cuts", 1, MORE, of("ageing", "found")),
    "cuts.tree_age_factor": (
        "dense",
        1,
        MORE,
        of("ageing", "found"),
        {"gomory": True, "gomory.every": 1, "node_limit": 40},
    ),
    "cuts.max_pool_age": ("gomory", 0, LESS, POOLED, {"cuts.max_age": 1}),
    "cuts.root_stopping": ("cuts", "round-limit", MORE, of("round-limit", "calls")),
    "cuts.node_stopping": ("cuts", "round-limit", MORE, of("round-limit", "calls")),
    **weight_effects("hybrid", *MEASURES),
    **weight_effects("ensemble", *MEASURES, "sparsity", "pseudocosts", "locks"),
    **rule_effects(
        "cuts.selector",
        "hybrid",
        max_parallelism=(0.9, MORE, CHOSEN),
        good_share=(0.0, MORE, CHOSEN),
        good_parallelism=(0.0, LESS, CHOSEN),
    ),
    **rule_effects(
        "cuts.selector",
        "ensemble",
        max_density=(0.03, LESS, CHOSEN),
        max_parallelism=(0.0, LESS, CHOSEN),
        budget=(0.01, LESS, CHOSEN),
    ),
    **rule_effects("cuts.selector", "dynamic", min_gain=(5.0, LESS, CHOSEN)),
    **rule_effects("cuts.selector", "lookahead", candidates=(1, LESS, CHOSEN), max_cuts=(1, LESS, CHOSEN)),
    **rule_effects("cuts.root_stopping", "tailing-off", "gomory", rounds=(1, *ANY), min_gain=(100.0, *ANY)),
    **rule_effects("cuts.root_stopping", "gain-per-work", rounds=(1, *ANY), min_share=(100.0, *ANY)),
    **rule_effects("cuts.root_stopping", "round-limit", root=(0, LESS, stat("root_bound"))),
    **rule_effects("cuts.node_stopping", "round-limit", nodes=(0, LESS, of("gomory", "calls"))),
}
EFFECTS = CUT_LOOP | {
    # key: scene, value, how a measure compares with that of the scene, the measure, more settings for both
    "model": ("bare", "bri", MORE, stat("variables")),
    "setup": ("ears", "paper", MORE, stat("variables")),
    "lp": ("bare", "gurobi", *ANY),
    "time_limit": ("bare", 0.0, LESS, stat("nodes")),
    "work_limit": ("whole", 0.012, LESS, stat("work")),
    "node_limit": ("bare", 3, LESS, stat("nodes")),
    "gap_limit": ("whole", 0.5, LESS, stat("work")),
    "seed": ("entry", 1, *ANY),
    "threads": ("bare", 2, MORE, of("other-threads", "calls"), {"model": "efps"}),
    "trace": ("bare", False, LESS, rounds),
    "formulation.inp": ("bare", True, MORE, stat("constraints")),
    "formulation.outp": ("bare", False, LESS, stat("constraints")),
    "formulation.init": ("bare", True, MORE, stat("constraints")),
    "formulation.links": ("bare", False, LESS, stat("constraints")),
    "formulation.last_bus": ("dense", False, LESS, stat("constraints")),
    "check_cuts.enabled": ("own", False, LESS, lambda result: result.stats.get("check_seconds", 0)),
    "check_cuts.time_limit": ("own", 0.0, LESS, lambda result: result.lower_bound),
    "heuristics.enabled": ("local_search", False, LESS, of("local-search", "calls")),
    "heuristics.local_search": ("local_search", False, LESS, of("local-search", "calls")),
    "heuristics.local_search_effort": ("local_search", 0.0, LESS, of("local-search", "work")),
    "heuristics.local_search_late_share": ("long search", 5.0, MORE, of("local-search", "work")),
    "heuristics.diving": ("diving", False, LESS, of("dive", "calls")),
    "heuristics.diving_effort": ("diving", 10.0, MORE, of("dive", "work")),
    "heuristics.diving_columns": ("diving", 10, LESS, of("dive", "calls")),
    **{f"heuristics.{name}": (name, False, LESS, of(name, "calls")) for name in NEIGHBOURHOODS},
    **{f"heuristics.{name}_effort": (name, 0.0, LESS, of(name, "work")) for name in NEIGHBOURHOODS},
    **{f"heuristics.{name}_delay": (name, 100.0, LESS, of(name, "work")) for name in NEIGHBOURHOODS[:3]},
    "heuristics.windows_buses": ("windows", 10, *ANY),
    "heuristics.swaps_share": ("swaps", 2.0, LESS, of("swaps", "calls")),
    "heuristics.large_buses": ("swaps", 10, MORE, of("windows", "calls")),
    "search.branching": ("bare", "strong", MORE, of("strong", "calls")),
    "search.node_order": ("bare", "depth-first", MORE, of("depth-first", "calls")),
    "search.propagation": ("bare", False, LESS, of("rows", "calls")),
    "search.reduced_cost_fixing": ("restart", False, LESS, stat("restarts")),
    "search.restarts": ("restart", False, LESS, stat("restarts")),
    "search.restart_share": ("restart", 1.0, LESS, stat("restarts")),
    "search.splitting": ("two", False, LESS, stat("splits")),
    "search.split_share": ("two", 0.9, LESS, stat("splits")),
    "search.exhaustion": ("exhaustion", False, LESS, of("exhaustion", "calls")),
    "search.exhaustion_placements": ("exhaustion", 0.0, LESS, of("exhaustion", "found")),
    "closed_sets.enabled": ("closed sets", False, LESS, parts_solved),
    "closed_sets.max_buses": ("closed sets", 5, LESS, parts_solved),
    "closed_sets.min_zero_injection": ("closed sets", 2.0, LESS, parts_solved),
    "closed_sets.min_degree": ("closed sets", 8.0, LESS, parts_solved, MESHED),
    "closed_sets.meshed_buses": ("closed sets", 1, LESS, parts_solved, MESHED),
    "closed_sets.max_states": ("closed sets", 1, LESS, parts_solved),
    "closed_sets.max_work": ("closed sets", 0.0, LESS, parts_solved),
    "search.first_order": ("large", False, LESS, ROOT),
    "face.early_rounds": ("large", 0, *ANY),
    "modular.early_rounds": ("large", 0, *ANY),
    "large_roots.min_columns": ("large", 10**6, LESS, ROOT),
    "large_roots.passes": ("weak large", 1, LESS, STEPS),
    "large_roots.stall_rounds": ("weak large", 1, LESS, STEPS),
    "large_roots.min_gain": ("weak large", 1000.0, LESS, STEPS),
    "large_roots.resolution": ("weak large", 1000.0, LESS, STEPS),
    "large_roots.stretch": ("weak large", 0.2, LESS, STEPS),
    "large_roots.large_columns": ("weak large", 1, MORE, STEPS),
    "large_roots.large_stretch": ("weak large", 1.0, LESS, STEPS, {"large_roots.large_columns": 1}),
    "large_roots.fine_step": ("weak large", 2.0, LESS, STEPS, FRESH),
    "large_roots.fine_stretch": (
        "weak large",
        0.2,
        LESS,
        STEPS,
        {"large_roots.large_columns": 1, "large_roots.fine_step": 2.0},
    ),
    "large_roots.slack_fixing": ("large", False, LESS, stat("restarts"), {"search.restart_share": 1.0}),
    "large_roots.slack_share": ("large", 1.0, LESS, stat("restarts"), {"search.restart_share": 1.0}),
    "large_roots.huge_columns": ("weak large", 1, MORE, STEPS, {"large_roots.min_gain": 5.0}),
    "large_roots.fresh_starts": ("weak large", 0, LESS, STEPS, FRESH),
    "large_roots.min_fresh_gap": ("weak large", 50.0, LESS, STEPS, FRESH),
    "large_roots.max_fresh_gap": ("weak large", 0.0, LESS, STEPS, FRESH),
    "region_search.trial_effort": ("region search", 0.0, LESS, SEARCHED),
    "region_search.trial_share": ("trials", 0.0, *ANY),
    "region_search.trial_nodes": ("trials", 0, *ANY, {"region_search.max_leak": 1000.0}),
    "region_search.max_leak": ("trials", 0.0, *ANY, {"region_search.max_leak": 1000.0}),
    "region_search.enabled": ("region search", False, LESS, SEARCHED),
    "region_search.slow_gain": (
        "region search",
        0.0,
        LESS,
        SEARCHED,
        {"large_roots.min_gain": 1000.0, "large_roots.stall_rounds": 6},
    ),
    "region_search.every": ("region search", 100, LESS, SEARCHED),
    "region_search.min_columns": ("loose regions", 10**6, LESS, of("region-search", "found")),
    "region_search.max_share": ("loose regions", 0.0, *ANY, {"region_search.trial_effort": 0}),
    "reductions.enabled": ("random", False, MORE, lambda result: result.stats["reductions"]["buses_after"]),
    **{
        f"reductions.{rule}": ("ears" if rule in PIECES else "random", False, LESS, fired(rule))
        for rule in list(vars(make_config().reductions))[1:]
    },
    "decomposition.enabled": ("two", False, LESS, stat("parts")),
    "decomposition.batch_buses": ("two", 1, MORE, lambda result: max(row["part"] for row in result.trace)),
    **{
        f"{name}.{key}": (name, *effect)
        for name in FAMILIES
        for key, effect in (schedule_effects(name) | OWN_KEYS.get(name, {})).items()
    },
}
ELSEWHERE = {"max_model_size", "separators", *(f"plugins.{key}" for key in vars(make_config().plugins))}
"""tests/lab and tests/variants show what these do."""


def test_no_setting_is_left_out():
    assert {*EFFECTS, *ELSEWHERE} == set(flattened(to_dict(make_config())))
    assert set(schedule_effects("face")) == {"enabled", *vars(Schedule())}


@pytest.mark.parametrize("key", EFFECTS)
def test_a_setting_does_what_it_says(key):
    scene, value, compare, measure, *both = EFFECTS[key]

    def has_effect(seed):
        (usual, _), (changed, said) = (run(scene, seed, dict(*both) | own) for own in ({}, {key: value}))
        return compare(measure(changed), measure(usual)) and key not in said.partition(" has no")[0].split(
            ", "
        )

    assert any(map(has_effect, range(60 if scene in ("ears", "random") else 8)))


CONTEXTS = [
    {},
    {"model": "efps"},
    {"node_limit": 1},
    {"decomposition": False, "heuristics": False},
    {"regions": False, "search.restarts": False, "face.every": 0, "efps": True},
    {"search.first_order": False, "search.splitting": False, "heuristics.merging": False},
]


@pytest.mark.parametrize("context", CONTEXTS, ids=str)
def test_what_is_said_not_to_apply_is_named_and_changes_nothing(context):
    config = make_config({"trace": True}, LARGE, context)
    usual, known = flattened(to_dict(make_config({"model": config.model}))), list(obstacles(config))
    idle = {
        key: value
        for key, (_, value, *_) in EFFECTS.items()
        if reason_against(key, known)
        and value != usual[key]
        and key not in ("region_search.enabled", *context)
    }
    changed, said = run("large", 0, context | idle)
    unnamed = set(idle) - set(said.replace(",", " ").split())
    assert len(idle) > 20 and not unnamed
    assert course(changed) == course(run("large", 0, context)[0])


@pytest.mark.parametrize(
    ("key", "options", "reason"),
    [
        ("large_roots.passes", {"k": 2}, "no model has large_roots.min_columns columns"),
        ("search.exhaustion", {"k": 2}, "there are costs, or PMUs that must choose"),
        ("heuristics.swaps_effort", {"k": 2}, "zero injection does not reach"),
        ("heuristics.merging", {"k": 2, "zero_injection": "all"}, "zero injection reaches"),
        ("heuristics.diving_effort", {"k": 2, "heuristics.diving_columns": 1}, "each model has over"),
        ("heuristics.merging_effort", {"types": "1=2,2=3"}, "there are costs"),
        ("reductions.twin_leaves", {"types": "1=2,2=3"}, "there are costs"),
        ("search.restarts", {"k": 2, "certificate": "proof.zip"}, "a certificate cannot follow it"),
    ],
)
def test_what_does_not_suit_the_instance_is_named(key, options, reason, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.warns(cpds.io.InputWarning, match=f"{key} has no effect, since {reason}"):
        cpds.solve(
            lattice(0, side=5),
            config={key: EFFECTS[key][1], "reductions": "twin" in key},
            node_limit=2,
            **options,
        )


def test_schedules_hold_at_a_large_root():
    usual, hasty = (
        [run("trials", seed, {"entry.stall_rounds": 1, "entry.min_gain": gain})[0] for seed in range(8)]
        for gain in (0, 1000)
    )
    assert all(map(ROOT, hasty)) and sum(map(of("entry", "calls"), hasty)) < sum(
        map(of("entry", "calls"), usual)
    )


def test_the_two_finders_of_entry_cuts_share_one_limit():
    results = [run("entry", seed, {"entry.max_cuts": 5})[0] for seed in range(4)]
    assert max(map(most_cuts("entry"), results)) == 5 and any(map(of("entry-forts", "kept"), results))


def test_switching_region_cuts_off_takes_the_search_of_regions_along():
    on, off, apart = (
        "region-search" in run("large", 0, changes)[0].stats["families"]
        for changes in ({}, {"regions": False}, {"regions": False, "region_search": True})
    )
    assert (on, off, apart) == (True, False, True)


def test_the_log_and_the_result_name_what_is_really_on(capsys):
    result = cpds.solve("case57", 2, model="efps", modular=False, log=True)
    assert (result.stats["families"], result.stats["heuristics"]) == (["face"], ["local-search", "dive"])
    log = capsys.readouterr().err
    assert "separators: face\n" in log and "root: simplex method" in log
    assert "off, since the model is not strong: heuristics.windows" in log

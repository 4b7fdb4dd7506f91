"""A changed proof is refused, unless it is still valid by a test that shares nothing with the checker."""

import math
import random
import re
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import cpds
from bnc.cuts.chvatal import IntegerSystem
from cpds.instance import Instance
from cpds.reductions import local, pipeline
from cpds.separation import entry_search
from cpds.verify import verify
from cpds_checker import Refused, archive
from tests.certificate.support import BRANCHING, SEARCH_ONLY, certify, grid_of, optimum_of, refusal
from tests.oracle import random_instance
from tests.reductions.checks import small_instance, with_ears

TRIES = 6
PART = "part1.vipr"


@pytest.fixture(scope="module")
def proofs(tmp_path_factory):
    """Of searches with cuts or with branches."""
    folder, found = tmp_path_factory.mktemp("proofs"), []
    for seed in range(30):
        instance = random_instance(seed, 17, extended=True).with_k(1 + seed % 4 // 2)
        if seed % 3:  # meshed and without channels, so that the first LP does not settle it
            lines = list(nx.random_regular_graph(3, 8, seed).edges)
            instance = Instance.from_edges(8, lines, np.arange(8) >= seed % 4).with_k(0)
        result, members = certify(instance, folder, **(BRANCHING if seed % 2 else SEARCH_ONLY))
        if result.status == "optimal" and PART in members:
            found.append((instance, members))
    return found


def tampered(proofs, name, pattern, change):
    """For a few lines that match: the instance, the members after `change` there, and the new words."""
    count = 0
    for seed, (instance, members) in enumerate(proofs):
        rng, lines = random.Random(seed), members[name].splitlines()
        matching = [index for index, line in enumerate(lines) if re.search(pattern, line)]
        for index in rng.sample(matching, min(TRIES, len(matching))):
            words = lines[index].split()
            change(words, rng)
            if words != lines[index].split():
                count += 1
                text = "\n".join([*lines[:index], " ".join(words), *lines[index + 1 :]])
                yield instance, members | {name: text}, words
    assert count >= 10


def change_a_multiplier(words, rng):
    position = words.index("{") + 4 + 2 * rng.randrange(int(words[words.index("{") + 2]))
    value = Fraction(words[position])
    words[position] = str(rng.choice([-value, 2 * value, 0, value + Fraction(1, 10**30)]))


def strengthen_the_side(words, rng):
    words[2] = str(Fraction(words[2]) + rng.choice([1, Fraction(1, 10**30)]) * (1 if words[1] == "G" else -1))


def change_a_coefficient(words, rng):
    position = 5 + 2 * rng.randrange(int(words[3]))
    words[position] = str(int(words[position]) + rng.choice([-1, 1]))


def keep_one_branch(words, rng):
    start = words.index("uns")
    words[start : start + 5] = ["lin", "1", words[start + rng.choice([1, 3])], "1"]


def repeat_a_branch(words, rng):
    start = words.index("uns")
    words[start + 3 : start + 5] = words[start + 1 : start + 3]


def assume_it(words, rng):
    words[words.index("{") + 1 : -2] = ["asm"]


def raise_the_claim(words, rng):
    words[2:] = [str(int(words[2]) + 1), "inf"]


@pytest.mark.parametrize(
    ("pattern", "change"),
    [
        (r"\{ (lin|rnd) [1-9]", change_a_multiplier),
        (r"^\S+ [GL] \S+ [^0]", strengthen_the_side),
        (r"^d\d+ [GL] \S+ [1-9]", change_a_coefficient),
        (r"\{ uns", keep_one_branch),
        (r"\{ uns", repeat_a_branch),
        (r"\{ (lin|rnd|uns)", assume_it),
        (r"^RTP range", raise_the_claim),
        (r"\{", lambda words, _: words.clear()),
    ],
)
def test_a_broken_step_of_a_search_is_refused(proofs, tmp_path, pattern, change):
    for instance, members, words in tampered(proofs, PART, pattern, change):
        assert PART in (refusal(members, instance, tmp_path) or ""), words


def is_entry_row(instance, members, columns):
    """Whether these columns cover every way in which one of `members` can be monitored first."""
    if any(f"s{v}" not in columns or (instance.monitored[v] and not instance.installed[v]) for v in members):
        return False
    dark = ~(instance.monitored | instance.installed)
    for u in set(range(instance.num_buses)) - members:
        seen = [v for v in instance.neighbours(u) if v in members]
        has_channels = (
            instance.capacity[u] and not instance.forbidden[u] and dark[instance.neighbours(u)].any()
        )
        if has_channels and f"s{u}" not in columns and any(f"w{u}_{v}" not in columns for v in seen):
            return False
        if (
            instance.zero_injection[u]
            and len(seen) == 1
            and dark[seen[0]]
            and f"y{u}_{seen[0]}" not in columns
        ):
            return False
    return bool(members)


def test_another_set_is_refused_unless_it_gives_the_row_too(proofs, tmp_path):
    def change_the_set(words, rng):
        buses = words[0].partition(":")[2].split(",")
        other = rng.choice([*buses, str(rng.randrange(12))])
        words[0] = "entry:" + ",".join(set(buses) ^ {other})

    refused = 0
    for instance, members, words in tampered(proofs, PART, "^(entry|covering):", change_the_set):
        names = members[PART].splitlines()[2].split()
        buses = {int(word) for word in re.findall(r"\d+", words[0])}
        is_valid = is_entry_row(instance, buses, {names[int(j)] for j in words[4::2]})
        assert (refusal(members, instance, tmp_path) is None) == is_valid, words
        refused += not is_valid
    assert refused > 50


def change_a_bus(words, rng):
    words[rng.randrange(1, len(words))] = str(rng.randrange(8))


def change_the_rule(words, rng):
    words[0] = rng.choice(local.RULES)


def change_the_gadget(words, rng):
    bars = [position for position, word in enumerate(words) if word == "|"]
    position = rng.choice([1, *range(bars[3] + 1, len(words))])
    if position == 1:
        words[1] = str(int(words[1]) + 1)
    elif position < bars[4]:
        words[position] = rng.choice(["0", "1", "0Z", "0F", "1I", "0M"])
    else:
        words[bars[4] + 1 :] = words[bars[4] + 1 : -2]


@pytest.mark.parametrize(
    ("pattern", "change"),
    [(r"^\w+ \d+( \d+)?$", change_a_bus), (r"^\w+ \d+$", change_the_rule), ("^replace", change_the_gadget)],
)
def test_a_changed_reduction_is_refused_unless_every_step_is_still_true(tmp_path, pattern, change):
    instances = [with_ears(seed, 4, 3, 2) if seed % 2 else small_instance(seed) for seed in range(60)]
    settings = [{"reductions.narrow_components": seed % 4 == 0} for seed in range(60)]
    proofs = [(i, certify(i, tmp_path, **s)[1]) for i, s in zip(instances, settings, strict=True)]
    verdicts = []
    for instance, members, words in tampered(proofs, "reductions.txt", pattern, change):
        verdicts.append(refusal(members, instance, tmp_path))
        grid = grid_of(instance)
        optimum = optimum_of(grid)
        for line in members["reductions.txt"].splitlines():
            try:
                archive._reduce(grid, [line])
            except (Refused, ValueError, LookupError):
                assert verdicts[-1]
                break
            if line == " ".join(words):
                assert optimum_of(grid) <= optimum, words
    assert verdicts.count(None) < len(verdicts) / 3


def test_another_network_is_refused(proofs, tmp_path):
    for seed, (instance, members) in enumerate(proofs):
        arcs = np.column_stack([instance.tails, instance.indices])
        bus, (u, v) = np.arange(instance.num_buses) == arcs[seed % 24, 0], arcs[seed % 24]
        fewer = Instance.from_edges(instance.num_buses, [a for a in arcs.tolist() if set(a) != {u, v}])
        others = [
            replace(instance, zero_injection=instance.zero_injection ^ bus),
            replace(instance, monitored=instance.monitored ^ bus),
            replace(instance, capacity=np.where(bus, instance.capacity == 0, instance.capacity)),
            replace(instance, installed=instance.installed ^ bus, forbidden=instance.forbidden & ~bus),
            replace(instance, forbidden=instance.forbidden ^ bus, installed=instance.installed & ~bus),
            replace(instance, indptr=fewer.indptr, indices=fewer.indices),
            replace(instance, labels=range(1, instance.num_buses + 1)),
        ]
        assert refusal(members, instance, tmp_path) is None
        assert all("another problem" in refusal(members, other, tmp_path) for other in others)


def test_a_higher_claim_is_refused_however_it_is_backed(proofs, tmp_path):
    for instance, members in proofs:
        header, claim = members["claim.txt"].splitlines()
        higher = members | {"claim.txt": f"{header}\nlower_bound {int(claim.split()[1]) + 1}\n"}
        for changed, cause in [
            (higher, "add up"),
            (members | {"claim.txt": f"{header}\ninfeasible\n"}, "add up"),
            (higher | {"again.vipr": members[PART]}, "at most once"),
            (higher | {PART: re.sub(r"(OBJ min\n\d+ 0) 1", r"\1 2", members[PART])}, "at most once"),
            (higher | {"reductions.txt": "unmonitorable\n"}, "condition"),
            ({name: text for name, text in members.items() if name != PART}, "add up"),
        ]:
            assert cause in refusal(changed, instance, tmp_path)


def test_a_placement_with_a_pmu_fewer_is_refused(proofs, tmp_path):
    for seed, (instance, members) in enumerate(proofs):
        lines = members["placement.txt"].splitlines()
        del lines[seed % len(lines)]
        assert "placement.txt" in refusal(members | {"placement.txt": "\n".join(lines)}, instance, tmp_path)


def plant_a_rule(monkeypatch):
    """`clique` takes the channels from the first bus without looking."""

    def apply_rules(instance, rules, should_stop):
        stripped = replace(instance, capacity=instance.capacity * (np.arange(instance.num_buses) > 0))
        step = local.apply_rules(stripped, rules, should_stop)
        entry = [[local.RULES.index("clique"), 0, 0]][: instance.num_buses]
        journal = np.concatenate([np.reshape(entry, (-1, 3)).astype(int), step.record.journal])
        return replace(step, record=step.record._replace(journal=journal))

    monkeypatch.setattr(pipeline, "apply_rules", apply_rules)
    return {}


def plant_an_entry_cut(monkeypatch):
    def entry_cuts(layout, x, indptr, buses):
        """Without the propagations into the set."""
        return write(replace(layout, y=np.full_like(layout.y, -1)), x, indptr, buses)

    write = entry_search.entry_cuts
    monkeypatch.setattr(entry_search, "entry_cuts", entry_cuts)
    return SEARCH_ONLY | {"heuristics": False}


def plant_a_rounding_cut(monkeypatch):
    def round_too_far(*arguments):
        roundings = derive(*arguments)
        roundings.cuts.lower[:] += 1
        return roundings

    derive = IntegerSystem.round
    monkeypatch.setattr(IntegerSystem, "round", round_too_far)
    return SEARCH_ONLY | {"heuristics": False}


@pytest.mark.filterwarnings("ignore::cpds.io.text.InputWarning")
@pytest.mark.parametrize("plant", [plant_a_rule, plant_an_entry_cut, plant_a_rounding_cut])
def test_a_fault_planted_in_the_solver_is_caught_whenever_it_falsifies_the_bound(
    tmp_path, monkeypatch, plant
):
    instances = [random_instance(seed, 24).with_k(2 + seed % 2) for seed in range(24)]
    optima = [cpds.solve(instance, None).objective for instance in instances]
    settings, wrong = plant(monkeypatch), 0
    for instance, optimum in zip(instances, optima, strict=True):
        result, _ = certify(instance, tmp_path, **settings)
        if (result.lower_bound or math.inf) > optimum:
            wrong += 1
            assert verify(instance, result).valid
            assert not verify(instance, result, certificate=tmp_path / "proof.zip").valid
    assert wrong >= 2

from collections import Counter

import numpy as np
import pytest

from cpds.instance import Instance
from cpds.monitoring import faults
from cpds.reductions import local, simplify
from cpds.reductions.pieces import selection, substitution
from cpds.reductions.pieces.catalogue import MAX_LINES_AT_TERMINAL, Catalogue
from cpds.reductions.pieces.gadgets import GADGETS
from tests.oracle import brute_force
from tests.reductions.checks import assert_lifts, only, with_ears

SOLVE = only("narrow_components")


def optimum_by_tables(parts):
    """None unless every part is narrow and feasible."""
    solved = [simplify(part, SOLVE) for part in parts]
    return None if any(result.parts for result in solved) else sum(result.offset for result in solved)


@pytest.mark.parametrize("others", [[], [*local.RULES, "idle_lines"]], ids=["alone", "with local rules"])
@pytest.mark.parametrize("rule", ["pendant_pieces", "chain_pieces"])
def test_gadgets_keep_the_optimum_of_instances_too_large_for_brute_force(rule, others):
    config, compared, fired = only(rule, *others), 0, Counter()
    for seed in range(250):
        instance = with_ears(seed, core=4, ears=7, longest=5)
        simplified = simplify(instance, config)
        assert_lifts(instance, simplified, seed)
        whole, parts = optimum_by_tables([instance]), optimum_by_tables(simplified.parts)
        if whole is not None and parts is not None:
            assert whole == simplified.offset + parts, seed
            compared += 1
            fired.update(simplified.stats["rules_fired"].keys())
    assert compared >= 150 and fired[rule] >= 100


def test_every_gadget_with_a_terminal_fits_the_tables():
    catalogue = Catalogue(GADGETS)
    for gadget, name in enumerate(catalogue.names):
        lines = catalogue.lines[catalogue.first_line[gadget] : catalogue.first_line[gadget + 1]]
        assert max((lines == 0).sum(), (lines == 1).sum()) <= MAX_LINES_AT_TERMINAL, name
        assert len({frozenset(line) for line in lines.tolist()}) == len(lines), name


def test_a_fingerprint_collision_replaces_nothing_wrongly(monkeypatch):
    lightest = Catalogue(GADGETS).names.index("")
    monkeypatch.setattr(Catalogue, "look_up", lambda self, hashes, *_: np.full(len(hashes), lightest))
    ring = Instance.from_edges(7, [(v, (v + 1) % 7) for v in range(7)]).with_k(2)
    assert substitution.replace_pieces(ring, selection.RULES[2:]) is None


@pytest.mark.parametrize("k", range(4))
def test_a_cactus_on_a_dense_core_shrinks_to_two_buses(k):
    rng = np.random.default_rng(k)
    for _ in range(40):
        lines, count = [(u, v) for u in range(5) for v in range(u)], 5
        for block in range(4):
            ring = [rng.integers(5, count) if block else 0, *range(count, count + rng.integers(1, 7))]
            lines += zip(ring, np.roll(ring, 1), strict=True)
            count += len(ring) - 1
        instance = Instance.from_edges(count, lines, rng.random(count) < 0.5).with_k(k)
        assert simplify(instance, only("pendant_pieces")).stats["buses_after"] <= 5 + 2


def long_lines(shape, count, rng):
    v = np.arange(1, count)
    return {
        "tree": np.c_[v, rng.integers(v)],
        "path": np.c_[v, v - 1],
        "star": np.c_[v, 0 * v],
        "cycle": np.c_[np.r_[v, 0], np.r_[v - 1, count - 1]],
        "triangles": np.r_[np.c_[v, v - 1], np.c_[v[1::2], v[1::2] - 2]],
        "strip": np.r_[np.c_[v, v - 1][v % 3 > 0], np.c_[v, v - 3][2:]],
    }[shape]


@pytest.mark.parametrize("shape", ["tree", "path", "star", "cycle", "triangles", "strip"])
@pytest.mark.parametrize("k", range(4))
def test_long_narrow_networks_need_no_search(shape, k):
    rng, count = np.random.default_rng(k), 100_000 if shape in ("tree", "path") else 3000
    instance = Instance.from_edges(count, long_lines(shape, count, rng), rng.random(count) < 0.6).with_k(k)
    simplified = simplify(instance, only(*local.RULES, "idle_lines", *selection.RULES))
    placement = simplified.lift([])
    assert simplified.parts == [] and faults(instance, placement) == []
    assert placement.size == simplified.offset == simplify(instance, SOLVE).offset


def test_a_bus_with_more_channels_than_a_state_counts_is_left_to_the_search():
    star = Instance.from_edges(101, [(0, leaf) for leaf in range(1, 101)], forbidden=np.arange(101) > 30)
    assert simplify(star.with_k(80), SOLVE).parts
    assert simplify(star.with_k(100), SOLVE).offset == 1


def test_a_component_of_width_four_is_left_to_the_search():
    clique = Instance.from_edges(5, [(u, v) for u in range(5) for v in range(u)]).with_k(1)
    (part,) = simplify(clique, SOLVE).parts
    assert brute_force(part) == 3

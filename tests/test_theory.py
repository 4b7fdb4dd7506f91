"""The paper's figures, and its propositions on seeded graphs."""

import doctest
from itertools import combinations, islice, permutations
from pathlib import Path

import networkx as nx
import pytest

from cpds import InputError
from cpds.theory import Step, Theory
from tests.oracle import closure, random_instance


def pairs(text):
    return {tuple(word) for word in text.split()}


def theory_of(lines, zero_injection):
    graph = nx.Graph(sorted(pairs(lines)))
    nx.set_node_attributes(graph, {bus: bus in zero_injection for bus in graph}, "zero_injection")
    return Theory(graph)


@pytest.fixture
def square():
    return theory_of("ab bc cd da ae cg bf", "abcd")


def small_theories(count=40):
    return (Theory(random_instance(seed, 6)) for seed in range(count))


def test_figure_1_calculation(square):
    steps = square.calculation({"a": ["b", "d"]})
    assert steps[:3] == [Step("DR", "a", "a"), Step("DR", "a", "b"), Step("DR", "a", "d")]
    assert {(source, target) for rule, source, target in steps if rule == "PR"} == pairs("ae dc bf cg")
    assert len(steps) == 7


def test_figure_2_precedence_digraphs(square):
    assert square.propagations == pairs("ab ba bc cb cd dc da ad ae bf cg")
    both_ways = pairs("be de af cf dg bg ab ca bc cd ad bd")
    arcs = both_ways | {(v, u) for u, v in both_ways} | pairs("ae bf cg")
    assert set(square.precedence_digraph().edges) == arcs
    applied = square.precedence_digraph(pairs("ae dc bf cg"))
    assert set(applied.edges) == pairs("ae de be dc ac bf cf af cg dg bg")
    assert square.psi(("a", "e")) == pairs("ae be de")
    assert square.phi(("a", "b")) == pairs("ab")
    assert square.phi(("b", "d")) == pairs("ad cd")
    assert square.phi(("e", "g")) == set()


def test_figure_3_minimally_imposing_is_not_minimal(square):
    assert pairs("ab bc cd") in list(square.minimally_imposing("dbc"))
    assert square.is_fps(pairs("ab bc cd")) and not square.is_minimal_fps(pairs("ab bc cd"))
    assert square.is_minimal_fps(pairs("ab cd"))
    assert not square.is_fps(pairs("ab bc"))


def test_figure_4_four_fps_make_one_efps(square):
    found = list(square.minimally_imposing("bd"))
    assert len(found) == 4 and pairs("cb ad") in found and pairs("ab cd") in found
    assert square.efps("bd") == pairs("ad cd ab cb")


def test_figure_5_a_redundant_propagation_adds_a_chord():
    ring = theory_of("ab bc cd de ef fa", "ace")
    assert ring.is_minimal_fps(pairs("ab cd ef"))
    assert list(map(set, nx.chordless_cycles(ring.precedence_digraph(pairs("ab cd ef"))))) == [set("bdf")]
    assert list(map(set, nx.chordless_cycles(ring.precedence_digraph(pairs("ab cd ef af"))))) == [set("bf")]


@pytest.mark.parametrize(
    ("case", "lines", "zero_injection", "fps"),
    [
        (1, "uv", "uv", "uv vu"),
        (2, "xu uv vx", "xu", "xu uv"),
        (3, "xu xv", "x", "xu xv"),
        (4, "ux xv vw wu", "xw", "xu wv"),
    ],
)
def test_figure_6_two_cycles(case, lines, zero_injection, fps):
    assert pairs(fps) in theory_of(lines, zero_injection).two_cycle_fps()[case]


def test_the_four_cases_are_all_fps_of_two_propagations():
    for theory in small_theories():
        near = {bus: set(theory.instance.neighbours(bus).tolist()) for bus in theory.instance.labels}
        expected = {1: set(), 2: set(), 3: set(), 4: set()}
        for (x, u), (w, v) in permutations(theory.propagations, 2):
            holds = {
                1: (w, v) == (u, x),
                2: w == u and v in near[x],
                3: w == x,
                4: x != w and u != v and {u, v} <= near[x] & near[w],
            }
            assert theory.is_fps([(x, u), (w, v)]) or not any(holds.values())
            for case in filter(holds.get, holds):
                expected[case].add(frozenset([(x, u), (w, v)]))
        assert theory.two_cycle_fps() == expected
        everything = {frozenset(two) for two in combinations(theory.propagations, 2) if theory.is_fps(two)}
        assert everything == set().union(*expected.values())


def test_a_proper_calculation_is_acyclic_complete_and_within_every_efps():
    for theory in small_theories():
        grid = theory.instance
        cycles = list(islice(nx.simple_cycles(theory.precedence_digraph()), 30))
        for bus in grid.labels:
            watched = grid.neighbours(bus)[:2].tolist()
            steps = theory.calculation({bus: watched})
            assert sum(1 << step.target for step in steps) == closure(
                grid, sum(1 << v for v in [bus, *watched])
            )
            applied = {(step.source, step.target) for step in steps if step.rule == "PR"}
            time = {step.target: number for number, step in enumerate(steps)}
            assert all(time[w] < time[v] for w, v in theory.precedence_digraph(applied).edges)
            assert all(len(applied & theory.efps(cycle)) < len(cycle) for cycle in cycles)
            dark = set(grid.labels) - set(time)
            assert theory.is_fort(dark) == bool(dark)


def test_minimally_imposing_sets_are_those_of_the_definition():
    for theory in small_theories(20):
        for cycle in islice(nx.simple_cycles(theory.precedence_digraph(), length_bound=3), 8):
            arcs = set(nx.utils.pairwise(cycle, cyclic=True))
            relevant = [p for p in theory.propagations if theory.psi(p) & arcs]
            subsets = (frozenset(f) for size in range(1, 5) for f in combinations(relevant, size))
            imposing = {f for f in subsets if arcs <= set().union(*map(theory.psi, f))}
            minimal = {f for f in imposing if not any(f - {p} in imposing for p in f)}
            assert set(theory.minimally_imposing(cycle)) == minimal
            assert theory.efps(cycle) == set().union(*minimal)


def test_minimal_fps_are_those_with_one_chordless_cycle():
    seen = set()
    for theory in small_theories():
        for cycle in islice(nx.simple_cycles(theory.precedence_digraph(), length_bound=4), 15):
            for fps in islice(theory.minimally_imposing(cycle), 3):
                digraph = theory.precedence_digraph(fps)
                chordless = digraph.subgraph(cycle).number_of_edges() == len(cycle)
                assert theory.is_minimal_fps(fps) == chordless == (len(list(nx.simple_cycles(digraph))) == 1)
                seen.add((len(cycle), chordless))
    assert {(3, False), (3, True)} <= seen


def test_only_zero_injection_neighbours_constrain_a_fort():
    assert theory_of("ab bc", "").is_fort("a")
    assert not theory_of("ab bc", "b").is_fort("a")
    assert theory_of("ab bc", "b").is_fort("ac")


@pytest.mark.parametrize(
    ("method", "argument", "message"),
    [
        ("psi", ("e", "a"), "zero-injection"),
        ("phi", ("a", "z"), "no bus 'z'"),
        ("efps", "eg", r"nothing imposes \('e', 'g'\)"),
        ("efps", "aba", "distinct"),
        ("calculation", {"a": ["c"]}, "no neighbour"),
    ],
)
def test_mistakes_are_named(square, method, argument, message):
    with pytest.raises(InputError, match=message):
        getattr(square, method)(argument)


def test_the_example_in_the_docs():
    outcome = doctest.testfile(
        str(Path(__file__).parents[1] / "docs" / "mathematics.md"), False, encoding="utf-8"
    )
    assert outcome.attempted and not outcome.failed

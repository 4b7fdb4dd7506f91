import networkx as nx

import cpds
from experiments.polyhedra.summarise import CLAIMS, shares
from experiments.polyhedra.survey import grids_on, verdicts
from tests.polyhedra.enumeration import dimension, points_of


def test_symmetric_grids_count_once():
    assert len(list(grids_on(nx.complete_graph(3)))) == 4 * 3


def test_the_survey_agrees_with_enumeration_and_with_its_claims():
    star, found = [(0, 1), (0, 2), (0, 3)], []
    for lines, marks, k in (star, [1, 0, 0, 0], 2), (star[:2], True, 0), ([*star[:2], (1, 2)], True, 2):
        grid = cpds.Instance.from_edges(lines[-1][1] + 1, lines, marks).with_k(k)
        points = {kind: points_of(grid, "efps-outp-init", kind) for kind in ("model", "canonical")}
        for verdict in verdicts(grid):
            own = points[verdict.polytope]
            slack = sum(factor * (own[:, j] if j >= 0 else 1) for j, factor in verdict.form.items())
            assert verdict.is_valid == (slack >= 0).all() and (
                verdict.is_valid or verdict.polytope == "model"
            )
            assert verdict.is_facet == (verdict.is_valid and dimension(own[slack == 0]) == dimension(own) - 1)
            found.append(verdict)
    assert len(shares(found)) == 10
    for claim in CLAIMS:
        assert {own.is_facet for own in claim.cases(found)} == {claim.is_facet}

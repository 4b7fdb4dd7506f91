"""What plug-ins see of the LP and of the tree."""

import pickle
from types import SimpleNamespace

import numpy as np
import pytest

from tests.bnc.programs import oracle, side_by_side
from tests.bnc.test_solver import covering, observe, plain

both = pytest.mark.parametrize("lp", ["highs", "gurobi"])


@both
def test_the_view_is_consistent_at_every_node_and_in_parts(lp):
    model, depths = side_by_side([covering(0, 16), covering(1, 16)]), []

    def check(point):
        view, x = point.lp, point.x
        matrix, free = view.rows.matrix(len(x)), view.lower < view.upper
        assert (view.global_lower <= view.lower).all() and (view.lower <= x).all() and (x <= view.upper).all()
        assert view.rows.violation(x).max() < 1e-6
        assert (view.objective - view.duals @ matrix)[free] == pytest.approx(
            point.reduced_costs[free], abs=1e-6
        )
        lower = view.lower.copy()
        lower[view.fractional[:1]] = 1
        below = view.probe(lower, view.upper)
        assert below is None or below.lp.bound >= view.bound - 1e-6
        basic = np.flatnonzero(view.basic_columns)
        tableau = view.tableau_rows(basic).matrix(len(x) + len(view.rows)).toarray()
        assert tableau[:, basic] == pytest.approx(np.eye(len(basic)), abs=1e-8)
        assert not tableau[:, len(x) :][:, view.basic_rows].any()
        assert tableau @ np.append(x, matrix @ x) == pytest.approx(0, abs=1e-7)
        view.rows.data[:], view.duals[:], view.lower[:] = 0, 9, 1  # copies: the search must not notice
        depths.append(point.depth)

    solver = plain(model, lp=lp)
    solver.add_separator(SimpleNamespace(separate=check))
    result = solver.solve()
    assert result.objective == oracle(model)[0]
    assert max(depths) > 0 < result.stats.splits


def test_a_kept_point_is_free_of_the_engine():
    points, views, solver = [], [], plain(node_limit=2)
    solver.add_separator(
        SimpleNamespace(separate=lambda point: (points.append(point), views.append(point.lp))[0])
    )
    solver.solve()
    copy = pickle.loads(pickle.dumps(points[0]))
    assert (copy.x == points[0].x).all() and (copy.reduced == points[0].reduced).all()
    with pytest.raises(ValueError, match="no LP"):
        _ = points[0].lp
    with pytest.raises(ValueError, match="only during the call"):
        views[0].probe(np.zeros(40), np.ones(40))


def test_a_branching_rule_can_look_at_the_lp():
    def by_cost(candidates):
        return candidates.point.lp.objective[candidates.columns].argmax()

    solver = plain(covering(0, 20))
    solver.set_branching(SimpleNamespace(choose=by_cost))
    assert solver.solve().objective == oracle(covering(0, 20))[0]


def test_node_events_describe_the_tree():
    events = []
    result = observe(plain(side_by_side([covering(0, 20), covering(1, 20)])), events.append).solve()
    nodes = {event.node: event for event in events if event.kind == "node"}
    assert len(nodes) >= result.stats.nodes > 5
    assert (nodes[0].parent, nodes[0].depth) == (None, 0)
    for event in filter(lambda event: event.node, nodes.values()):
        parent = nodes[event.parent]
        assert event.depth == parent.depth + 1
        assert parent.outcome == ("split" if event.column is None else "branched")

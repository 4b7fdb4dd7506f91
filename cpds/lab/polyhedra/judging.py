"""What is asked of a discovered cut: whether it is valid, what it gains, and what implies it."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

import bnc
import bnc.lp
from bnc import Rows
from bnc.arrays import Floats
from cpds.lab.polyhedra.polytopes import entry_rows_in_full
from cpds.lab.polyhedra.shapes import WindowCut

_MAX_ROUNDS = 30


def is_valid(cut: WindowCut) -> bool:
    """By branch and cut on the window's entry cuts and capacities: the separation uses neither."""
    grid = cut.layout.instance
    is_outside = ~np.isin(cut.layout.s, cut.buses)
    layout = replace(cut.layout, instance=replace(grid, monitored=is_outside))
    arcs = np.flatnonzero(~is_outside[grid.indices])
    columns = np.unique(
        np.concatenate([cut.buses, grid.tails[arcs], layout.w[arcs], layout.y[arcs], cut.row.indices])
    )
    columns, entry = columns[columns >= 0], entry_rows_in_full(layout)

    def local(rows: Rows) -> Rows:
        return replace(rows, indices=np.searchsorted(columns, rows.indices))

    def enforce(point: bnc.Point) -> Rows | None:
        x = np.zeros(layout.num_columns)
        x[columns] = point.x
        return (rows := entry.enforce(replace(point, x=x))) and local(rows)

    channels = arcs[layout.w[arcs] >= 0]
    capacities = [
        dict.fromkeys(layout.w[channels[grid.tails[channels] == site]].tolist(), 1)
        | {site: -grid.capacity[site]}
        for site in np.unique(grid.tails[channels]).tolist()
    ]
    is_forbidden = np.isin(columns, np.flatnonzero(grid.forbidden))
    model = bnc.Model(
        local(cut.row).matrix(len(columns)).toarray()[0],
        local(Rows.from_terms(capacities, upper=0)),
        upper=~is_forbidden,
    )
    solver = bnc.Solver(model, bnc.Parameters(), defaults=False)
    solver.add_lazy(SimpleNamespace(enforce=enforce))
    return solver.solve().bound >= cut.row.lower[0]


class WarmLp:
    """A model's relaxation, for many small questions."""

    def __init__(self, model: bnc.Model) -> None:
        self._model, self._count = model, len(model.rows)
        self._lp = bnc.lp.backend("highs")(model.objective, model.lower, model.upper, 0, lambda: False)
        self._lp.add_rows(model.rows)

    def close(self) -> None:
        self._lp.close()

    def bound_with(self, cuts: Rows) -> float:
        self._lp.add_rows(cuts)
        bound = self._solve()[0]
        self._drop(len(cuts))
        return bound

    def implies(self, cut: WindowCut, separators: Sequence[bnc.Separator]) -> bool:
        """Whether these rows do, with those that `separators` add around the window."""
        self._lp.set_objective(cut.row.matrix(self._model.num_columns).toarray()[0])
        active, added = np.zeros(self._model.num_columns, np.bool_), Rows.empty()
        active[: len(cut.layout.ends)] = np.isin(cut.layout.ends[:, 1], cut.buses)
        near = self._model.rows.take(abs(self._model.rows.matrix(len(active))) @ active > 0)
        for rounds in range(_MAX_ROUNDS):
            bound, x = self._solve()
            if (is_implied := bound > cut.row.lower[0] - 1e-6) or not separators:
                break
            view: Any = SimpleNamespace(rows=Rows.stack([near, added]), count_work=lambda _: None)
            point = bnc.Point(x, active, False, 0, rounds, np.random.default_rng(rounds)).with_lp(view)
            rows = Rows.stack([found for own in separators if isinstance(found := own.separate(point), Rows)])
            if not len(rows := rows.take(rows.violation(x) > 1e-6)):
                break
            self._lp.add_rows(rows)
            added = Rows.stack([added, rows])
        self._drop(len(added))
        self._lp.set_objective(self._model.objective)
        return is_implied

    def _solve(self) -> tuple[float, Floats]:
        for attempt in range(bnc.lp.COLD_ATTEMPTS):
            solution = self._lp.solve(np.inf, None)
            if solution.status == bnc.lp.LpStatus.OPTIMAL and solution.x is not None:
                return solution.objective, solution.x
            if solution.status == bnc.lp.LpStatus.INFEASIBLE:
                return np.inf, self._model.lower
            self._lp.forget(attempt)
        raise bnc.LpError("the LP solver failed even from a cold start")

    def _drop(self, count: int) -> None:
        self._lp.delete_rows(self._count + np.arange(count))


def implying(
    model: bnc.Model, cuts: list[WindowCut], families: Mapping[str, Sequence[bnc.Separator]]
) -> list[list[str]]:
    """For each cut, `model` if its rows imply it, or else the families that do so together with those."""
    with closing(WarmLp(model)) as warm:
        return [
            ["model"]
            if warm.implies(cut, [])
            else [name for name, own in families.items() if warm.implies(cut, own)]
            for cut in cuts
        ]

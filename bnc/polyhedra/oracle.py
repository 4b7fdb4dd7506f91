"""The engine as an oracle for the integer points of a model."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bnc.arrays import Floats
from bnc.jit import clock
from bnc.model import Model
from bnc.parameters import Parameters
from bnc.plugins import LazyConstraints
from bnc.point import Point
from bnc.polyhedra.forms import ONE, Form, Vector, negated, value
from bnc.rows import Rows
from bnc.solver import Solver

MAX_COEFFICIENT = 10**7
"""Beyond this, the LP's tolerances blur the difference between a slack of 0 and of 1."""
_LARGE = 1000
_SHORT_NODES = 30  # most proofs need fewer, and then cuts and heuristics would only cost time
_KEPT_ROWS = 2000


class Undecided(Exception):
    """The oracle has no answer. The argument says why, as a status."""


class Oracle:
    def __init__(
        self,
        model: Model,
        lazy: Sequence[LazyConstraints],
        parameters: Parameters,
        stop: threading.Event,
    ) -> None:
        """The limits of `parameters` hold for all calls together."""
        self._model = model.replace(maximize=False, offset=0.0, row_names=None)
        self._lazy, self._parameters, self._stop = lazy, parameters, stop
        self._started, self._learned = clock(), Rows.empty()
        self.points: list[Vector] = []
        self._work = 0.0

    def below(self, form: Form, on: Form | None = None) -> Vector | None:
        """A point at which `form` is negative, and `on` is 0."""
        if (known := self._known_below(form, on)) or self.is_bound(form):
            return known
        self._search(self._objective(form), [_row(form, -np.inf, -1), *_face(on)], is_proof=True)
        return self._known_below(form, on)

    def off(self, form: Form, on: Form | None = None) -> Vector | None:
        """A point at which `form` is not 0, and `on` is."""
        both = negated(form), form
        for own in both:
            if known := self._known_below(own, on):
                return known
        for own in both if max(map(abs, form.values())) > _LARGE else ():  # a rough direction may do
            objective = self._objective(own)
            self._search(
                np.round(_LARGE * objective / (np.abs(objective).max() or 1)), _face(on), is_proof=False
            )
            if known := self._known_below(own, on):
                return known
        return self.below(both[0], on) or self.below(both[1], on)

    def look_for_simple_point(self, form: Form) -> None:
        """A short search for one with few nonzeros at which `form` is negative. It joins `points`."""
        self._search((self._model.lower >= 0) * 1.0, [_row(form, -np.inf, -1)], is_proof=False)

    def is_bound(self, form: Form) -> bool:
        """Whether the bounds of the columns keep it from being negative."""
        sides = [
            (self._model.lower if factor > 0 else self._model.upper, column, factor)
            for column, factor in form.items()
        ]
        return (
            sum(factor * (1 if column == ONE else int(side[column])) for side, column, factor in sides) >= 0
        )

    def _known_below(self, form: Form, on: Form | None) -> Vector | None:
        return next((own for own in self.points if value(form, own) < 0 and not value(on or {}, own)), None)

    def _objective(self, form: Form) -> Floats:
        objective = np.zeros(self._model.num_columns + 1)
        objective[list(form)] = list(map(float, form.values()))
        return objective[:ONE]

    def _search(self, objective: np.ndarray, rows: list[Rows], is_proof: bool) -> None:
        """For a proof, it adds some point to `points` if there is any. Otherwise the best of a few nodes."""
        for is_short in (True, False) if is_proof else (True,):
            model = self._model.replace(
                objective=objective, rows=Rows.stack([self._model.rows, self._learned, *rows])
            )
            solver = Solver(model, self._limits(is_short, is_proof), defaults=not (is_short and is_proof))
            for constraints in self._lazy:
                solver.add_lazy(_Noting(constraints, self._learn))
            result = solver.solve(stop=self._stop)
            self._work += result.work
            if result.x is not None:
                x = np.round(result.x)
                if (model.rows.violation(x) > 1e-6).any():
                    raise Undecided("precision")
                self.points.append((*x.astype(np.int64).tolist(), 1))
                return
            if result.status == "infeasible":
                return
            if result.status != "node_limit":
                raise Undecided(result.status)

    def _limits(self, is_short: bool, is_first_enough: bool) -> Parameters:
        own = self._parameters
        return replace(
            own,
            time_limit=None if own.time_limit is None else max(own.time_limit - (clock() - self._started), 0),
            work_limit=None if own.work_limit is None else max(own.work_limit - self._work, 0),
            node_limit=_SHORT_NODES if is_short else None,
            gap_limit=1e30 * is_first_enough,
        )

    def _learn(self, rows: Rows) -> None:
        """Lazy rows hold for all later questions too."""
        if len(self._learned) < _KEPT_ROWS:
            self._learned = Rows.stack([self._learned, rows])


class _Noting:
    def __init__(self, constraints: LazyConstraints, note: Callable[[Rows], None]) -> None:
        self._constraints, self._note = constraints, note

    def enforce(self, point: Point) -> Rows | None:
        if isinstance(rows := self._constraints.enforce(point), Rows):
            self._note(rows)
        return rows


def _face(on: Form | None) -> list[Rows]:
    return [_row(on, 0, 0)] if on else []


def _row(form: Form, lower: float, upper: float) -> Rows:
    if max(map(abs, form.values())) > MAX_COEFFICIENT:
        raise Undecided("precision")
    terms, constant = {column: factor for column, factor in form.items() if column != ONE}, form.get(ONE, 0)
    return Rows.from_terms([terms], lower - constant, upper - constant)

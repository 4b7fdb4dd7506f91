"""Constraints of the user's on top of a formulation. docs/own-problem.md says why the answer is exact."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import bnc
from bnc import Rows
from bnc.arrays import Floats
from bnc.settings.loading import load_function, load_target
from bnc.settings.plugins import UserPlugin
from bnc.tolerances import FEASIBILITY
from cpds.errors import InputError
from cpds.layout import Layout
from cpds.models.canonicity import violated_by
from cpds.models.formulation import Formulation
from cpds.monitoring import Placement
from cpds.plugins.guard import naming_bad_rows


@dataclass(frozen=True)
class Columns:
    """Further columns of your constraints. They cost nothing, and follow the layout's columns."""

    count: int
    lower: ArrayLike = 0.0
    upper: ArrayLike = 1.0
    integer: ArrayLike = True


def load_constraints(entry: UserPlugin) -> Callable[[Layout], Any]:
    target = load_target(entry.target, "constraint")
    if not callable(target) and not entry.options:
        return lambda _: target
    return load_function(entry.target, "constraint", ["layout"], entry.options)


def with_constraints(plain: Formulation, entries: Sequence[UserPlugin]) -> Formulation:
    if not entries:
        return plain
    model, own, lazy, separators = plain.model, list[_Constraints](), dict(plain.lazy), dict(plain.separators)
    model = model.replace(names=[plain.name(column) for column in range(model.num_columns)])
    families = dict(plain.families) or {"row": len(model.rows)}
    for entry in entries:
        taken = {*lazy, *families}
        name = next(name for n in range(len(taken) + 1) if (name := entry.title + "'" * n) not in taken)
        own.append(_Constraints(name, entry, plain, model.num_columns))
        lazy[name] = own[-1]
        model, families[name] = own[-1].added_to(model), len(own[-1].rows)
        if hasattr(own[-1].made, "separate"):
            separators[f"{name}-cuts"] = SimpleNamespace(separate=own[-1].separate, accepts_approximate=True)

    def objections(x: Floats) -> list[str]:
        return [constraints.name for constraints in own if constraints.enforce(_at(x))]

    return Formulation(
        plain.layout, model, lazy, partial(_encode, plain, own), families, separators, objections=objections
    )


def _encode(plain: Formulation, own: Sequence["_Constraints"], placement: Placement) -> Floats:
    x = plain.encode(placement)
    return np.concatenate([x, *(constraints.values(x[: plain.layout.num_columns]) for constraints in own)])


def _at(x: Floats) -> bnc.Point:
    return bnc.Point(x, np.ones(len(x), np.bool_), True, 0, 0, np.random.default_rng(0))


class _Constraints:
    """One plug-in. It sees the layout's columns and then its own, whatever else the model has."""

    def __init__(self, name: str, entry: UserPlugin, plain: Formulation, first_column: int) -> None:
        self.name, self._plain, layout = name, plain, plain.layout
        made = self._asked(load_constraints(entry), layout)
        self.made = SimpleNamespace(rows=lambda: made) if isinstance(made, Rows) else made
        if not any(callable(getattr(self.made, method, None)) for method in ("rows", "enforce")):
            raise InputError(
                f"constraint {name} must be a function of the layout that returns bnc.Rows, or a class with "
                f"rows() or enforce(point); it gave a {type(made).__name__}"
            )
        wanted = self.made.columns() if hasattr(self.made, "columns") else Columns(0)
        if not isinstance(wanted, Columns):
            raise InputError(f"constraint {name}: columns() must return cpds.models.Columns")
        bounds = {"lower": wanted.lower, "upper": wanted.upper, "integer": wanted.integer}
        self._own = self._asked(lambda: bnc.Model(np.zeros(wanted.count), **bounds))  # type: ignore[arg-type]
        self._columns = np.append(np.arange(layout.num_columns), first_column + np.arange(wanted.count))
        self.rows = self._in_model(self._asked(self.made.rows) if hasattr(self.made, "rows") else None)

    def added_to(self, model: bnc.Model) -> bnc.Model:
        arrays = "objective", "lower", "upper", "integer", "priority"
        names = [*(model.names or ()), *(f"{self.name}[{j}]" for j in range(self._own.num_columns))]
        joined = {name: np.append(getattr(model, name), getattr(self._own, name)) for name in arrays}
        return model.replace(rows=Rows.stack([model.rows, self.rows]), names=names, **joined)

    def values(self, x: Floats) -> Floats:
        """Of its own columns. Without the user's help they are a guess, which the engine will check."""
        if not hasattr(self.made, "values"):
            return np.clip(0.0, self._own.lower, self._own.upper)
        if np.shape(values := self.made.values(x.copy())) != (self._own.num_columns,):
            raise InputError(f"constraint {self.name}: values() must return {self._own.num_columns} numbers")
        return np.asarray(values, np.float64)

    def enforce(self, point: bnc.Point) -> Rows | None:
        """A point may have propagations or upgrades that its placement does not. Those must not help it."""
        x, layout = point.x, self._plain.layout
        if rows := self._violated(x, point):
            return rows
        if not (self._plain.has_layout and (rows := violated_by(layout, x))):
            return None
        canonical = np.append(layout.encode(layout.decode(x)), x[layout.num_columns :])
        return rows if self._violated(canonical, point) else None

    def separate(self, point: bnc.Point) -> Rows:
        return self._in_model(self._asked(self.made.separate, self._shown(point.x, point)))

    def _violated(self, x: Floats, point: bnc.Point) -> Rows:
        answer = (
            self._asked(self.made.enforce, self._shown(x, point)) if hasattr(self.made, "enforce") else None
        )
        rows = Rows.stack([self.rows, self._in_model(answer)])
        return rows.take(rows.violation(x) > 2 * FEASIBILITY)

    def _shown(self, x: Floats, point: bnc.Point) -> bnc.Point:
        own = self._columns
        return bnc.Point(x[own], point.active[own], point.is_integral, point.depth, point.round, point.rng)

    def _in_model(self, answer: Any) -> Rows:
        try:
            rows = bnc.check_rows(
                Rows.empty() if answer is None else answer, len(self._columns), f"constraint {self.name}"
            )
        except (TypeError, ValueError) as error:
            raise InputError(str(error)) from None
        return replace(rows, indices=self._columns[rows.indices])

    def _asked(self, method: Callable[..., Any], *arguments: Any) -> Any:
        return naming_bad_rows(self.name, lambda _: method(*arguments), None, "constraint")

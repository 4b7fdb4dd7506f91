"""The face of an inequality: its dimension, its equations, and a facet around it."""

import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from bnc.arrays import Floats
from bnc.errors import InputError
from bnc.interrupt import stop_on_interrupt
from bnc.model import Model
from bnc.parameters import Parameters
from bnc.plugins import LazyConstraints
from bnc.polyhedra.forms import ONE, Form, Hull, length, value
from bnc.polyhedra.inequality import Inequality, slack_of, written
from bnc.polyhedra.oracle import MAX_COEFFICIENT, Oracle, Undecided
from bnc.polyhedra.tilting import tightened, tilted_to_facet
from bnc.rows import Rows
from bnc.text import can_show_bar, html_table, printable, quoted

_EQUATIONS_SHOWN = 12


class Dimension(NamedTuple):
    """Proven bounds. That of the empty set is -1."""

    low: int
    high: int

    @property
    def exact(self) -> int | None:
        return self.low if self.low == self.high else None

    def __str__(self) -> str:
        return f"between {self.low} and {self.high}" if self.exact is None else str(self.low)


@dataclass(frozen=True, repr=False)
class Face:
    """What `facet` found out. `None` stands for what a limit left open. `print` it for the verdict."""

    inequality: Inequality
    status: str
    """`complete`, `time_limit`, `work_limit`, `interrupted`, or `precision` if the numbers grew too large."""
    valid: bool | None
    dimension: Dimension
    """Of the polytope."""
    face_dimension: Dimension | None = None
    """Of the points at which a valid inequality is tight."""
    facet: bool | None = None
    violating: Floats | None = None
    """A point of the polytope that it cuts off."""
    equations: list[Inequality] = field(default_factory=list)
    """With its own and those of the polytope, they describe the affine hull of the face."""
    dominating: Inequality | None = None
    """If it is no facet: a facet whose face contains its face."""

    def __repr__(self) -> str:
        return f"<Face: {self._verdict()}>"

    def __str__(self) -> str:
        return "\n".join(
            f"{title}: {printable(text)}" if title else f"  {printable(text)}"
            for title, text in self._lines()
        )

    def _repr_html_(self) -> str:
        return html_table(self._lines())

    def _verdict(self) -> str:
        if not self.valid:
            return "undecided" if self.valid is None else "not valid"
        if self.facet is not False:
            return "valid, and a facet" if self.facet else "valid; whether it is a facet is undecided"
        if self.face_dimension == (-1, -1):
            return "valid, but never tight"
        is_equation = self.dimension.exact is not None and self.face_dimension == self.dimension
        return "valid, but tight at every point" if is_equation else "valid, but no facet"

    def _violation(self) -> list[tuple[str, str]]:
        x, names = np.asarray(self.violating), self.inequality.names
        return [
            ("Violated at", ", ".join(f"{names[j]} = {x[j]:.0f}" for j in np.flatnonzero(x).tolist()) or "0")
        ]

    def _lines(self) -> list[tuple[str, str]]:
        lines = [("Inequality", str(self.inequality)), ("Verdict", self._verdict())]
        lines += [("Stopped by", self.status.replace("_", " "))] * (self.status != "complete")
        lines += [("Dimension of the polytope", str(self.dimension))]
        lines += [("Dimension of the face", str(self.face_dimension))] * bool(self.face_dimension)
        lines += self._violation() if self.violating is not None else []
        shown = [str(equation) for equation in self.equations[:_EQUATIONS_SHOWN]]
        shown += [f"and {len(self.equations) - len(shown)} more"] * (len(shown) < len(self.equations))
        lines += [
            ("Further equations of the face", str(len(self.equations))),
            *(("", text) for text in shown),
        ] * bool(shown)
        return lines + [("A facet that dominates it", str(self.dominating))] * bool(self.dominating)

    def to_dict(self) -> dict[str, Any]:
        """For JSON. A dimension that a limit left open is `None`, beside its bounds."""
        record = {
            "format_version": 1,
            "inequality": str(self.inequality),
            "status": self.status,
            "valid": self.valid,
        }
        record |= {"dimension": self.dimension.exact, "dimension_bounds": list(self.dimension)}
        if self.face_dimension:
            record |= {
                "face_dimension": self.face_dimension.exact,
                "face_dimension_bounds": list(self.face_dimension),
            }
            record |= {"facet": self.facet, "equations": list(map(str, self.equations))}
            record |= {"dominating": self.dominating and str(self.dominating)}
        if (x := self.violating) is not None:
            record["violating"] = {self.inequality.names[j]: int(x[j]) for j in np.flatnonzero(x).tolist()}
        return record


def facet(
    model: Model,
    inequality: str | Rows | Inequality,
    lazy: Sequence[LazyConstraints] = (),
    parameters: Parameters | None = None,
    *,
    progress: bool = False,
) -> Face:
    """Examine an inequality on the convex hull of the points that satisfy the model and that `lazy` accepts.

    All columns must be integer and bounded. The limits on time and work hold for the whole call.
    """
    parameters, names = parameters or Parameters(), [model.name(j) for j in range(model.num_columns)]
    given = _checked(model, inequality, names, parameters)
    is_shown = progress and can_show_bar()
    with (
        stop_on_interrupt(stop := threading.Event()),
        tqdm(disable=not is_shown, leave=False, unit="dimension") as bar,
    ):
        study = _Study(Oracle(model, lazy, parameters, stop), given, bar)
        try:
            study.run()
        except Undecided as limit:
            return study.face(str(limit))
        return study.face("complete")


def _checked(model: Model, inequality: object, names: list[str], parameters: Parameters) -> Inequality:
    if len(odd := np.flatnonzero(~(model.integer & np.isfinite(model.upper - model.lower)))):
        raise InputError(
            f"column {quoted(names[odd[0]])} is continuous or unbounded: exact ranks need bounded integers"
        )
    if parameters.node_limit or parameters.gap_limit:
        raise InputError(
            "a face needs exact answers, so it takes no node_limit or gap_limit: limit time or work"
        )
    if isinstance(inequality, str | Rows):
        if isinstance(inequality, Rows) and inequality.width > len(names):
            raise InputError(f"the row has column {inequality.width - 1}, outside 0..{len(names) - 1}")
        inequality = (
            Inequality.parse(inequality, names)
            if isinstance(inequality, str)
            else Inequality.of_row(inequality, names)
        )
    if not isinstance(inequality, Inequality) or inequality.sense == "=" or list(inequality.names) != names:
        raise InputError(
            "give the inequality as text, as one row, or as an Inequality on this model's columns"
        )
    if (largest := max(map(abs, slack_of(inequality).values()), default=0)) > MAX_COEFFICIENT:
        raise InputError(
            f"in whole numbers the inequality reaches {quoted(largest)}, and at most {MAX_COEFFICIENT:,} is "
            "exact: round its numbers, or write fractions such as 1/3"
        )
    return inequality


class _Study:
    """Its steps leave what they have found in place, so that a limit can end it anywhere."""

    def __init__(self, oracle: Oracle, inequality: Inequality, bar: Any) -> None:
        self._oracle, self._inequality, self._form, self._bar = oracle, inequality, slack_of(inequality), bar
        self._tight, self._whole = (Hull.of_nothing(len(inequality.names)) for _ in range(2))
        self._valid: bool | None = None
        self._dominating: Form | None = None

    def run(self) -> None:
        oracle, form = self._oracle, self._form
        self._valid = oracle.below(form) is None
        if self._valid:
            self._complete(self._tight, form, "face")
            self._whole = self._tight.widened()
        else:
            oracle.look_for_simple_point(form)
        self._complete(self._whole, None, "polytope")
        if not self._valid or len(self._tight.points) >= len(self._whole.points) - bool(self._tight.points):
            return
        tight = self._tight
        if not tight.points:
            form, tight = tightened(oracle, form), tight.widened()
            tight.add(next(point for point in oracle.points if not value(form, point)))
        if any(value(form, point) for point in self._whole.points):
            self._begin("tilting", len(self._whole.points) - 1 - len(tight.points))
            self._dominating = tilted_to_facet(oracle, form, tight, self._whole, self._bar.update)

    def _begin(self, title: str, steps: int) -> None:
        self._bar.set_description(title, refresh=False)
        self._bar.reset(steps)

    def _complete(self, hull: Hull, on: Form | None, title: str) -> None:
        """Each form that vanishes on the points so far either leads to a further point, or is an equation."""
        self._begin(title, len(hull.untested))
        while hull.untested:
            form = min(hull.untested, key=length)
            if point := self._oracle.off(form, on):
                hull.add(point)
            elif length(form):
                hull.untested.remove(form)
                hull.equations.append(form)
            else:  # there is no point at all
                hull.untested, hull.equations = [], hull.untested
            self._bar.update()

    def face(self, status: str) -> Face:
        form, names, points = self._form, self._inequality.names, self._oracle.points
        for point in points if status != "complete" else ():
            self._whole.add(point)
        whole, tight = _dimension(self._whole), _dimension(self._tight)
        if not self._valid:
            violating = min(
                (own for own in points if value(form, own) < 0),
                key=lambda own: sum(map(abs, own)),
                default=None,
            )
            x = None if violating is None else np.array(violating[:ONE], np.float64)
            return Face(self._inequality, status, self._valid, whole, violating=x)
        has_slack = any(value(form, point) for point in points)
        tight = Dimension(tight.low, min(tight.high, whole.high - has_slack))
        whole = Dimension(max(whole.low, tight.low + has_slack), whole.high)
        is_facet = None
        if tight.high < max(whole.low - 1, 0) or tight.low == whole.high:
            is_facet = False
        elif has_slack and tight.low == whole.high - 1:
            is_facet = True
        extra = (
            _further(self._tight.equations, form, self._whole)
            if tight.low >= 0 and not self._whole.untested
            else []
        )
        equations = [written(own, names, is_equation=True) for own in extra]
        dominating = None if self._dominating is None else written(self._dominating, names)
        return Face(self._inequality, status, True, whole, tight, is_facet, None, equations, dominating)


def _dimension(hull: Hull) -> Dimension:
    return Dimension(len(hull.points) - 1, len(hull.points) - 1 + len(hull.untested))


def _further(equations: Iterable[Form], form: Form, polytope: Hull) -> list[Form]:
    """Those that follow neither from `form`, nor from the polytope's equations, nor from each other."""
    span = Hull.of_nothing(len(polytope.points) - 1)
    span.add(tuple(value(form, point) for point in polytope.points))
    return [own for own in equations if span.add(tuple(value(own, point) for point in polytope.points))]

"""Testing a separator against all canonical points of small graphs, and shrinking what fails."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import bnc
from bnc.arrays import Floats
from bnc.tolerances import MIN_VIOLATION
from cpds.config import Config, make_config
from cpds.config.presets import is_own
from cpds.errors import InputError
from cpds.instance import Instance
from cpds.io.labels import labelled
from cpds.lab.canonical import TooManyPoints, canonical_points
from cpds.lab.optima import OptimaAudit, audit_optima
from cpds.lab.separators import Contender, contender
from cpds.lab.small_grids import described, random_grid, simpler
from cpds.layout import Layout
from cpds.models import Formulation, build
from cpds.plugins.guard import TOLERANCE, Guard, explain, naming_bad_rows
from cpds.solving.pipeline import whole_number

_OBJECTIVES, _OBJECTIVES_TO_SHRINK, _ROUNDS = 3, 8, 3
_MAX_POINTS, _MAX_ENCODED = 20_000, 1500


@dataclass(frozen=True, eq=False)
class Counterexample:
    """Without any one of its buses, lines or special properties, no invalid cut was found."""

    separator: str
    layout: Layout = field(repr=False)
    """Its `instance` is the graph."""
    cut: bnc.Rows = field(repr=False)
    """One row."""
    x: Floats = field(repr=False)
    """The canonical point that the cut excludes."""
    at: Floats = field(repr=False)
    """The point at which the separator gave it."""

    def __str__(self) -> str:
        layout, grid = self.layout, self.layout.instance
        placement = labelled(grid, layout.decode(self.x))
        pmus = [f"{bus} watches {to}" if to else bus for bus, to in placement.items()]
        propagations = [layout.name(j) for j in layout.y[layout.values(layout.y, self.x) > 0].tolist()]
        lines = described(grid, PMUs=pmus, propagations=propagations)
        return "\n".join([explain(self.separator, layout, self.cut, self.x), *lines])


@dataclass(frozen=True)
class Audit:
    """`print` it for the verdict. A pass is evidence, and no proof."""

    separator: str
    graphs: int
    """Tried before the first failure, or in all."""
    cuts: int
    counterexample: Counterexample | None = field(repr=False)

    @property
    def passed(self) -> bool:
        """There were cuts, and all of them held."""
        return self.counterexample is None and self.cuts > 0

    def __str__(self) -> str:
        if self.counterexample:
            return str(self.counterexample)
        if not self.cuts:
            return f"separator {self.separator} gave no cut on {self.graphs} graphs, so nothing was tested"
        return f"separator {self.separator}: all {self.cuts} cuts on {self.graphs} graphs are valid"


def audit(
    separator: Any = None,
    *,
    reduction: Any = None,
    model: Any = "efps",
    graphs: int = 200,
    max_buses: int = 7,
    seed: int = 0,
) -> Audit | OptimaAudit:
    """Test a separator, given as for `replay`, on seeded graphs of up to `max_buses` buses.

    Half of them have what reductions leave: monitored, installed and forbidden buses, and mixed capacities.
    The separator sees LP optima of `model` under random objectives, and mixtures of those. Without a
    separator, a `reduction` rule or a `model` of your own is held against the optima by enumeration.
    """
    graphs, seed = whole_number("graphs", graphs), whole_number("seed", seed)
    if not 2 <= whole_number("max_buses", max_buses) <= 12:
        raise InputError(f"max_buses must lie between 2 and 12, not {max_buses}")
    config = make_config({"model": model})
    if separator is None or reduction is not None:
        if separator is not None or not (reduction is not None or is_own(config.model)):
            raise InputError("audit one thing: a separator, a reduction rule, or a model of your own")
        return audit_optima(
            config if reduction is None else make_config({"plugins.reductions": [reduction]}),
            graphs,
            max_buses,
            seed,
        )
    trial, tried = _Trial(contender(separator), config, seed), 0
    for number in range(graphs):
        grid = random_grid(np.random.default_rng([seed, number]), max_buses, is_plain=number % 2 == 0)
        try:
            failure = trial.run(grid, _OBJECTIVES, number)
        except TooManyPoints:
            continue
        tried += 1
        if failure:
            return Audit(failure.separator, tried, trial.cuts, _shrunk(failure, trial, number))
    return Audit(trial.contender.name, tried, trial.cuts, None)


@dataclass
class _Trial:
    contender: Contender
    config: Config
    seed: int
    cuts: int = 0

    def run(self, grid: Instance, objectives: int, number: int) -> Counterexample | None:
        formulation, name = build(grid, self.config), self.contender.name
        layout, model = formulation.layout, formulation.model
        canonical = _canonical(formulation)
        if not canonical.size:
            return None
        guard = Guard(naming_bad_rows(name, self.contender.make, layout), name, layout, model.num_columns)
        for point, cuts in _calls(guard, model, objectives, np.random.default_rng([self.seed, number, 1])):
            self.cuts += len(cuts)
            activity = cuts.matrix(model.num_columns) @ canonical
            excess = np.maximum(cuts.lower[:, None] - activity, activity - cuts.upper[:, None])
            if len(wrong := np.argwhere(excess > TOLERANCE)):
                simplest = np.lexsort((canonical.sum(axis=0)[wrong[:, 1]], cuts.lengths[wrong[:, 0]]))[0]
                row, witness = wrong[simplest]
                return Counterexample(name, layout, cuts.take(np.array([row])), canonical[:, witness], point)
        return None


def _canonical(formulation: Formulation) -> Floats:
    """One column for each point. Time steps and other further columns are as `encode` sets them."""
    layout = formulation.layout if formulation.has_layout else Layout.of(formulation.layout.instance)
    points = canonical_points(layout, _MAX_POINTS).astype(np.float64)
    if len(points) and (formulation.model.num_columns > layout.num_columns or not formulation.has_layout):
        placements = np.unique(np.where(np.arange(layout.num_columns) < layout.first_y, points, 0), axis=0)
        if len(placements) > _MAX_ENCODED:
            raise TooManyPoints("too many placements to encode one by one")
        points = np.array([formulation.encode(layout.decode(x)) for x in placements])
    return np.ascontiguousarray(points.T)


def _calls(
    guard: Guard, model: bnc.Model, objectives: int, rng: np.random.Generator
) -> Iterator[tuple[Floats, bnc.Rows]]:
    """Points of the model's LP, and the separator's answer at each."""
    vertices = []
    for turn in range(objectives):
        noise = rng.normal(-0.1, 0.3, model.num_columns) * (turn > 0)
        tilted, added = model.replace(objective=model.objective + noise), bnc.Rows.empty()
        for rounds in range(_ROUNDS):
            with bnc.relax(tilted, added) as point:
                if point is None:
                    break
                vertices.append(point.x.copy())
                cuts = guard.vet(guard.call(shown := replace(point, round=rounds, rng=rng)), shown)[0]
            yield vertices[-1], cuts
            violated = cuts.take(cuts.violation(vertices[-1]) > MIN_VIOLATION)
            if not len(violated):
                break
            added = bnc.Rows.stack([added, violated])
    for _ in range(objectives if vertices and not guard.reads_lp else 0):  # a mixture has no basis
        x = rng.dirichlet(np.full(len(vertices), 0.5)) @ vertices
        mixture = bnc.Point(x.copy(), model.lower < model.upper, False, 0, 0, rng)
        yield x, guard.vet(guard.call(mixture), mixture)[0]


def _shrunk(failure: Counterexample, trial: _Trial, number: int) -> Counterexample:
    for grid in simpler(failure.layout.instance):
        try:
            if smaller := trial.run(grid, _OBJECTIVES_TO_SHRINK, number):
                return _shrunk(smaller, trial, number)
        except TooManyPoints:
            continue
    return failure

"""Testing a separator against all canonical points of small graphs, and shrinking what fails."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import bnc
from bnc.arrays import Floats
from bnc.tolerances import MIN_VIOLATION
from cpds.config import Config, make_config
from cpds.errors import InputError
from cpds.instance import Instance
from cpds.io.labels import labelled, labels_of
from cpds.lab.canonical import TooManyPoints, canonical_points
from cpds.lab.separators import Contender, contender
from cpds.layout import Layout
from cpds.models import build
from cpds.plugins.guard import TOLERANCE, Guard, explain, naming_bad_rows
from cpds.solving.pipeline import whole_number

_FLAGS = ("monitored", "installed", "forbidden", "zero_injection")
_OBJECTIVES, _OBJECTIVES_TO_SHRINK, _ROUNDS = 3, 8, 3
_MAX_POINTS = 20_000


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
        labels = grid.labels
        facts: dict[str, list[Any]] = {
            "lines": [f"{labels[u]}-{labels[v]}" for u, v in _lines(grid).tolist()],
            "channels": [f"{bus}={count}" for bus, count in zip(labels, grid.capacity, strict=True)],
            **{flag.replace("_", " "): labels_of(grid, getattr(grid, flag)) for flag in _FLAGS},
            "PMUs": [
                f"{bus} watches {to}" if to else bus
                for bus, to in labelled(grid, layout.decode(self.x)).items()
            ],
            "propagations": [layout.name(j) for j in np.flatnonzero(self.x).tolist() if j >= layout.first_y],
        }
        lines = [
            f"  {name}: {('; ' if name == 'PMUs' else ', ').join(map(str, items))}"
            for name, items in facts.items()
            if items
        ]
        return "\n".join([explain(self.separator, layout, self.cut, self.x), *lines])


@dataclass(frozen=True)
class Audit:
    """`print` it for the verdict. A pass is evidence, and no proof."""

    separator: str
    graphs: int
    """Tried before the first failure, or in all."""
    cuts: int
    counterexample: Counterexample | None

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
    separator: Any, *, model: str = "efps", graphs: int = 200, max_buses: int = 7, seed: int = 0
) -> Audit:
    """Test a separator, given as for `replay`, on seeded graphs of up to `max_buses` buses.

    Half of them have what reductions leave: monitored, installed and forbidden buses, and mixed capacities.
    The separator sees LP optima of `model` under random objectives, and mixtures of those.
    """
    graphs, seed = whole_number("graphs", graphs), whole_number("seed", seed)
    if not 2 <= whole_number("max_buses", max_buses) <= 12:
        raise InputError(f"max_buses must lie between 2 and 12, not {max_buses}")
    config = make_config({"model": model})
    if config.model.startswith(("bri", "jov")):
        raise InputError(
            f"the time steps of {model} are not enumerated: audit with efps, which has the other columns"
        )
    trial, tried = _Trial(contender(separator), config, seed), 0
    for number in range(graphs):
        grid = _random_grid(np.random.default_rng([seed, number]), max_buses, is_plain=number % 2 == 0)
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
        canonical = canonical_points(layout, _MAX_POINTS).T.astype(np.float64, order="C")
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


def _random_grid(rng: np.random.Generator, max_buses: int, is_plain: bool) -> Instance:
    count = int(rng.integers(max(2, max_buses - 3), max_buses + 1))
    tree = [(bus, rng.integers(bus)) for bus in range(1, count)]
    lines = np.concatenate([tree, rng.integers(count, size=(rng.integers(count), 2))])
    zero_injection = rng.random(count) < rng.choice([0.4, 0.7, 1.0])
    site, special = rng.random(count), 0.0 if is_plain else 0.15
    grid = Instance.from_edges(
        count,
        lines,
        zero_injection,
        capacity=np.where(rng.random(count) < 2 * special, rng.integers(3, size=count), -1),
        monitored=rng.random(count) < special,
        installed=site < special / 2,
        forbidden=site > 1 - special,
        labels=range(1, count + 1),
    )
    return grid.with_k([0, 1, 2, None][rng.integers(4)])


def _shrunk(failure: Counterexample, trial: _Trial, number: int) -> Counterexample:
    for grid in _simpler(failure.layout.instance):
        try:
            if smaller := trial.run(grid, _OBJECTIVES_TO_SHRINK, number):
                return _shrunk(smaller, trial, number)
        except TooManyPoints:
            continue
    return failure


def _simpler(grid: Instance) -> Iterator[Instance]:
    """With a bus dropped or merged into a neighbour, a line dropped, or one property less."""
    lines, everything = _lines(grid), np.arange(grid.num_buses)
    for bus in everything if grid.num_buses > 1 else ():
        yield _rebuilt(grid, everything != bus, lines)
    for kept, merged in (*lines, *lines[:, ::-1]):
        yield _rebuilt(grid, everything != merged, np.where(lines == merged, kept, lines))
    for line in range(len(lines)):
        yield _rebuilt(grid, everything >= 0, np.delete(lines, line, axis=0))
    for name in (*_FLAGS, "capacity"):
        for bus in np.flatnonzero(getattr(grid, name)):
            values = getattr(grid, name).copy()
            values[bus] = int(values[bus]) - 1
            yield replace(grid, **{name: values})


def _rebuilt(grid: Instance, kept: np.ndarray, lines: np.ndarray) -> Instance:
    count, number = int(kept.sum()), np.cumsum(kept) - 1
    per_bus = {name: getattr(grid, name)[kept] for name in (*_FLAGS, "capacity")}
    return Instance.from_edges(
        count, number[lines[kept[lines].all(axis=1)]], labels=range(1, count + 1), **per_bus
    )


def _lines(grid: Instance) -> np.ndarray:
    return np.column_stack([grid.tails, grid.indices])[grid.tails < grid.indices]

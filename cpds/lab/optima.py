"""Testing a reduction rule or a formulation against the optima of small graphs, and shrinking what fails."""

import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from cpds.config import Config
from cpds.config.presets import is_own
from cpds.errors import InputError
from cpds.instance import Instance
from cpds.io.labels import labelled
from cpds.lab.canonical import TooManyPoints, canonical_points
from cpds.lab.small_grids import described, random_grid, simpler
from cpds.layout import Layout
from cpds.models import build
from cpds.monitoring import Placement, faults
from cpds.reductions.own import first_reduction
from cpds.separation import check_separators
from cpds.solving.setup import make_solver

_MAX_POINTS, _LIFTS = 50_000, 30


@dataclass(frozen=True)
class OptimaAudit:
    """`print` it for the verdict. A pass is evidence, and no proof."""

    subject: str
    graphs: int
    """On which it had a say, up to the first failure."""
    fault: str = ""
    counterexample: Instance | None = field(default=None, repr=False)
    """Without any one of its buses, lines or special properties, no fault was found."""

    @property
    def passed(self) -> bool:
        return self.counterexample is None and self.graphs > 0

    def __str__(self) -> str:
        if self.counterexample:
            return "\n".join(
                [f"{self.subject} fails on this graph: {self.fault}", *described(self.counterexample)]
            )
        if not self.graphs:
            return f"{self.subject} applied to no graph, so nothing was tested"
        return f"{self.subject} keeps the optimum on all {self.graphs} graphs that it applied to"


def audit_optima(config: Config, graphs: int, max_buses: int, seed: int) -> OptimaAudit:
    """Of the configuration's own formulation, or else of its reduction rule."""
    is_model = is_own(config.model)
    subject = (
        f"formulation {config.model}" if is_model else f"reduction rule {config.plugins.reductions[0].title}"
    )
    check_separators(config)
    test, tried = partial(_fault, config), 0
    for number in range(graphs):
        grid = random_grid(np.random.default_rng([seed, number]), max_buses, is_plain=number % 2 == 0)
        tried += (fault := test(grid)) is not None
        if fault:
            while smaller := next((own for own in simpler(grid) if test(own)), None):
                grid = smaller
            return OptimaAudit(subject, tried, test(grid) or fault, grid)
    return OptimaAudit(subject, tried)


def _fault(config: Config, grid: Instance) -> str | None:
    """Empty if there is none, and `None` if nothing could be tested."""
    try:
        return (_formulation_fault if is_own(config.model) else _reduction_fault)(config, grid)
    except TooManyPoints:
        return None
    except InputError as error:
        return str(error)


def _placements(grid: Instance) -> list[Placement]:
    """The cheapest, and then an even sample of all."""
    layout = Layout.of(grid, propagations=False)
    points = canonical_points(layout, _MAX_POINTS).astype(np.float64) if grid.num_buses else np.zeros((1, 0))
    order = np.argsort(points @ layout.objective, kind="stable")
    return [layout.decode(x) for x in points[order[:: 1 + len(order) // _LIFTS]]]


def _optimum(placements: list[Placement], grid: Instance) -> float:
    return placements[0].cost(grid) if placements else math.inf


def _reduction_fault(config: Config, grid: Instance) -> str | None:
    if (found := first_reduction(grid, config.plugins.reductions)) is None:
        return None
    reduction, placements = found[1], _placements(found[1].instance)
    true, claimed = (
        _optimum(_placements(grid), grid),
        _optimum(placements, reduction.instance) + reduction.offset,
    )
    if true != claimed:
        return f"the optimum is {true}, but that of the reduced instance and the offset make {claimed}"
    for placement in placements:
        reduction.lift(placement)  # which checks what it gives
    return ""


def _formulation_fault(config: Config, grid: Instance) -> str | None:
    """Without heuristics and a start, so that the formulation has to find the optimum itself."""
    placements, formulation = _placements(grid), build(grid, config)
    model, true = formulation.model, _optimum(placements, grid)
    for placement in placements:
        x = formulation.encode(placement)
        is_outside = (model.rows.violation(x) > 1e-6).any() or ((x < model.lower) | (x > model.upper)).any()
        if is_outside or abs(model.objective @ x - placement.cost(grid)) > 1e-6:
            return f"encode gives no point of the right cost for the placement {labelled(grid, placement)}"
    result = make_solver(formulation, config).solve()
    if result.x is not None and (broken := faults(grid, formulation.layout.decode(result.x))):
        return f"its optimum is no valid placement: {'; '.join(broken)}"
    return "" if result.objective == true else f"the optimum is {true}, but it gives {result.objective:g}"

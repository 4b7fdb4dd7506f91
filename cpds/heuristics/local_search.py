"""Local search from the rounded LP point, and from the best placement so far."""

import math

import numpy as np

import bnc
from bnc.arrays import Floats, dot
from cpds.heuristics.crossing import cross, owners_of, placement_of
from cpds.heuristics.greedy import attempt, construct
from cpds.heuristics.moves import BASE_WEIGHT, BUS, NOBODY, TOTALS, Buses, chase
from cpds.heuristics.rebuilding import Site, rebuild
from cpds.instance import Instance
from cpds.layout import Layout
from cpds.models import Formulation
from cpds.monitoring import Placement, calculate

WORK_PER_STEP = 220  # a step takes about as long as this much of the engine's work
_WORK_PER_ATTEMPT, _WORK_PER_BUS = 400_000, 300  # for the greedy start, and the checks
_MAX_STEPS = 1_000_000  # half a second, so that limits are kept
_STEPS_PER_BUS = 3, 300  # in the first attempt and at most: later ones are longer and rarer
# No one setting suits all grids, so each attempt draws its own.
_VALUE_PULLS = 0.1, 0.4, 1.0
_REDUCED_COST_PUSHES = 1.0, 5.0, 15.0
_PACES = 1, 3, 6
_HEATS = 0.2, 0.5, 1.0  # in typical prices
_REBUILDING_STEP = 4  # it takes as long as this many other steps
_EARLY_WORK = bnc.TICKS_PER_UNIT  # by then it has found what it finds easily
_REPAIR_STEPS_PER_BUS = 30  # it may be impossible, so the attempt is kept short
_SPARSE = 50  # mean squared degree; beyond it, steps get longer


class LocalSearch:
    """It spends `effort` times the work on the bound, and after a while `late_share` of that."""

    accepts_approximate = True

    def __init__(self, formulation: Formulation, effort: float, late_share: float = 1.0) -> None:
        self._formulation, self._effort, self._late_share = formulation, effort, late_share
        self._best: Placement | None = None
        self._attempts = self._steps = 0

    def propose(self, point: bnc.Point) -> Floats | None:
        layout, grid = self._formulation.layout, self._formulation.layout.instance
        length = step_length(grid)
        on_the_bound = point.work - point.heuristic_work
        work = on_the_bound - (1 - self._late_share) * max(0, on_the_bound - _EARLY_WORK)
        earned = self._effort * work / (length * WORK_PER_STEP) - self._steps
        wanted = grid.num_buses * min(_STEPS_PER_BUS[0] * (1 + self._attempts), _STEPS_PER_BUS[1])
        if earned < min(wanted, _MAX_STEPS // length):
            return None
        self._attempts += 1
        if grid.costs and (incumbent := point.lp.incumbent) is not None:
            found = layout.decode(incumbent)
            if calculate(grid, found).monitored.all():  # that of a split-off part need not
                self._keep(found)
        has_layout = self._formulation.has_layout
        if has_layout:
            start = completed(grid, point.x[layout.s], Layout.values(layout.watch, point.x))
        else:
            rounded = layout.decode(point.x)
            start = completed(
                grid, np.where(grid.forbidden, 0.0, rounded.pmu), rounded.channel.astype(np.float64)
            )
        if self._best is not None and (start is None or self._attempts % 3 == 0):
            start = self._best
        if start is None:
            return None
        steps = int(min(earned, _MAX_STEPS // length))
        enough = math.ceil(dot(self._formulation.model.objective, point.x) - 1e-6)
        pull, push = point.rng.choice(_VALUE_PULLS), point.rng.choice(_REDUCED_COST_PUSHES)
        prices = site_prices(layout, point, pull, push) if has_layout else np.zeros(grid.num_buses)
        placement, taken = improve(grid, start, prices, steps, enough, point.rng)
        self._steps += max(taken, min(wanted, steps))
        point.count_work(length * WORK_PER_STEP * taken + _WORK_PER_ATTEMPT + _WORK_PER_BUS * grid.num_buses)
        return self._formulation.encode(self._keep(placement))

    def _keep(self, placement: Placement) -> Placement:
        """Remember it if it is the best. Under costs it is first crossed with the best so far."""
        grid = self._formulation.layout.instance
        if grid.costs and self._best is not None:
            placement = cross(grid, owners_of(grid, placement), owners_of(grid, self._best))
        if self._best is None or placement.cost(grid) <= self._best.cost(grid):
            self._best = placement
        return placement


def site_prices(layout: Layout, point: bnc.Point, pull: float, push: float) -> Floats:
    """On the scale of the search's weights: LP values pull it to a site, and reduced costs push it away."""
    pmus = point.x[layout.s]
    fixed_cost = np.where(point.active[layout.s], 0.0, 0.5 - pmus)
    reduced_costs = point.reduced_costs[layout.s] / layout.instance.typical_price
    return BASE_WEIGHT * (push * (reduced_costs + fixed_cost) - pull * pmus)


def step_length(grid: Instance) -> int:
    """In steps without costs. Under costs, a step looks at the neighbours of all neighbours."""
    if grid.costs is None:
        return 1
    return min(_REBUILDING_STEP * math.ceil(max(np.mean(grid.degree**2) / _SPARSE, 1)), _MAX_STEPS)


def improve(
    grid: Instance, start: Placement, price: Floats, steps: int, enough: int, rng: np.random.Generator
) -> tuple[Placement, int]:
    """A placement no dearer than `start`, and the steps it took. The search ends at a cost of `enough`."""
    buses, totals = _state(grid, start), np.zeros(1, TOTALS)
    totals["pmus"], totals["random"], totals["pace"] = start.size, rng.integers(2**62), rng.choice(_PACES)
    if grid.costs:
        return _rebuilt(grid, buses, totals, price, steps, enough, rng)
    dark = np.flatnonzero(buses["owner"] == NOBODY)
    buses["listed_dark"][: len(dark)], buses["dark_slot"][dark] = dark, np.arange(len(dark))
    totals["dark"], totals["weight"] = len(dark), BASE_WEIGHT * len(dark)
    best = buses.copy()
    taken = chase(grid.indptr, grid.indices, buses, totals, price, steps, enough, best)
    return Placement(best["pmu"].copy(), best["owner"][grid.indices] == grid.tails), taken


def completed(
    grid: Instance, pmu_hint: Floats | None = None, channel_hint: Floats | None = None
) -> Placement | None:
    """A greedy placement. Where forbidden buses leave some dark, channels are turned to monitor them."""
    found = construct(grid, pmu_hint, channel_hint)
    if found is not None or grid.costs:
        return found
    incomplete, steps = attempt(grid, pmu_hint, channel_hint), _REPAIR_STEPS_PER_BUS * grid.num_buses
    found, taken = improve(
        grid, incomplete, np.zeros(grid.num_buses), steps, incomplete.size, np.random.default_rng(0)
    )
    return found if taken < steps else None


def _rebuilt(
    grid: Instance,
    buses: Buses,
    totals: np.ndarray,
    price: Floats,
    steps: int,
    enough: int,
    rng: np.random.Generator,
) -> tuple[Placement, int]:
    before = buses["owner"].copy()
    buses["spare"] += buses["capacity"] * ~buses["pmu"]
    buses["pmu"], buses["monitored"] = grid.installed, grid.monitored | grid.installed
    totals["cost"] = placement_of(grid, before).cost(grid)
    site = Site(grid.indptr, grid.indices, grid.prices, price * (grid.typical_price / BASE_WEIGHT))
    taken = rebuild(site, buses, totals, steps, enough, rng.choice(_HEATS) * grid.typical_price)
    return cross(grid, buses["owner"], before), taken


def _state(grid: Instance, placement: Placement) -> Buses:
    count, buses, owner = grid.num_buses, np.zeros(grid.num_buses, BUS), owners_of(grid, placement)
    used = np.bincount(owner[owner >= 0], minlength=count)[:count]
    buses["owner"], buses["target"], buses["weight"] = owner, -1, BASE_WEIGHT
    buses["target"][owner[owner >= count] - count] = np.flatnonzero(owner >= count)
    buses["capacity"] = np.minimum(grid.capacity, grid.degree)
    buses["spare"] = buses["capacity"] * placement.pmu - used
    buses["pmu"], buses["frozen"] = placement.pmu, grid.installed | grid.forbidden
    buses["zero_injection"], buses["monitored"] = grid.zero_injection, grid.monitored
    sites = np.flatnonzero(placement.pmu)
    buses["listed_pmu"][: len(sites)], buses["pmu_slot"][sites] = sites, np.arange(len(sites))
    return buses

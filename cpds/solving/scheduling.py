"""Sharing the limits and the threads among the batches of parts."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

import bnc
from bnc.arrays import Floats, Ints
from cpds.config.presets import supported
from cpds.config.schema import Config
from cpds.config.search import HeuristicSettings
from cpds.heuristics.budget import BudgetedHeuristic
from cpds.heuristics.catalogue import add_heuristics
from cpds.instance import Instance
from cpds.models import Formulation, build
from cpds.models.size import seconds_to_build
from cpds.monitoring import Placement
from cpds.solving.batches import Batch
from cpds.solving.helpers import HelperThreads
from cpds.solving.limits import Limits, WorkMeter
from cpds.solving.plan import Plan
from cpds.solving.setup import Attachment, make_solver, part_obstacles

_MIN_SHARE = 0.2  # of what is left: a small batch can be as hard as a large one
_GRACE = 0.1  # seconds; a model this quick to build is built even at the limit, so that its size is known
_DOMINANT_SHARE = 0.8  # of the buses: with such a batch, the others cannot keep a second thread busy
_SUBPROBLEM_NODES = 3  # a subproblem that needs a tree was chosen too large
_SUBPROBLEM_HEURISTICS = HeuristicSettings(
    windows=False, proximity=False, merging=False, local_search_late_share=1, diving_columns=None
)


@dataclass(frozen=True)
class Hooks:
    """What takes part in the searches, beyond what the settings say."""

    attachments: Sequence[Attachment] = ()
    witness: Callable[[Batch, Formulation], bnc.Witness] | None = None


def solve_batches(plan: Plan, config: Config, limits: Limits, hooks: Hooks) -> None:
    """Each batch gets a share of the limits; those that run out of it share what the others leave."""
    limits.spend(plan.work)
    pending = {index: batch for index, batch in enumerate(plan.batches) if not batch.is_solved}
    while pending and not limits.stop.is_set():
        jobs = [BatchSearch(batch, index, config, limits, hooks) for index, batch in pending.items()]
        buses = np.array([batch.instance.num_buses for batch in pending.values()])
        if config.threads > 1 and "large parts" in supported(config.model):
            _run_with_helpers(jobs, buses, config, limits)
        elif config.threads > 1 and buses[-1] > _DOMINANT_SHARE * buses.sum():
            racers = [partial(jobs[-1].run, 1, racer=racer) for racer in range(config.threads)]
            _run_all(_with_shares(jobs, buses, 1)[:-1], config.threads, limits)
            _run_all(racers, config.threads, limits)
        else:
            _run_all(_with_shares(jobs, buses, config.threads), config.threads, limits)
        pending = {
            index: batch
            for index, batch in pending.items()
            if batch.is_cut_short and limits.seconds_left > seconds_to_build(batch.instance, config)
        }


def _with_shares(
    jobs: Sequence["BatchSearch"], buses: Ints, threads: int, helpers: HelperThreads | None = None
) -> list[Callable[[], None]]:
    """Each job's share is of what the jobs before it have left."""
    shares = np.clip(threads * buses / np.cumsum(buses[::-1])[::-1], _MIN_SHARE, 1).tolist()
    return [partial(job.run, share, helpers) for job, share in zip(jobs, shares, strict=True)]


def _run_with_helpers(jobs: Sequence["BatchSearch"], buses: Ints, config: Config, limits: Limits) -> None:
    """The largest batch begins at once. Threads that find no batch left become helpers."""
    helpers, others = HelperThreads(len(jobs)), config.threads - 1
    runs = _with_shares(jobs[-1:], buses[-1:], 1, helpers) + _with_shares(
        jobs[:-1], buses[:-1], others, helpers
    )
    serving = [partial(helpers.serve, np.random.default_rng([config.seed, n])) for n in range(others)]
    _run_all([*(partial(helpers.attend, run) for run in runs), *serving], config.threads, limits)


def _run_all(jobs: Sequence[Callable[[], None]], threads: int, limits: Limits) -> None:
    def run(job: Callable[[], None]) -> None:
        try:
            job()
        except BaseException:
            limits.stop.set()
            raise

    with ThreadPoolExecutor(threads) as pool:
        list((pool.map if threads > 1 else map)(run, jobs))


class BatchSearch:
    """The search of one batch. Several racers may run it at once, and pass each other their incumbents."""

    accepts_approximate = True

    def __init__(self, batch: Batch, index: int, config: Config, limits: Limits, hooks: Hooks) -> None:
        self._batch, self._index, self._config, self._limits = batch, index, config, limits
        self._hooks, self._lock = hooks, threading.Lock()
        self._best: tuple[float, Floats | None] = math.inf, None

    def run(self, share: float, helpers: HelperThreads | None = None, racer: int | None = None) -> None:
        batch, limits, hooks, helpers = self._batch, self._limits, self._hooks, helpers or HelperThreads()
        config = replace(self._config, seed=self._config.seed + racer) if racer else self._config
        if seconds_to_build(batch.instance, config) > limits.seconds_left + _GRACE:
            return
        formulation = self.formulate()
        if limits.is_over():
            return
        solver, heuristics = self.set_up(formulation, config, limits.portion(share), helpers)
        solver.add_observer(WorkMeter(limits))
        if racer is not None:
            solver.add_observer(self)
            solver.add_heuristic(self, name="other-threads")
        with helpers.running(heuristics):
            result = solver.solve(
                start=batch.start(formulation),
                known_bound=batch.bound if batch.results or batch.search_work else -math.inf,
                stop=limits.stop,
                witness=hooks.witness(batch, formulation) if hooks.witness else None,
            )
        with self._lock:
            batch.record(result, formulation)
        if result.status == "infeasible":
            limits.stop.set()

    def formulate(self) -> Formulation:
        batch, formulation = self._batch, build(self._batch.instance, self._config)
        batch.size = formulation.model.num_columns, len(formulation.model.rows)
        batch.obstacles = list(part_obstacles(formulation, self._config))
        return formulation

    def set_up(
        self, formulation: Formulation, config: Config, portion: tuple[float, float], helpers: HelperThreads
    ) -> tuple[bnc.Solver, list[BudgetedHeuristic]]:
        """The solver, and those of its heuristics that helper threads can run."""
        solver = make_solver(formulation, config, portion, self._hooks.attachments, self._index, helpers.map)
        return solver, add_heuristics(solver, formulation, config, self._solve_subproblem, helpers.wake)

    def notify(self, event: bnc.Event) -> None:
        with self._lock:
            if event.solution is not None and event.objective < self._best[0]:
                self._best = event.objective, event.solution

    def propose(self, point: bnc.Point) -> Floats | None:
        return self._best[1]

    def _solve_subproblem(
        self, grid: Instance, rng: np.random.Generator, ticks: float
    ) -> tuple[Placement | None, float]:
        """For a heuristic, with the default settings, whatever the search around it is studying."""
        seed = int(rng.integers(2**31))
        config = Config(
            lp=self._config.lp, node_limit=_SUBPROBLEM_NODES, seed=seed, heuristics=_SUBPROBLEM_HEURISTICS
        )
        limits = Limits(self._limits.seconds_left, ticks / bnc.TICKS_PER_UNIT, self._limits.stop)
        solve_batches(plan := Plan.of(grid, config), config, limits, Hooks())
        return plan.best(), limits.work * bnc.TICKS_PER_UNIT

"""Sharing the time limit and the threads among the batches of parts."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

import bnc
from bnc.arrays import Floats, Ints
from bnc.jit import clock
from cpds.config.schema import Config
from cpds.config.search import HeuristicSettings
from cpds.instance import Instance
from cpds.models import Formulation, build
from cpds.models.size import seconds_to_build
from cpds.monitoring import Placement
from cpds.solving.assembly import Attachment, make_solver
from cpds.solving.batches import Batch
from cpds.solving.crew import Crew
from cpds.solving.improvement import add_closers
from cpds.solving.plan import Plan
from cpds.solving.statistics import engine_statistics
from cpds.solving.tally import Tally

_MIN_TIME_SHARE = 0.2
_GRACE = 0.1  # seconds; a model this quick to build is built even at the limit, so that its size is known
_DOMINANT_SHARE = 0.8
_WINDOW_NODES = 3


@dataclass(frozen=True)
class Hooks:
    """What takes part in the searches, beyond what the settings say."""

    attachments: Sequence[Attachment] = ()
    witness: Callable[[Batch, Formulation], bnc.Witness] | None = None


def solve_batches(batches: Sequence[Batch], config: Config, tally: Tally, hooks: Hooks) -> None:
    """Each batch gets a share of the time left; those that run out of it share what the others leave."""
    pending = list(range(len(batches)))
    while pending and not tally.stop.is_set():
        jobs = [_Job(batches[index], index, config, tally, hooks) for index in pending]
        buses = np.array([batches[index].instance.num_buses for index in pending])
        if config.threads > 1 and config.model == "strong":
            _run_with_crew(jobs, buses, config, tally)
        elif config.threads > 1 and buses[-1] > _DOMINANT_SHARE * buses.sum():
            _run_all(_timed(jobs, buses, 1)[:-1], config.threads, tally)
            _run_all(
                [partial(jobs[-1].run, 1, racer=racer) for racer in range(config.threads)],
                config.threads,
                tally,
            )
        else:
            _run_all(_timed(jobs, buses, config.threads), config.threads, tally)
        pending = [
            i
            for i in pending
            if batches[i].status == "time_limit"
            and tally.seconds_left > seconds_to_build(batches[i].instance, config)
        ]


def _timed(
    jobs: Sequence["_Job"], buses: Ints, lanes: int, crew: Crew | None = None
) -> list[Callable[[], None]]:
    """With shares of the time that suit this order."""
    shares = np.clip(lanes * buses / np.cumsum(buses[::-1])[::-1], _MIN_TIME_SHARE, 1).tolist()
    return [partial(job.run, share, crew) for job, share in zip(jobs, shares, strict=True)]


def _run_with_crew(jobs: Sequence["_Job"], buses: Ints, config: Config, tally: Tally) -> None:
    """The largest batch begins at once. Threads that find no batch left join the crew."""
    crew = Crew(len(jobs))
    runs = _timed(jobs[-1:], buses[-1:], 1, crew) + _timed(jobs[:-1], buses[:-1], config.threads - 1, crew)
    members = [
        partial(crew.serve, np.random.default_rng([config.seed, n])) for n in range(config.threads - 1)
    ]
    _run_all([*(partial(crew.attend, run) for run in runs), *members], config.threads, tally)


def _run_all(jobs: Sequence[Callable[[], None]], threads: int, tally: Tally) -> None:
    def run(job: Callable[[], None]) -> None:
        try:
            job()
        except BaseException:
            tally.stop.set()
            raise

    with ThreadPoolExecutor(threads) as pool:
        list((pool.map if threads > 1 else map)(run, jobs))


class _Job:
    """The search of one batch. Several racers may run it at once, and pass each other their incumbents."""

    accepts_approximate = True

    def __init__(self, batch: Batch, index: int, config: Config, tally: Tally, hooks: Hooks) -> None:
        self._batch, self._index, self._config, self._tally = batch, index, config, tally
        self._hooks, self._lock = hooks, threading.Lock()
        self._best: tuple[float, Floats | None] = math.inf, None

    def run(self, time_share: float, crew: Crew | None = None, racer: int | None = None) -> None:
        batch, tally, crew = self._batch, self._tally, crew or Crew()
        config = replace(self._config, seed=self._config.seed + racer) if racer else self._config
        if seconds_to_build(batch.instance, config) > tally.seconds_left + _GRACE:
            return
        formulation = build(batch.instance, config)
        batch.size = formulation.model.num_columns, len(formulation.model.rows)
        if tally.is_over():
            return
        solver = make_solver(
            formulation,
            config,
            tally.seconds_left * time_share,
            self._hooks.attachments,
            self._index,
            crew.map,
        )
        chores = add_closers(solver, formulation, config, partial(_solve_window, config), crew)
        solver.add_observer(tally.observer(self._index))
        if racer is not None:
            solver.add_observer(self)
            solver.add_heuristic(self, name="other-threads")
        start = None if batch.placement is None else formulation.encode(batch.placement)
        with crew.employed(chores):
            result = solver.solve(
                start=start,
                known_bound=batch.bound if batch.results else -math.inf,
                stop=tally.stop,
                witness=self._hooks.witness(batch, formulation) if self._hooks.witness else None,
            )
        with self._lock:
            batch.results.append(result)
            batch.bound = max(batch.bound, result.bound)
            if result.x is not None and result.objective < batch.objective:
                batch.placement = formulation.layout.decode(result.x)
        if result.status == "infeasible":
            tally.stop.set()

    def notify(self, event: bnc.Event) -> None:
        with self._lock:
            if event.solution is not None and event.objective < self._best[0]:
                self._best = event.objective, event.solution

    def propose(self, point: bnc.Point) -> Floats | None:
        return self._best[1]


def _solve_window(
    config: Config, window: Instance, seed: int, is_enough: Callable[[bnc.Point], bool]
) -> tuple[Placement | None, int]:
    """With the default settings, whatever the search around it is studying."""
    heuristics = HeuristicSettings(windows=False, merging=False)
    config = Config(lp=config.lp, node_limit=_WINDOW_NODES, seed=seed, heuristics=heuristics)
    plan, tally = Plan.of(window, config), Tally(config, clock(), threading.Event(), log=False)
    plan.begin(tally)
    solve_batches(plan.batches, config, tally, Hooks([_Leash(is_enough, tally.stop)]))
    return plan.best(), engine_statistics(plan.batches).work


@dataclass(frozen=True)
class _Leash:
    is_enough: Callable[[bnc.Point], bool]
    stop: threading.Event

    accepts_approximate = True

    def attach(self, solver: bnc.Solver, formulation: Formulation, part: int) -> None:
        solver.add_heuristic(self)

    def propose(self, point: bnc.Point) -> None:
        if self.is_enough(point):
            self.stop.set()

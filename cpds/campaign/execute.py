"""One job inside a worker: warm up, solve under the clock, replay the answer."""

import gc
import json
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import cpds
from bnc.settings.loading import load_target
from cpds.campaign import environment
from cpds.campaign.external import Answer, objections, shuffled
from cpds.campaign.job import Job, Program, Setup, digest
from cpds.campaign.programs import solve_program
from cpds.campaign.record import ARCHIVE, Record, failure, make_record
from cpds.campaign.watch import SETUP_SECONDS, Watch
from cpds.config import make_config, user_entries
from cpds.instance import Instance
from cpds.io import load
from cpds.io.output import json_text
from cpds.result import variant_of

ATTEMPTS = 3
"""A solve that met a cold kernel is done again, up to this many times in all."""
COMPILE_SHARE = 0.01
"""Of a run's time: less than this, spent on loading kernels, is tolerated."""
WARM_UP_SECONDS = 0.5
LEFTOVER_MB = 100
"""A worker whose runs have left it this much larger is replaced, lest it blur the next run's peak."""


class Executor:
    def __init__(self, watch: Watch, scratch: Path) -> None:
        self._watch, self._scratch = watch, scratch
        self._certificate = scratch / "certificate.zip"
        self._warm: set[str] = set()
        self._leftover_mb = 0.0
        self._raised = False
        environment.versions()  # of the code as it is imported, whatever is edited later

    @property
    def is_spent(self) -> bool:
        return self._raised or self._leftover_mb > LEFTOVER_MB

    def execute(self, job: Job) -> Record:
        started = time.perf_counter()
        try:
            self._warm_up(job)
            started = time.perf_counter()
            return self._measure(job)
        except (Exception, SystemExit) as error:  # a plug-in may call sys.exit
            self._raised = True
            status = "out_of_memory" if isinstance(error, MemoryError) else "error"
            message, seconds = f"{type(error).__name__}: {error}", time.perf_counter() - started
            return failure(job, status, message, seconds, log=traceback.format_exc())
        finally:
            self._watch.allow(None)

    def _warm_up(self, job: Job) -> None:
        kind = digest([job.setup.settings, job.setup.describe(), job.network.has_costs])
        if kind in self._warm:
            return
        self._warm.add(kind)
        settings = job.settings | {"time_limit": WARM_UP_SECONDS}
        for _ in range(ATTEMPTS):
            self._watch.allow(max(job.limits.grace, 60))
            with suppress(Exception, SystemExit):  # if it matters, the timed solve meets it too
                self._attempt(job, settings, is_practice=True)[1]()
            if self._watch.compile_seconds < WARM_UP_SECONDS / 2:
                break
        gc.collect()
        gc.freeze()  # the collection before each run then has little to look at

    def _measure(self, job: Job) -> Record:
        before_mb = environment.resident_mb()
        for _ in range(ATTEMPTS):
            instance, solve = self._attempt(job, job.settings)
            gc.collect()
            has_peak = environment.reset_peak()
            self._watch.allow(_allowance(job))
            wall, cpu = time.perf_counter(), time.process_time()
            answer = solve()
            wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
            if self._watch.compile_seconds <= COMPILE_SHARE * wall:
                break
        off_the_clock = getattr(answer, "stats", {}).get("check_seconds", 0.0)  # of users' cuts
        wall, cpu = max(wall - off_the_clock, 0.0), max(cpu - off_the_clock, 0.0)
        measured = {"cpu_seconds": cpu, "compile_seconds": self._watch.compile_seconds}
        if has_peak:
            measured["memory_mb"] = environment.peak_mb()
        self._watch.allow(SETUP_SECONDS)
        self._leftover_mb += environment.resident_mb() - before_mb
        if isinstance(job.network, Program):  # `bnc` has held its solution against the model
            return make_record(job, json.loads(json_text(answer | {"seconds": wall})), **measured)
        original = job.network.instance
        outcome = answer.outcome(instance) if isinstance(answer, Answer) else answer.to_dict()
        outcome = json.loads(json_text(outcome | {"seconds": wall}))
        if found := objections(original.with_k(job.k), outcome, is_variant=bool(variant_of(job.settings))):
            claim = {name: outcome[name] for name in ("status", "objective", "lower_bound", "placement")}
            return failure(job, "invalid", "; ".join(found)[:1000], wall, claim=claim, **measured)
        if job.setup.certify:
            measured |= self._verify(original, answer)
            outcome[ARCHIVE] = self._certificate.read_bytes()
        return make_record(job, outcome, **measured)

    def _verify(self, instance: Instance, result: cpds.Result) -> dict[str, Any]:
        from cpds.verify import verify

        self._watch.allow(None)
        started = time.perf_counter()
        verdict = verify(instance, result, certificate=self._certificate)
        return {
            "certified": "yes" if verdict.valid else "no",
            "verify_seconds": time.perf_counter() - started,
            "message": "; ".join(verdict.faults)[:1000],
        }

    def _with_local_targets(self, setup: Setup, settings: dict[str, Any]) -> dict[str, Any]:
        settings, targets = deepcopy(settings), (source.target(self._scratch) for _, source in setup.plugins)
        for _, entry in user_entries(settings):
            entry["target"] = next(targets)
        return settings | {"model": next(targets, settings["model"])}

    def _attempt(
        self, job: Job, settings: dict[str, Any], is_practice: bool = False
    ) -> tuple[Any, Callable[[], Any]]:
        """The instance as the solver gets it, and the call that is to be timed."""
        network, seed = job.network, job.seed * job.shuffle
        if isinstance(network, Program):
            local = self._with_local_targets(job.setup, settings)
            return None, partial(solve_program, network, local, self._scratch, seed)
        instance, k = (
            shuffled(network.instance, seed) if seed and not is_practice else network.instance,
            job.k,
        )
        if is_practice:
            instance, k = _practice_grid(network.has_costs), None if network.has_costs else 2
        return instance, partial(self._solve, job.setup, instance, k, settings)

    def _solve(self, setup: Setup, instance: Instance, k: int | None, settings: dict[str, Any]) -> Any:
        settings = self._with_local_targets(setup, settings)
        if setup.solver is None:
            if settings["node_limit"] == 1:  # reports draw a root's course from its trace
                settings = settings | {"trace": True}
            return cpds.solve(
                instance, k, config=settings, certificate=self._certificate if setup.certify else None
            )
        solver = load_target(setup.solver.target(self._scratch), "solver")
        answer = solver(instance.with_k(k), make_config(settings), **setup.options)
        if not isinstance(answer, Answer | cpds.Result):
            raise TypeError(f"{setup.solver.label} returned a {type(answer).__name__}, not a campaign Answer")
        return answer


def _allowance(job: Job) -> float | None:
    """Seconds after which a run counts as hung. Writing a certificate may take as long as the search."""
    config = make_config(job.settings)
    if config.time_limit is None or config.check_seconds is None:
        return None
    return config.time_limit * (1 + job.setup.certify) + config.check_seconds + job.limits.grace


def _practice_grid(has_costs: bool = False) -> Instance:
    """Meshed enough to survive the reductions and to need cuts, small enough to take no time."""
    rng, count = np.random.default_rng(0), 40
    lines = [(bus, int(rng.integers(max(0, bus - 8), bus))) for bus in range(1, count) for _ in range(2)]
    lines += [(count, 0), (count, count + 1), (count + 1, count + 2)] * has_costs  # a piece to fold
    grid = Instance.from_edges(
        count + 3 * has_costs, np.array(lines), rng.random(count + 3 * has_costs) < 0.4
    )
    return (
        load(grid, types="1=10,3=14,unlimited=25", site_costs={count + 2: 1}).instance if has_costs else grid
    )

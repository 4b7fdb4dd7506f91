"""From a network to a checked result."""

import math
import numbers
import os
import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from types import EllipsisType
from typing import Any

import numpy as np

import bnc
from bnc.interrupt import stop_on_interrupt
from bnc.lp import backend
from cpds.config import Config, make_config, read_config, to_dict
from cpds.config.switches import Obstacle, idle_settings, obstacles, overruled
from cpds.costs import NO_CERTIFICATE
from cpds.errors import InputError, Interrupted
from cpds.heuristics.greedy import attempt
from cpds.instance import Instance
from cpds.io import Loaded, labelled, load
from cpds.io.costs import pmu_types
from cpds.io.loading import OPTIONS
from cpds.io.text import FilePath, naming, warn
from cpds.io.values import cost
from cpds.monitoring import Placement, calculate
from cpds.plugins.registration import UserPlugins
from cpds.reductions import unmonitorable
from cpds.result import COSTS_VERSION, Result, Status
from cpds.separation import check_separators
from cpds.solving.bounds import Totals, is_within
from cpds.solving.cut_check import CutCheck
from cpds.solving.limits import Limits
from cpds.solving.plan import Plan
from cpds.solving.progress import Progress
from cpds.solving.scheduling import Hooks, solve_batches
from cpds.solving.setup import Attachment
from cpds.solving.small_parts import search_small_parts, small_part_test
from cpds.solving.start import read_start
from cpds.solving.statistics import engine_statistics, statistics
from cpds.solving.trace import Trace


def solve(
    network: Any,
    k: int | EllipsisType | None = ...,
    *,
    config: Mapping[str, Any] | str | os.PathLike[str] | None = None,
    zero_injection: Any = None,
    capacities: Any = None,
    installed: Any = None,
    forbidden: Any = None,
    monitored: Any = None,
    columns: str | Sequence[str | int] | None = None,
    types: Any = None,
    site_costs: Any = None,
    start: Any = None,
    lower_bound: float = 0,
    certificate: FilePath | None = None,
    log: bool = False,
    raise_on_interrupt: bool = False,
    **settings: Any,
) -> Result:
    """Place the fewest PMUs of `k` channels (`None`: unlimited) that monitor every bus.

    `network` is an `Instance`, a path, the name of a MATPOWER case, or a networkx graph with the node
    attribute `zero_injection`. `config` is a TOML file or a mapping, and `settings` such as
    `model="efps"` or `time_limit=60` override it. `start` is a known placement, a `Result` or a file of
    either, and `lower_bound` a bound that the caller vouches for. `certificate` is a zip archive to write a
    proof of the bound to. With `log`, progress goes to standard error. Ctrl-C returns the best result so
    far; with `raise_on_interrupt`, it raises `Interrupted`, which holds that result and ends your script.

    With `types` such as `{1: 10, None: 25}` in place of `k`, or with `site_costs`, the total cost is least.
    """
    loaded, k, parameters = prepare(
        network,
        k,
        config,
        zero_injection=zero_injection,
        capacities=capacities,
        installed=installed,
        forbidden=forbidden,
        monitored=monitored,
        columns=columns,
        types=types,
        site_costs=site_costs,
        **settings,
    )
    stop = threading.Event()
    result = run(
        loaded,
        k,
        parameters,
        start=start,
        lower_bound=lower_bound,
        certificate=certificate,
        log=log,
        interrupt=stop,
    )
    if raise_on_interrupt and stop.is_set():
        raise Interrupted(result)
    return result


def prepare(
    network: Any, k: int | EllipsisType | None, config: Any = None, **options: Any
) -> tuple[Loaded, int | None, Config]:
    """The checked arguments of `solve`. `options` are those of `load`, and settings."""
    channels = None if k is None or k is ... else whole_number("k", k)
    reading = {name: options.pop(name) for name in OPTIONS if name in options}
    layer = read_config(config) if isinstance(config, str | os.PathLike) else config or {}
    parameters = make_config(layer, options)
    check_separators(parameters)
    backend(parameters.lp)
    for message in idle_settings(parameters, list(obstacles(parameters))):
        warn(message)
    loaded = load(network, **reading)
    if k is ... and not loaded.instance.has_types:
        raise InputError("k is missing: give the channels of a PMU (None is unlimited), or types")
    return loaded, channels, parameters


def run(
    loaded: Loaded,
    k: int | None,
    config: Config,
    *,
    start: Any = None,
    lower_bound: float = 0,
    certificate: FilePath | None = None,
    log: bool = False,
    attachments: Sequence[Attachment] = (),
    interrupt: threading.Event | None = None,
) -> Result:
    instance = loaded.instance.with_k(k)
    known = None if start is None else read_start(instance, start)
    known_bound, limits = (
        _in_units(instance, lower_bound),
        Limits(config.time_limit, config.work_limit, interrupt),
    )
    certifier = _certifier(certificate, instance, config, known_bound)
    hooks, progress = (
        Hooks(attachments, certifier and certifier.witness),
        Progress(limits, instance.unit, log),
    )
    is_small = small_part_test(config, certifier.obstacles if certifier else ())
    with stop_on_interrupt(limits.interrupt):
        is_hopeless = len(unmonitorable(instance)) > 0
        plan = None if is_hopeless else Plan.of(instance, config, known, limits.is_over, is_small)
        records = {} if plan is None else search(plan, config, limits, progress, hooks, known_bound)
        if plan and known and not plan.known and plan.batches[0].objective > known.cost(instance):
            warn("the start placement was not used, as it was not seen to satisfy your constraints")
        return conclude(loaded, k, config, plan, limits, progress, records, known_bound, certifier)


def conclude(
    loaded: Loaded,
    k: int | None,
    config: Config,
    plan: Plan | None,
    limits: Limits,
    progress: Progress,
    records: dict[str, Any],
    known_bound: int = 0,
    certifier: Any = None,
) -> Result:
    """What the searches add up to, with the placement replayed. Without a plan, some bus is out of reach."""
    instance, stats = plan.instance if plan else loaded.instance.with_k(k), statistics(plan, limits)
    best, bound = (None, math.inf) if plan is None else (plan.best(), max(plan.bound, known_bound))
    if plan is None or bound == math.inf:
        outcome = _infeasible(instance, _left_dark(instance, config) if plan else unmonitorable(instance))
    else:
        outcome = _outcome(plan, best, bound, progress)
        is_cut_short = records["cut_check"] == "unproved" or any(b.is_cut_short for b in plan.batches)
        objective = math.inf if best is None else best.cost(instance)
        outcome["status"] = _status(bound, objective, config, limits, is_cut_short)
        _warn_of_idle_settings(plan, config, certifier.obstacles if certifier else [])
    if certifier:
        stats["certificate"] = certifier.write(instance, plan and plan.simplified, best, bound)
    if instance.costs:
        placed = {} if best is None or bound == math.inf else pmu_types(loaded.instance, k, best)
        outcome |= {"format_version": COSTS_VERSION, "pmu_types": placed}
    return Result(
        k=k,
        seconds=round(limits.seconds, 4),
        stats=stats,
        progress=progress.entries,
        config=to_dict(config),
        network=loaded.record,
        **records,
        **outcome,
    )


def search(
    plan: Plan, config: Config, limits: Limits, progress: Progress, hooks: Hooks, known_bound: int = 0
) -> dict[str, Any]:
    """Search the batches, with the user's plug-ins. Returns the result's `cut_check`, `trace` and `tree`."""

    def follow(event: bnc.Event) -> None:
        progress.notify(event)
        if is_within(config.gap_limit, event.bound, event.objective):
            limits.stop.set()

    parts, whole = plan.simplified.parts, plan.instance
    left = f"{sum(part.num_buses for part in parts)} buses in {len(parts)} part(s)"
    progress.say(f"{whole.num_buses} buses, {whole.num_lines} lines; to search: {left}")
    progress.say(*overruled(config) if progress.has_log else ())
    search_small_parts(plan.batches, config, limits, progress.say)
    check, totals = CutCheck(plan, config, limits), Totals(plan, known_bound, follow)
    plugins, trace = UserPlugins(config, check.guarded), Trace(totals, limits)
    check.prepare(progress.say)
    attachments: list[Attachment] = [*hooks.attachments, plugins, totals, *[trace] * config.trace]
    solve_batches(plan, config, limits, replace(hooks, attachments=attachments))
    check.confirm()
    plugins.warn_of_idle(has_parts=not all(batch.is_solved for batch in plan.batches))
    return {"cut_check": check.verdict, "trace": trace.rounds, "tree": trace.nodes}


def _warn_of_idle_settings(plan: Plan, config: Config, everywhere: Sequence[Obstacle]) -> None:
    """Of those that apply to no part of this instance. `prepare` has warned of those that apply to none."""
    everywhere = [
        *everywhere,
        *[Obstacle("reductions.twin_leaves reductions.chain_pieces", "there are costs")]
        * bool(plan.instance.costs),
    ]
    if not any(batch.is_small for batch in plan.batches):
        everywhere.append(
            Obstacle("closed_sets.max_states closed_sets.max_work", "no part suits closed_sets")
        )
    parts = [everywhere + batch.obstacles for batch in plan.batches if batch.results] or [everywhere]
    for message in idle_settings(config, *parts, besides=list(obstacles(config))):
        warn(message)


def _in_units(instance: Instance, bound: float) -> int:
    if instance.costs is None:
        return whole_number("lower_bound", bound)
    with naming("lower_bound"):
        return math.ceil(cost(bound) / instance.unit)


def _certifier(path: FilePath | None, instance: Instance, config: Config, known_bound: int) -> Any:
    if path is None:
        return None
    if instance.costs:
        raise InputError(NO_CERTIFICATE)
    from cpds.certificate import Certifier

    return Certifier(path, config, known_bound)


def _outcome(plan: Plan, best: Placement | None, bound: float, progress: Progress) -> dict[str, Any]:
    objective = math.inf if best is None else best.cost(plan.instance)
    stated_bound = plan.instance.amount(round(bound))
    if best is not None and bound > objective:  # the plan has checked its own bound
        raise InputError(
            f"lower_bound is {stated_bound}, but there is a placement of {best.worth(plan.instance)}"
        )
    progress.finish(bound, objective)
    if any(batch.results for batch in plan.batches):
        progress.say(f"\n{engine_statistics(plan.batches).table()}\n")
    return {
        "objective": None if best is None else plan.instance.amount(round(objective)),
        "lower_bound": stated_bound,
        "placement": {} if best is None else labelled(plan.instance, best),
    }


def _status(bound: float, objective: float, config: Config, limits: Limits, is_cut_short: bool) -> Status:
    if bound == objective:
        return "optimal"
    if is_within(config.gap_limit, bound, objective):
        return "gap_limit"
    if limits.interrupt.is_set():
        return "interrupted"
    if not is_cut_short:
        return "node_limit"
    return "work_limit" if limits.is_bound_by_work else "time_limit"


def _infeasible(instance: Instance, dark: Iterable[int]) -> dict[str, Any]:
    buses = [instance.labels[bus] for bus in dark]
    return {
        "status": "infeasible",
        "objective": None,
        "lower_bound": None,
        "placement": {},
        "unmonitorable": buses,
    }


def _left_dark(instance: Instance, config: Config) -> Iterable[int]:
    """Where channels are too few for all, the buses that a greedy attempt leaves unmonitored."""
    if config.plugins.constraints:
        return []
    return np.flatnonzero(~calculate(instance, attempt(instance)).monitored).tolist()


def whole_number(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 0:
        raise InputError(f"{name} must be a whole number of at least 0, not {value!r}")
    return int(value)

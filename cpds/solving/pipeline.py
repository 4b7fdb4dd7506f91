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

from bnc.interrupt import stop_on_interrupt
from bnc.jit import clock
from bnc.lp import backend
from cpds.config import Config, make_config, read_config, to_dict
from cpds.config.layers import idle_settings
from cpds.costs import NO_CERTIFICATE
from cpds.errors import InputError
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
from cpds.result import COSTS_VERSION, CutVerdict, Result, Status
from cpds.separation import check_separators
from cpds.solving.assembly import Attachment
from cpds.solving.cut_check import CutCheck
from cpds.solving.plan import Plan
from cpds.solving.scheduling import Hooks, solve_batches
from cpds.solving.start import read_start
from cpds.solving.statistics import engine_statistics, statistics
from cpds.solving.tally import Tally
from cpds.solving.tree import TreeRecorder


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
    **settings: Any,
) -> Result:
    """Place the fewest PMUs of `k` channels (`None`: unlimited) that monitor every bus.

    `network` is an `Instance`, a path, the name of a MATPOWER case, or a networkx graph with the node
    attribute `zero_injection`. `config` is a TOML file or a mapping, and `settings` such as
    `model="efps"` or `time_limit=60` override it. `start` is a known placement, a `Result` or a file of
    either, and `lower_bound` a bound that the caller vouches for. `certificate` is a zip archive to write a
    proof of the bound to. With `log`, progress goes to standard error.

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
    return run(loaded, k, parameters, start=start, lower_bound=lower_bound, certificate=certificate, log=log)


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
    for family, keys in idle_settings(parameters).items():
        warn(f"{', '.join(keys)} has no effect, since {family} is off: set {family}=true")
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
) -> Result:
    instance = loaded.instance.with_k(k)
    known = None if start is None else read_start(instance, start)
    known_bound, tree = _in_units(instance, lower_bound), TreeRecorder()
    certifier = _certifier(certificate, instance, config, known_bound)
    hooks = Hooks([*attachments, *[tree] * config.trace], certifier and certifier.witness)
    tally = Tally(config, clock(), threading.Event(), log, unit=instance.unit)
    with stop_on_interrupt(tally.interrupt):
        dark = unmonitorable(instance)
        plan = None if len(dark) else Plan.of(instance, config, known, tally.is_over)
        verdict = None if plan is None else search(plan, config, tally, hooks, known_bound)
        best, bound = (None, math.inf) if plan is None else (plan.best(), max(plan.bound, known_bound))
        stats = statistics(plan, tally)
        if plan is None or bound == math.inf:
            outcome = _infeasible(instance, dark if len(dark) else _left_dark(instance))
        else:
            outcome = _outcome(plan, best, bound, tally, verdict)
        if certifier:
            stats["certificate"] = certifier.write(instance, plan and plan.simplified, best, bound)
    if instance.costs:
        placed = {} if best is None or bound == math.inf else pmu_types(loaded.instance, k, best)
        outcome |= {"format_version": COSTS_VERSION, "pmu_types": placed}
    return Result(
        k=k,
        seconds=round(tally.seconds, 4),
        stats=stats,
        progress=tally.progress,
        trace=tally.trace,
        tree=tree.nodes,
        cut_check=verdict,
        config=to_dict(config),
        network=loaded.record,
        **outcome,
    )


def search(plan: Plan, config: Config, tally: Tally, hooks: Hooks, known_bound: int = 0) -> CutVerdict | None:
    """Search the batches, with the user's plug-ins. The answer is what became of the check of their cuts."""
    parts, whole = plan.simplified.parts, plan.instance
    left = f"{sum(part.num_buses for part in parts)} buses in {len(parts)} part(s)"
    tally.say(f"{whole.num_buses} buses, {whole.num_lines} lines; to search: {left}")
    check = CutCheck(plan.batches, config, tally)
    plugins = UserPlugins(config, check)
    plan.begin(tally, known_bound)
    check.prepare()
    solve_batches(plan.batches, config, tally, replace(hooks, attachments=[*hooks.attachments, plugins]))
    check.confirm()
    plugins.warn_of_idle(has_parts=bool(plan.batches))
    return check.verdict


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


def _outcome(
    plan: Plan, best: Placement | None, bound: float, tally: Tally, verdict: CutVerdict | None
) -> dict[str, Any]:
    objective = math.inf if best is None else best.cost(plan.instance)
    stated_bound = plan.instance.amount(round(bound))
    if best is not None and bound > objective:  # the plan has checked its own bound
        raise InputError(
            f"lower_bound is {stated_bound}, but there is a placement of {best.worth(plan.instance)}"
        )
    tally.finish(bound, objective)
    if plan.batches:
        tally.say(f"\n{engine_statistics(plan.batches).table()}\n")
    is_late = verdict == "unproved" or any(batch.status == "time_limit" for batch in plan.batches)
    return {
        "status": _status(bound, objective, tally, is_late),
        "objective": None if best is None else plan.instance.amount(round(objective)),
        "lower_bound": stated_bound,
        "placement": {} if best is None else labelled(plan.instance, best),
    }


def _status(bound: float, objective: float, tally: Tally, is_late: bool) -> Status:
    if bound == objective:
        return "optimal"
    if tally.is_close_enough(bound, objective):
        return "gap_limit"
    if tally.interrupt.is_set():
        return "interrupted"
    return "time_limit" if is_late else "node_limit"


def _infeasible(instance: Instance, dark: Iterable[int]) -> dict[str, Any]:
    buses = [instance.labels[bus] for bus in dark]
    return {
        "status": "infeasible",
        "objective": None,
        "lower_bound": None,
        "placement": {},
        "unmonitorable": buses,
    }


def _left_dark(instance: Instance) -> Iterable[int]:
    """Where channels are too few for all, the buses that a greedy attempt leaves unmonitored."""
    return np.flatnonzero(~calculate(instance, attempt(instance)).monitored).tolist()


def whole_number(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 0:
        raise InputError(f"{name} must be a whole number of at least 0, not {value!r}")
    return int(value)

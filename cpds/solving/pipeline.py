"""From a network to a checked result."""

import math
import numbers
import os
import sys
import threading
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from bnc.interrupt import stop_on_interrupt
from bnc.jit import clock
from bnc.lp import backend
from cpds.config import Config, make_config, read_config, to_dict
from cpds.config.layers import idle_settings
from cpds.errors import InputError
from cpds.heuristics.greedy import attempt
from cpds.instance import Instance
from cpds.io import Loaded, labelled, load
from cpds.io.loading import OPTIONS
from cpds.io.text import warn
from cpds.monitoring import Placement, calculate
from cpds.reductions import unmonitorable
from cpds.result import Result, Status
from cpds.separation import check_separators
from cpds.solving.assembly import Attachment
from cpds.solving.cut_check import CutCheck
from cpds.solving.plan import Plan
from cpds.solving.scheduling import solve_batches
from cpds.solving.start import read_start
from cpds.solving.statistics import engine_statistics, statistics
from cpds.solving.tally import Tally
from cpds.solving.tree import TreeRecorder
from cpds.solving.user_plugins import UserPlugins


def solve(
    network: Any,
    k: int | None,
    *,
    config: Mapping[str, Any] | str | os.PathLike[str] | None = None,
    zero_injection: Any = None,
    capacities: Any = None,
    installed: Any = None,
    forbidden: Any = None,
    monitored: Any = None,
    start: Any = None,
    lower_bound: int = 0,
    log: bool = False,
    **settings: Any,
) -> Result:
    """Place the fewest PMUs of `k` channels (`None`: unlimited) that monitor every bus.

    `network` is an `Instance`, a path, the name of a MATPOWER case, or a networkx graph with the node
    attribute `zero_injection`. `config` is a TOML file or a mapping, and `settings` such as
    `model="efps"` or `time_limit=60` override it. `start` is a known placement, a `Result` or a file of
    either, and `lower_bound` a bound that the caller vouches for. With `log`, progress goes to standard
    error.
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
        **settings,
    )
    return run(loaded, k, parameters, start=start, lower_bound=lower_bound, log=log)


def prepare(
    network: Any, k: int | None, config: Any = None, **options: Any
) -> tuple[Loaded, int | None, Config]:
    """The checked arguments of `solve`. `options` are those of `load`, and settings."""
    k = None if k is None else whole_number("k", k)
    reading = {name: options.pop(name) for name in OPTIONS if name in options}
    layer = read_config(config) if isinstance(config, str | os.PathLike) else config or {}
    parameters = make_config(layer, options)
    check_separators(parameters)
    backend(parameters.lp)
    for family, keys in idle_settings(parameters).items():
        warn(f"{', '.join(keys)} has no effect, since {family} is off: set {family}=true")
    return load(network, **reading), k, parameters


def run(
    loaded: Loaded,
    k: int | None,
    config: Config,
    *,
    start: Any = None,
    lower_bound: int = 0,
    log: bool = False,
    attachments: Sequence[Attachment] = (),
) -> Result:
    instance = loaded.instance.with_k(k)
    known = None if start is None else read_start(instance, start)
    known_bound, tree = whole_number("lower_bound", lower_bound), TreeRecorder()
    tally = Tally(config, clock(), threading.Event(), log)
    with stop_on_interrupt(tally.interrupt):
        if len(dark := unmonitorable(instance)):
            outcome = _infeasible(instance, dark, statistics(None))
        else:
            attached = [*attachments, *[tree] * config.trace]
            outcome = _solve(instance, config, tally, known, known_bound, log, attached)
    return Result(
        k=k,
        seconds=round(tally.seconds, 4),
        progress=tally.progress,
        trace=tally.trace,
        tree=tree.nodes,
        config=to_dict(config),
        network=loaded.record,
        **outcome,
    )


def _solve(
    instance: Instance,
    config: Config,
    tally: Tally,
    known: Placement | None,
    known_bound: int,
    log: bool,
    attachments: Sequence[Attachment],
) -> dict[str, Any]:
    plan = Plan.of(instance, config, known)
    if log:
        parts = plan.simplified.parts
        left = f"{sum(part.num_buses for part in parts)} buses in {len(parts)} part(s)"
        print(f"{instance.num_buses} buses, {instance.num_lines} lines; to search: {left}", file=sys.stderr)
    check = CutCheck(plan.batches, config, tally)
    plugins = UserPlugins(config, check)
    plan.begin(tally, known_bound)
    check.prepare(log)
    solve_batches(plan.batches, config, tally, [*attachments, plugins])
    check.confirm()
    plugins.warn_of_idle(is_searched=any(batch.results for batch in plan.batches))

    stats = statistics(plan) | ({"check_seconds": round(tally.seconds_off, 4)} if check.is_on else {})
    if plan.bound == math.inf:
        return _infeasible(instance, _left_dark(instance), stats) | {"cut_check": check.verdict}
    best = plan.best()
    objective = math.inf if best is None else best.size
    if known_bound > objective:
        raise InputError(f"lower_bound is {known_bound}, but there is a placement of {objective} PMUs")
    bound = max(plan.bound, known_bound)
    tally.finish(bound, objective)
    if log and plan.batches:
        print(f"\n{engine_statistics(plan.batches).table()}\n", file=sys.stderr)
    is_late = check.verdict == "unproved" or any(batch.status == "time_limit" for batch in plan.batches)
    return {
        "status": _status(bound, objective, tally, is_late),
        "objective": None if best is None else best.size,
        "lower_bound": round(bound),
        "placement": {} if best is None else labelled(instance, best),
        "stats": stats,
        "cut_check": check.verdict,
    }


def _status(bound: float, objective: float, tally: Tally, is_late: bool) -> Status:
    if bound == objective:
        return "optimal"
    if tally.is_close_enough(bound, objective):
        return "gap_limit"
    if tally.interrupt.is_set():
        return "interrupted"
    return "time_limit" if is_late else "node_limit"


def _infeasible(instance: Instance, dark: Iterable[int], stats: dict[str, Any]) -> dict[str, Any]:
    buses = [instance.labels[bus] for bus in dark]
    return {
        "status": "infeasible",
        "objective": None,
        "lower_bound": None,
        "placement": {},
        "stats": stats,
        "unmonitorable": buses,
    }


def _left_dark(instance: Instance) -> Iterable[int]:
    """Where channels are too few for all, the buses that a greedy attempt leaves unmonitored."""
    return np.flatnonzero(~calculate(instance, attempt(instance)).monitored).tolist()


def whole_number(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 0:
        raise InputError(f"{name} must be a whole number of at least 0, not {value!r}")
    return int(value)

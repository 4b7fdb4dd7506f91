"""From a network to a checked result."""

import math
import numbers
import os
import sys
import threading
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

import bnc
from bnc.interrupt import stop_on_interrupt
from bnc.jit import clock
from bnc.lp import backend
from cpds.config import Config, make_config, read_config, to_dict
from cpds.errors import InputError
from cpds.heuristics.greedy import attempt
from cpds.instance import Instance
from cpds.io import indexed, labelled, load
from cpds.monitoring import Placement, calculate, faults
from cpds.reductions import Simplified, simplify, unmonitorable
from cpds.result import Result, Status
from cpds.separation import check_separators
from cpds.solving.batches import Batch, make_batches, placements_of
from cpds.solving.scheduling import solve_batches
from cpds.solving.tally import Tally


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
    start: Mapping[Hashable, Iterable[Hashable]] | None = None,
    lower_bound: int = 0,
    log: bool = False,
    **settings: Any,
) -> Result:
    """Place the fewest PMUs of `k` channels (`None`: unlimited) that monitor every bus.

    `network` is an `Instance`, a path, the name of a MATPOWER case, or a networkx graph with the node
    attribute `zero_injection`. `config` is a TOML file or a mapping, and `settings` such as
    `model="efps"` or `time_limit=60` override it. `start` is a known placement, and `lower_bound` a
    bound that the caller vouches for. With `log`, progress goes to standard error.
    """
    k = None if k is None else _whole_number("k", k)
    layer = read_config(config) if isinstance(config, str | os.PathLike) else config or {}
    parameters = make_config(layer, settings)
    check_separators(parameters)
    backend(parameters.lp)
    loaded = load(
        network,
        zero_injection,
        capacities=capacities,
        installed=installed,
        forbidden=forbidden,
        monitored=monitored,
    )
    instance = loaded.instance.with_k(k)
    known = None if start is None else indexed(instance, start)
    if known is not None and (broken := faults(instance, known)):
        raise InputError(f"the start placement is not valid: {'; '.join(broken)}")

    tally = Tally(parameters, clock(), threading.Event(), log)
    with stop_on_interrupt(tally.stop):
        outcome = _solve(instance, parameters, tally, known, _whole_number("lower_bound", lower_bound), log)
    return Result(
        k=k,
        seconds=round(tally.seconds, 4),
        progress=tally.progress,
        trace=tally.trace,
        config=to_dict(parameters),
        network=loaded.record,
        **outcome,
    )


def _solve(
    instance: Instance, config: Config, tally: Tally, known: Placement | None, known_bound: int, log: bool
) -> dict[str, Any]:
    if len(dark := unmonitorable(instance)):
        return _infeasible(instance, dark, _statistics(None, []))
    simplified = simplify(instance, config)
    batches = make_batches(simplified.parts)
    if (
        known is not None
        and len(batches) == 1
        and batches[0].instance is instance
        and known.size < batches[0].objective
    ):
        batches[0].placement = known
    if log:
        left = f"{sum(part.num_buses for part in simplified.parts)} buses in {len(simplified.parts)} part(s)"
        print(f"{instance.num_buses} buses, {instance.num_lines} lines; to search: {left}", file=sys.stderr)
    ranges = [(int(batch.bound), batch.objective) for batch in batches]
    tally.begin(simplified.offset, ranges, known_bound, math.inf if known is None else known.size)
    solve_batches(batches, config, tally)

    stats = _statistics(simplified, batches)
    bound = simplified.offset + sum(batch.bound for batch in batches)
    if bound == math.inf:
        return _infeasible(instance, _left_dark(instance), stats)
    placements = placements_of(batches, simplified.parts)
    candidates = [known, None if placements is None else simplified.lift(placements)]
    best = min(filter(None, candidates), key=lambda placement: placement.size, default=None)
    objective = math.inf if best is None else best.size
    if best is not None and (
        broken := faults(instance, best) + ["beats the proven bound"] * (objective < bound)
    ):
        raise RuntimeError(f"internal error, the placement found is not valid: {'; '.join(broken)}")
    if known_bound > objective:
        raise InputError(f"lower_bound is {known_bound}, but there is a placement of {objective} PMUs")
    bound = max(bound, known_bound)
    tally.finish(bound, objective)
    if log and batches:
        print(f"\n{_engine_statistics(batches).table()}\n", file=sys.stderr)
    return {
        "status": _status(bound, objective, batches, tally),
        "objective": None if best is None else best.size,
        "lower_bound": round(bound),
        "placement": {} if best is None else labelled(instance, best),
        "stats": stats,
    }


def _status(bound: float, objective: float, batches: list[Batch], tally: Tally) -> Status:
    if bound == objective:
        return "optimal"
    if tally.is_close_enough(bound, objective):
        return "gap_limit"
    if tally.stop.is_set():
        return "interrupted"
    return "time_limit" if any(batch.status == "time_limit" for batch in batches) else "node_limit"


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


def _engine_statistics(batches: list[Batch]) -> bnc.Statistics:
    total = bnc.Statistics()
    for batch in batches:
        for result in batch.results:
            total.add(result.stats)
    return total


def _statistics(simplified: Simplified | None, batches: list[Batch]) -> dict[str, Any]:
    engine = _engine_statistics(batches)

    def total_bound(name: str) -> float | None:
        bounds = [getattr(batch.results[0], name) if batch.results else math.nan for batch in batches]
        total = simplified.offset + sum(bounds) if simplified else math.nan
        return round(total, 6) if math.isfinite(total) else None

    return {
        "variables": sum(batch.size[0] for batch in batches),
        "constraints": sum(batch.size[1] for batch in batches),
        "nodes": engine.nodes,
        "root_bound": total_bound("root_bound"),
        "lp_bound": total_bound("lp_bound"),
        "lp_iterations": engine.lp_iterations,
        "lp_seconds": round(engine.lp_seconds, 4),
        "restarts": engine.restarts,
        "splits": engine.splits,
        "parts": len(simplified.parts) if simplified else 0,
        "reductions": simplified.stats if simplified else {},
        "plugins": {
            name: asdict(record) | {"seconds": round(record.seconds, 4), "gain": round(record.gain, 4)}
            for name, record in engine.plugins.items()
        },
    }


def _whole_number(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 0:
        raise InputError(f"{name} must be a whole number of at least 0, not {value!r}")
    return int(value)

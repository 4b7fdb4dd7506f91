"""The `stats` of a result."""

import math
from typing import Any

import bnc
from cpds.solving.batches import Batch
from cpds.solving.limits import Limits
from cpds.solving.plan import Plan


def engine_statistics(batches: list[Batch]) -> bnc.Statistics:
    total = bnc.Statistics()
    for batch in batches:
        for result in batch.results:
            total.add(result.stats)
    for record in total.plugins.values():
        record.gain *= float(batches[0].instance.unit)
    return total


def statistics(plan: Plan | None, limits: Limits) -> dict[str, Any]:
    simplified, batches = (plan.simplified, plan.batches) if plan else (None, [])
    engine = engine_statistics(batches)
    roots = {result.root_algorithm for batch in batches for result in batch.results}

    searched = [batch.search_work for batch in batches if batch.search_work is not None]
    closed_sets = {
        "parts": len(searched),
        "solved": sum(batch.is_solved for batch in batches),
        "work": round(sum(searched), 6),
    }

    def named(kind: str) -> list[str]:
        return [name for name, record in engine.plugins.items() if record.kind == kind and name != "pool"]

    def total_bound(name: str) -> float | None:
        bounds = [
            getattr(batch.results[0], name) if batch.results else batch.bound if batch.is_solved else math.nan
            for batch in batches
        ]
        total = simplified.offset + sum(bounds) if simplified else math.nan
        if plan and plan.instance.costs:
            total *= float(plan.instance.unit)
        return round(total, 6) if math.isfinite(total) else None

    return {
        "variables": sum(batch.size[0] for batch in batches),
        "constraints": sum(batch.size[1] for batch in batches),
        "nodes": engine.nodes,
        "root_bound": total_bound("root_bound"),
        "lp_bound": total_bound("lp_bound"),
        "lp_iterations": engine.lp_iterations,
        "first_order_steps": engine.first_order_steps,
        "root_algorithm": "first-order" if "first-order" in roots else next(iter(roots), None),
        "work": round(limits.work, 6),
        "lp_seconds": round(engine.lp_seconds, 4),
        **({"check_seconds": round(limits.seconds_off, 4)} if limits.seconds_off else {}),
        "restarts": engine.restarts,
        "splits": engine.splits,
        "parts": len(simplified.parts) if simplified else 0,
        "reductions": simplified.stats if simplified else {},
        **({"closed_sets": closed_sets} if searched else {}),
        "families": named("separator"),
        "heuristics": named("heuristic"),
        "plugins": {name: record.to_dict() for name, record in engine.plugins.items()},
    }
